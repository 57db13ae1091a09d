#include "estimate/map_align/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "support/message.hpp"

namespace fdht::detail {
namespace {

// These thresholds were fitted to simulated maps.
constexpr double least_score = 0.4;  // A lower score is poor, whatever the other hand reaches.
constexpr double high_score = 0.7;   // A higher one suggests the same molecule.
constexpr double clear_lead = 0.35;  // In Fisher's z: 0.78 over 0.6, or 0.95 over 0.9.
constexpr double unlike_radii = 1.5, unlike_cut_radii = 2;
// A full match reaches these shares of the score that the noise allows.
constexpr double full_share = 0.95, full_cut_share = 0.93, full_aspherical_share = 0.9;

/// Whether the scores are about as high as the noise allows. That is the test for a molecule with a
/// mirror plane, which cannot beat its mirror image.
bool matches_in_full(const HandScores& scores, double attainable,
                     const std::array<Molecule, 2>& molecules) {
  // A box that cuts through density spoils the match a little, and hides the molecule's size.
  const bool is_cut = molecules[0].fills_the_box || molecules[1].fills_the_box;
  return scores.coarse >=
             std::max(high_score, (is_cut ? full_cut_share : full_share) * attainable) &&
         scores.aspherical >= full_aspherical_share * attainable &&
         radius_disparity(molecules) < (is_cut ? unlike_cut_radii : unlike_radii);
}

std::string what_to_check(const HandScores& scores, const std::array<Molecule, 2>& molecules) {
  if (radius_disparity(molecules) >= unlike_radii)
    return text(
        "the molecule found in the map is ", rounded(radius_ratio(molecules), 2),
        " times as wide as in the reference, so look at the result, and check the voxel sizes");
  if (scores.coarse < least_score && molecules[0].is_dark != molecules[1].is_dark)
    return "one molecule seems dark and the other bright, so try negating a map";
  if (scores.coarse >= high_score)
    return "the maps may be too smooth, too noisy or too round to decide, so look at the result";
  return "check that the maps show the same molecule, and that their voxel sizes are right";
}

}  // namespace

double lead_of(const HandScores& a, const HandScores& b) {
  // A judgement: higher scores differ only by the errors of interpolation.
  constexpr double perfect = 0.999;
  const auto z = [&](double score) { return std::atanh(std::min(score, perfect)); };
  const double coarse = z(a.coarse) - z(b.coarse);
  const double fine = z(a.fine) - z(b.fine);
  return std::abs(fine) > std::abs(coarse) ? fine : coarse;
}

double radius_ratio(const std::array<Molecule, 2>& molecules) {
  return molecules[0].radius / molecules[1].radius;
}

double radius_disparity(const std::array<Molecule, 2>& molecules) {
  return std::max(radius_ratio(molecules), 1 / radius_ratio(molecules));
}

std::string fit_warning(const HandScores& chosen, const HandScores& other, double attainable,
                        const std::array<Molecule, 2>& molecules,
                        std::string_view reflections_option) {
  const double lead = lead_of(chosen, other);
  if (lead <= -clear_lead && other.coarse >= least_score) {
    return text("the map's mirror image matches better, with a score of ", rounded(other.coarse),
                " against ", rounded(chosen.coarse),
                ", so the two may be of opposite hands; allow that with ", reflections_option);
  }
  if (molecules[0].has_a_step && molecules[1].has_a_step) {
    return "the match may be poor whatever its score: both maps seem masked or padded with a value "
           "other than their solvent's, and the fit may follow those edges; give one of the maps "
           "without its mask or padding";
  }
  if (lead >= clear_lead && chosen.coarse >= least_score) return "";
  if (matches_in_full(chosen, attainable, molecules)) return "";
  return text("the best match is poor and may be wrong: its score is ", rounded(chosen.coarse, 2),
              ", and the other hand reaches ", rounded(other.coarse, 2), "; ",
              what_to_check(chosen, molecules));
}

}  // namespace fdht::detail
