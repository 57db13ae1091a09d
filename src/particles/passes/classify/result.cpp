#include "particles/passes/classify/result.hpp"

#include <numeric>

#include "estimate/class2d/class_stats.hpp"
#include "particles/passes/classify/masks.hpp"
#include "particles/passes/classify/plan.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

void synthesize_class(const Basis<float>& basis, const Pairs& pairs, std::span<const Value> values,
                      std::span<float> picture) {
  const std::size_t size = basis.size();
  std::vector<float> coefficients(basis.count());
  for (std::size_t pair = 0; const Value value : values)
    pairs.put(value, pair++, coefficients.data());
  basis.synthesize({coefficients, {1, basis.count()}}, {picture, {1, size, size}});
}

/// Returns each class's new number.
std::vector<int> renumber(Classification& found) {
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
  return numbers;
}

void describe_flat_classes(const Classification& found, std::span<const Pose> poses,
                           Reporter& reporter) {
  std::vector<std::string> flat, empty;
  std::size_t members = 0;
  for (std::size_t label = 0; label < found.counts.size(); ++label) {
    if (std::isfinite(found.resolutions[label])) continue;
    (found.counts[label] > 0 ? flat : empty).push_back(text(label + 1));
    members += found.counts[label];
  }
  const std::size_t blank = flat.size() + empty.size();
  if (blank == found.counts.size()) {
    return reporter.warn(
        "no class shows more than aligned noise would, so all are flat; the boxes may be empty, "
        "the particles too few or too faint, or `diameter` is too small",
        Topic::model);
  }
  const auto named = [](const std::vector<std::string>& numbers) {
    return (numbers.size() == 1 ? "class " : "classes ") + listed(numbers);
  };
  if (!flat.empty()) {
    reporter.note(text(named(flat), flat.size() == 1 ? " is" : " are", " flat, with ",
                       counted(members, "particle"),
                       " in which nothing stands out from the noise"));
  }
  // Both are judgements: a box that has lost half of its weight is loud, and 2% of them are many.
  std::size_t loud = 0;
  for (std::size_t i = 0; i < poses.size(); ++i)
    loud += poses[i].trust < 0.5F && std::isinf(found.resolutions[found.labels[i]]) ? 1 : 0;
  if (loud > 0) {
    const std::string message = text(loud, " of those boxes ", loud == 1 ? "is" : "are",
                                     " not empty, but far stronger than the rest, as with ice or "
                                     "film; for a larger molecule, give its `diameter`");
    50 * loud > poses.size() ? reporter.warn(message, Topic::model) : reporter.note(message);
  }
  if (!empty.empty()) reporter.note("no particle is in " + named(empty));
  // These shares are judgements: a quarter of the classes, or two thirds of the particles. Under a
  // tenth of the particles are no sign of a bad search.
  if ((blank >= 3 && 4 * blank >= found.counts.size()) || 3 * members > 2 * found.labels.size()) {
    reporter.warn(
        text(blank, " of the ", found.counts.size(), " classes are flat or empty, with ",
             100 * members / found.labels.size(), "% of the particles; ",
             10 * members < found.labels.size() ? "ask for fewer `classes`"
                                                : "if those boxes hold something, try fewer "
                                                  "`classes`, a wider `diameter` or more `passes`"),
        Topic::model);
  }
}

/// A defect's halves agree to the finest detail, so it would pass for the best of the classes.
void mark_defects(Classification& found, std::span<const int> defects, double coarsest,
                  const Units& units, Reporter& reporter) {
  for (const int label : defects) {
    if (std::isinf(found.resolutions[label])) continue;
    found.resolutions[label] = coarsest;
    reporter.note(text("the particles of class ", label + 1,
                       " lie at one angle, as a defect of the detector does, so its resolution "
                       "is given as ",
                       units.with_name(coarsest)));
  }
}

void warn_of_empty_boxes(const Classification& found, std::span<const Pose> poses,
                         Reporter& reporter) {
  if (std::ranges::any_of(found.resolutions, [](double value) { return std::isinf(value); }))
    return;
  // Both are judgements. A box seems empty if that is e² times as likely as its class.
  constexpr float empty_evidence = -2;
  constexpr int one_in = 20;
  const auto empty =
      std::ranges::count_if(poses, [](const Pose& pose) { return pose.evidence < empty_evidence; });
  if (one_in * empty < std::ssize(poses)) return;
  reporter.warn(text("about ", 100 * empty / std::ssize(poses),
                     "% of the boxes seem empty, but no class was left over for them, "
                     "so they dilute the others; ask for more `classes`"),
                Topic::model);
}

void warn_of_long_shifts(const Frame& frame, int size, std::span<const Pose> poses,
                         Reporter& reporter) {
  // Both are judgements: the warning comes if one particle in five is near the limit.
  constexpr double near = 0.95;
  constexpr int one_in = 5;
  const auto at_limit = std::ranges::count_if(
      poses, [&](const Pose& pose) { return std::abs(pose.offset) > near * frame.max_shift; });
  if (frame.max_shift == 0 || one_in * at_limit < std::ssize(poses)) return;
  const std::string pixels = rounded(frame.max_shift * frame.radius(size));
  reporter.warn(text(100 * at_limit / std::ssize(poses), "% of the particles have moved as far as ",
                     "`max_shift` allows, ", pixels, pixels == "1" ? " pixel" : " pixels",
                     "; raise it, or the averages may be blurred"),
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

Classification classification_of(ParticleJob& job, const ClassModel& model,
                                 const Basis<float>& basis, const Halves& halves,
                                 std::span<const Pose> poses, ResultOptions options) {
  const Frame& frame = model.frame;
  const std::size_t classes = model.references.size();
  const std::size_t size = basis.size();
  const Units units(job.set);
  const Pairs pairs(basis);
  ClassStats stats(classes);
  stats.add(poses);

  Classification found{job.set.as_particles(), std::vector<float>(classes * size * size),
                       std::vector<std::size_t>(classes), std::vector<double>(classes, INFINITY)};
  const BodyFinder finder(frame, options.outline);
  std::vector<Body> bodies(classes);
  parallel_for(classes, *basis.options().threads, [&](std::size_t label, int /*worker*/) {
    const ClassEstimate estimate =
        halves.estimate(pairs, label, concentration_of(frame, options.outline));
    if (!stats.is_supported(label) || estimate.resolved_band() == 0) return;
    found.resolutions[label] = units.resolution(frame, estimate.resolved_band());
    const std::vector<Value> average = estimate.average();
    bodies[label] = finder.find(estimate, average);
    synthesize_class(basis, pairs, average, {&found.averages[label * size * size], size * size});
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

  mask_averages(found, bodies, finder.needed_reach(bodies, stats), frame, options.outline,
                options.has_given_mask, job);
  std::vector<int> defects = stats.defects();
  if (options.renumbers) {
    const std::vector<int> numbers = renumber(found);
    for (int& label : defects) label = numbers[label];
  }
  mark_defects(found, defects, frame.mask * frame.fill * units.box, units, job.reporter);
  describe_flat_classes(found, poses, job.reporter);
  warn_of_empty_boxes(found, poses, job.reporter);
  warn_of_long_shifts(frame, basis.size(), poses, job.reporter);
  return found;
}

}  // namespace fdht::detail::class2d
