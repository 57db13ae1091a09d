#include "particles/passes/common/good_classes.hpp"

#include <algorithm>
#include <cmath>

#include "support/message.hpp"

namespace fdht::detail {
namespace {

// These three were fitted together to 516 classes of β-galactosidase, apoferritin and simulated
// picks with junk, so that no class of molecules is lost. The worst of those is at 1.65.
/// A class is junk if it is this many times coarser than expected.
constexpr double junk_coarseness = 1.7;
/// The powers of the count by which resolution is taken to worsen with fewer particles, and to
/// improve with more.
constexpr double loss_with_fewer = 1.0 / 3, gain_with_more = 0.15;
/// A judgement. Resolution stops improving at the pixel size, so a dominant view counts as having
/// at most this many times the particles of another class.
constexpr double most_useful_excess = 3;
/// A judgement, in Å. Real junk reached 18 to 31 Å, and molecules 8 to 13 Å in their best classes.
constexpr double junk_resolution = 20;

bool is_resolved(const ClassFigures& figures) {
  return figures.count > 0 && figures.resolution > 0 && std::isfinite(figures.resolution);
}

/// The resolution that a quarter of the other classes would reach with this one's count. The
/// median would be that of the junk, where junk has most classes.
double expected_resolution(std::span<const ClassFigures> classes, const ClassFigures& own) {
  std::vector<double> scaled;
  for (const ClassFigures& other : classes) {
    if (&other == &own || !is_resolved(other)) continue;
    const double ratio = static_cast<double>(own.count) / static_cast<double>(other.count);
    scaled.push_back(other.resolution / std::pow(std::min(ratio, most_useful_excess),
                                                 ratio < 1 ? loss_with_fewer : gain_with_more));
  }
  if (scaled.empty()) return own.resolution;
  const auto quartile = scaled.begin() + std::ssize(scaled) / 4;
  std::ranges::nth_element(scaled, quartile);
  return *quartile;
}

ClassVerdict verdict_on(std::span<const ClassFigures> classes, const ClassFigures& own,
                        const char* unit) {
  if (own.count == 0) return {false, "it has no particles"};
  if (!is_resolved(own)) return {false, "it is flat, so it shows no more than noise"};
  const double expected = expected_resolution(classes, own);
  if (own.resolution <= junk_coarseness * expected) {
    return {true, text("it reaches ", rounded(own.resolution), unit,
                       ", and is not far coarser than its count explains")};
  }
  return {false, text("it reaches only ", rounded(own.resolution), unit,
                      ", where the better classes would reach ", rounded(expected), unit,
                      " with as many particles")};
}

std::string doubt_about(std::span<const ClassFigures> classes,
                        std::span<const ClassVerdict> verdicts, bool has_pixel_size) {
  std::size_t all = 0, kept = 0;
  double finest = INFINITY;
  for (std::size_t i = 0; i < classes.size(); ++i) {
    all += classes[i].count;
    if (!verdicts[i].is_good) continue;
    kept += classes[i].count;
    finest = std::min(finest, classes[i].resolution);
  }
  if (kept == 0) return "no class shows more than noise, so none is good";
  const std::string advice = "; look at the averages before you go on";
  if (has_pixel_size && finest > junk_resolution) {
    return text("even the best class reaches only ", rounded(finest),
                " Å, as junk may, so the kept classes may all be junk", advice);
  }
  if (kept == all)
    return "no class is clearly worse than the others, so all count as good" + advice;
  if (2 * kept < all)
    return text("only ", 100 * kept / all, "% of the particles are in good classes", advice);
  return "";
}

}  // namespace

ClassJudgement judge_classes(std::span<const ClassFigures> classes, bool has_pixel_size) {
  ClassJudgement judgement;
  for (const ClassFigures& own : classes)
    judgement.verdicts.push_back(verdict_on(classes, own, has_pixel_size ? " Å" : " pixels"));
  judgement.doubt = doubt_about(classes, judgement.verdicts, has_pixel_size);
  return judgement;
}

}  // namespace fdht::detail
