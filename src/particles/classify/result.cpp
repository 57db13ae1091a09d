#include "particles/classify/result.hpp"

#include <numeric>

#include "estimate/classify/census.hpp"
#include "particles/classify/plan.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// The power of a picture about the mean of each ring, which a CTF's halo does not have.
struct Extent {
  double inside = 0, outside = 0;
};

Extent extent_of(std::span<const float> picture, int size, const Frame& frame) {
  std::vector<Sums> rings(size);
  for (int i = 0; i < size * size; ++i) rings[ring_of(size, i / size, i % size)].add(picture[i]);
  const double edge = (frame.mask + mask_edge / 2) * frame.radius(size);
  Extent extent;
  for (int ring = 1; ring < frame.radius(size); ++ring)
    (ring > edge ? extent.outside : extent.inside) += rings[ring].count * rings[ring].variance();
  return extent;
}

void renumber(Classification& found) {
  const std::vector<int> ranked = ranked_classes(found);
  const auto pixels = square<std::size_t>(found.particles.size());
  const std::vector<float> averages = found.averages;
  const std::vector<std::size_t> counts = found.counts;
  const std::vector<double> resolutions = found.resolutions;
  std::vector<int> numbers(ranked.size());
  for (int number = 0; const int old : ranked) {
    std::copy_n(&averages[old * pixels], pixels, &found.averages[number * pixels]);
    found.counts[number] = counts[old];
    found.resolutions[number] = resolutions[old];
    numbers[old] = number++;
  }
  for (int& label : found.labels) label = numbers[label];
}

void describe_flat_classes(const Classification& found, Reporter& reporter) {
  std::vector<std::string> flat;
  std::size_t members = 0;
  for (std::size_t label = 0; label < found.counts.size(); ++label) {
    if (std::isfinite(found.resolutions[label])) continue;
    flat.push_back(text(label + 1));
    members += found.counts[label];
  }
  if (flat.size() == found.counts.size()) {
    return reporter.warn(
        "no class shows more than aligned noise would, so all are flat; the boxes may be empty, "
        "the particles too few or too faint, or --diameter too small",
        Topic::model);
  }
  if (flat.empty()) return;
  const std::string message = text(
      flat.size() == 1 ? "class " : "classes ", listed(flat), flat.size() == 1 ? " is" : " are",
      " flat, with ", counted(members, "particle"), " that show no more than noise would");
  if (flat.size() < 3 || 4 * flat.size() < found.counts.size()) return reporter.note(message);
  reporter.warn(message + "; fewer classes would each get more particles", Topic::model);
}

void warn_of_long_shifts(const Frame& frame, int size, std::span<const Pose> poses,
                         Reporter& reporter) {
  const auto at_limit = std::ranges::count_if(
      poses, [&](const Pose& pose) { return std::abs(pose.offset) > 0.95 * frame.max_shift; });
  if (frame.max_shift == 0 || 5 * at_limit < std::ssize(poses)) return;
  reporter.warn(text(100 * at_limit / std::ssize(poses), "% of the particles have moved as far as ",
                     "--max-shift allows, ", rounded(frame.max_shift * frame.radius(size)),
                     " pixels; raise it, or the averages may be blurred"),
                Topic::model);
}

}  // namespace

std::vector<int> ranked_classes(const Classification& found) {
  std::vector<int> ranked(found.counts.size());
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, std::greater(), [&](int label) {
    return std::pair(std::isfinite(found.resolutions[label]), found.counts[label]);
  });
  return ranked;
}

Classification classification_of(Job& job, const Guide& guide, const Basis<float>& basis,
                                 const Halves& halves, std::span<const Pose> poses, bool sorts) {
  const Frame& frame = guide.frame;
  const std::size_t classes = guide.references.size();
  const std::size_t size = basis.size();
  const Units units(job.set);
  const Pairs pairs(basis);
  const std::vector<float> mask = soft_mask(frame, basis.size());
  Census census(classes);
  census.add(poses);

  Classification found{job.set.as_particles(), std::vector<float>(classes * size * size),
                       std::vector<std::size_t>(classes), std::vector<double>(classes, INFINITY)};
  std::vector<Extent> extents(classes);
  parallel_for(classes, *basis.options().threads, [&](std::size_t label, int /*worker*/) {
    const ClassEstimate estimate = halves.estimate(pairs, label);
    if (!census.is_supported(label) || estimate.resolved_band() == 0) return;
    found.resolutions[label] = units.resolution(frame, estimate.resolved_band());
    std::vector<float> coefficients(basis.count());
    for (std::size_t pair = 0; const Value value : estimate.average())
      pairs.put(value, pair++, coefficients.data());
    const std::span<float> picture(&found.averages[label * size * size], size * size);
    basis.synthesize({coefficients, {1, basis.count()}}, {picture, {1, size, size}});
    extents[label] = extent_of(picture, basis.size(), frame);
    for (std::size_t i = 0; i < picture.size(); ++i) picture[i] *= mask[i];
  });

  for (std::size_t image = 0; image < poses.size(); ++image) {
    const bool is_flat = std::isinf(found.resolutions[poses[image].label]);
    // Poses that were fitted to noise would let any program rebuild a ghost from it.
    const Pose pose = is_flat ? Pose{.label = poses[image].label, .contrast = 0} : poses[image];
    const Offset given = job.set.origin(image);
    const Offset more = frame.centring(pose.offset, basis.size());
    ++found.counts[pose.label];
    found.labels.push_back(pose.label);
    found.angles.push_back(pose.angle);
    found.origins.push_back({given.rows + more.rows, given.columns + more.columns});
    found.contrasts.push_back(pose.contrast);
  }

  double cut_off = 0;
  for (std::size_t label = 0; label < classes; ++label) {
    if (extents[label].outside > 0.25 * extents[label].inside) cut_off += census[label].members;
  }
  if (4 * cut_off > static_cast<double>(poses.size())) {
    job.reporter.warn(text("the classes reach past the mask, whose diameter is ",
                           units.with_name(frame.mask * frame.fill * units.box),
                           "; raise --diameter, or extract larger boxes"),
                      Topic::model);
  }
  if (sorts) renumber(found);
  describe_flat_classes(found, job.reporter);
  warn_of_long_shifts(frame, basis.size(), poses, job.reporter);
  return found;
}

}  // namespace fdht::detail::class2d
