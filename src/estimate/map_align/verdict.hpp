// Whether a fit is to be believed. Smooth maps match well by chance, and so do maps that share a
// mask. How well shows in the other hand, which has the same spectrum and the same mask.
#pragma once

#include <array>
#include <string>

#include "estimate/map_align/molecule.hpp"

namespace fdht::detail {

/// Of the best pose of one hand.
struct HandScores {
  double coarse;      ///< The one that is reported.
  double fine;        ///< On the finest grid.
  double aspherical;  ///< The coarse one, without what is round about the centre.
};

/// How much better `a` is, in Fisher's z.
double lead_of(const HandScores& a, const HandScores& b);
/// A smaller lead than this may be noise alone.
inline constexpr double slight_lead = 0.1;

/// Of the map's molecule over the reference's, and of the larger over the smaller.
double radius_ratio(const std::array<Molecule, 2>& molecules);
double radius_disparity(const std::array<Molecule, 2>& molecules);

/// For the user, or empty. `attainable` is the score that the maps' noise leaves a perfect match.
std::string doubts(const HandScores& chosen, const HandScores& other, double attainable,
                   const std::array<Molecule, 2>& molecules, std::string_view reflections_option);

}  // namespace fdht::detail
