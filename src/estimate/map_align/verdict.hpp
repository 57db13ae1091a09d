// Decides whether a fit is to be believed. Smooth maps match well by chance, and so do maps that
// share a mask. The mirror image shows how well, because it has the same spectrum and mask.
#pragma once

#include <array>
#include <string>

#include "estimate/map_align/molecule.hpp"

namespace fdht::detail {

/// The scores of one hand's best pose.
struct HandScores {
  double coarse;      ///< After a blur. This is the score that is reported.
  double fine;        ///< On the finest grid.
  double aspherical;  ///< After the blur, and without the spherically symmetric part.
};

/// Returns how far `a` is above `b` in Fisher's z, by the coarse or the fine scores, whichever
/// differ more.
double lead_of(const HandScores& a, const HandScores& b);
/// A judgement: a smaller lead than this may be noise alone.
inline constexpr double slight_lead = 0.1;

/// Returns the radius of the map's molecule over that of the reference's.
double radius_ratio(const std::array<Molecule, 2>& molecules);
/// Returns the larger radius over the smaller.
double radius_disparity(const std::array<Molecule, 2>& molecules);

/// Returns a warning for the user, or "" if the fit is convincing. `attainable` is what a perfect
/// match would score, given the maps' noise.
std::string fit_warning(const HandScores& chosen, const HandScores& other, double attainable,
                        const std::array<Molecule, 2>& molecules,
                        std::string_view reflections_option);

}  // namespace fdht::detail
