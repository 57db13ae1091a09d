#include "estimate/class2d/drift.hpp"

#include <algorithm>

#include "support/numbers.hpp"
#include "support/sums.hpp"

namespace fdht::detail::class2d {
namespace {

std::vector<Sums> evidence_of(std::span<const Pose> poses, int classes) {
  std::vector<Sums> evidence(classes);
  for (const Pose& pose : poses) evidence[pose.label].add(std::max(0.0F, pose.evidence));
  return evidence;
}

}  // namespace

std::vector<Point> drifts_of(std::span<const Pose> before, std::span<const Pose> after, int classes,
                             double spacing) {
  constexpr double standard_errors = 2, least_spacings = 0.25;  // These are judgements.
  std::vector<Point> drifts(classes);
  std::vector<double> squares(classes), members(classes);
  for (std::size_t i = 0; i < after.size(); ++i) {
    const Pose& pose = after[i];
    if (!(pose.evidence > 0)) continue;
    const Point step = (before[i].offset - pose.offset) * std::polar(1.0F, -pose.angle);
    drifts[pose.label] += step;
    squares[pose.label] += std::norm(step);
    ++members[pose.label];
  }
  for (int label = 0; label < classes; ++label) {
    const double least = std::max(standard_errors * std::sqrt(squares[label]),
                                  least_spacings * spacing * members[label]);
    Point& drift = drifts[label];
    drift = std::abs(drift) > least ? drift / static_cast<float>(members[label]) : 0;
  }
  return drifts;
}

std::vector<bool> have_faded(std::span<const Pose> all, std::span<const Pose> latest, int classes) {
  constexpr double least_share = 0.5;  // A judgement.
  const std::vector<Sums> usual = evidence_of(all, classes), last = evidence_of(latest, classes);
  std::vector<bool> faded(classes);
  for (int label = 0; label < classes; ++label)
    faded[label] = last[label].count > 0 && last[label].mean() < least_share * usual[label].mean();
  return faded;
}

}  // namespace fdht::detail::class2d
