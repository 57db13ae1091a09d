#include "particles/passes/common/preparation_log.hpp"

namespace fdht::detail {

void PreparationLog::Images::add(std::size_t position) {
  if (count++ < most_named) first_positions.push_back(position);
}

void PreparationLog::Images::merge(const Images& later) {
  for (const std::size_t position : later.first_positions) add(position);
  count += later.count - later.first_positions.size();
}

void PreparationLog::add(const std::vector<Repair>& repairs, const ParticleSet& set,
                         std::size_t first) {
  for (const Repair& done : repairs) {
    const std::size_t position = set.position(first++);
    outlying_pixels += done.outliers;
    if (done.outliers > 0) images[outliers].add(position);
    if (done.lost_slope) images[slope].add(position);
    if (done.lost_step && !done.lost_level) images[step].add(position);
    if (done.is_blank) images[blank].add(position);
    if (done.gain != 1) images[done.is_too_strong ? too_strong : scale].add(position);
    if (done.lost_level && images[level].count == 0) first_level = done.level;
    if (done.lost_level) images[level].add(position);
  }
}

void PreparationLog::add(const std::vector<Convergence>& results) {
  for (const Convergence& result : results) {
    if (result.converged) continue;
    ++unconverged;
    worst_residual = std::max(worst_residual, result.residual);
  }
}

void PreparationLog::merge(const PreparationLog& later) {
  if (images[level].count == 0) first_level = later.first_level;
  for (int kind = 0; kind < kinds; ++kind) images[kind].merge(later.images[kind]);
  outlying_pixels += later.outlying_pixels;
  unconverged += later.unconverged;
  worst_residual = std::max(worst_residual, later.worst_residual);
}

void PreparationLog::report(const Part& part, const Steps& steps, Reporter& reporter,
                            std::string_view scope) const {
  const auto say = [&](Kind kind, const std::string& before, const std::string& after) {
    const auto& [count, positions] = images[kind];
    if (count == 0) return;
    std::vector<std::string> names;
    for (const std::size_t position : positions)
      names.push_back(part.set.source().describe(position));
    reporter.warn(text(before, counted(count, "image"), scope, after,
                       count == names.size() ? ": " + listed(names) : ", from " + names[0] + " on",
                       kind == blank ? "; leave those out" : "; `no_repair=true` turns this off"));
  };
  say(outliers, text("replacing ", counted(outlying_pixels, "hot or dead pixel"), " in "), "");
  say(slope, "subtracting a slope from the background of ", "");
  say(level, "moving the background level of ",
      text(" to 0 (it was ", rounded(first_level), " in the first)"));
  say(step, "moving the empty part of ", " to the level of the background");
  say(scale,
      text("the noise differs ", steps.deviation ? "from the model's" : "between images",
           "; scaling "),
      text(" to a standard deviation of ", rounded(target_deviation(steps, part.survey))));
  say(too_strong, "scaling down ", " with far more contrast than the rest");
  say(blank, "there is nothing but a constant in ", "");
  if (unconverged == 0) return;
  reporter.warn(
      text("least squares did not converge for ", unconverged, " images, with residuals up to ",
           rounded(worst_residual, 2), "; lower `bandlimit`"),
      Topic::convergence);
}

}  // namespace fdht::detail
