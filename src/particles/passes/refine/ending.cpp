#include "particles/passes/refine/ending.hpp"

#include "estimate/reconstruction/trials.hpp"
#include "particles/passes/refine/doubts.hpp"

namespace fdht::detail::map3d {
namespace {

void report_duplicates(const Setting& setting, const Outcome& outcome) {
  const std::size_t count = outcome.duplicates.size();
  const std::size_t repeats = std::ranges::count(outcome.duplicates, 1);
  setting.sharing.report_unseen();
  if (repeats == 0) return;
  const std::string message =
      text(describe_repeats(repeats, count), "; they get poses, but are left out of the map");
  constexpr std::size_t one_in = 10;  // A judgement: ordinary picking gives fewer.
  Reporter& reporter = setting.job.reporter;
  repeats > count / one_in ? reporter.warn(message) : reporter.note(message);
}

/// Warns if a first map from nothing is better, or if two maps are. Returns false for the former.
bool stands_its_trials(const Setting& setting, const Volume& map) {
  const Scene& scene = setting.scene;
  const Sample& sample = setting.sample();
  Reporter& reporter = setting.job.reporter;
  if (setting.options.reference &&
      is_beaten(scene, sample, map, setting.symmetry,
                quick_map(scene, sample, setting.threads, setting.progress()), setting.threads)) {
    reporter.warn(
        text("a first map from nothing fits the particles better than this one, so the reference "
             "has led the run astray, and no resolution is stated; check that it is this molecule, "
             "or leave it out",
             setting.options.resolution ? ", or allow a finer `resolution`" : ""),
        Topic::model);
    return false;
  }
  reporter.poll();
  if (const auto share = second_kind(scene, sample, map, setting.symmetry, setting.threads)) {
    reporter.warn(
        text("about ", std::max(1L, std::lround(100 * *share)),
             "% of the particles fit another map than the rest, so this one may be a blend "
             "of two molecules or states, whatever its resolution; select the classes of one"),
        Topic::model);
  }
  return true;
}

/// Returns the last shell of a map whose resolution is at `stated`.
int shown_shell(const HalfMaps& maps, int stated) {
  return stated == maps.resolved_shell() ? maps.reached_shell() : stated;
}

/// Returns the last shell that can be stated as resolved, or 0.
int stated_shell(const Setting& setting, const MapState& state, const HalfMaps& maps, Task task) {
  const RefinementState& run = state.refinement;
  Reporter& reporter = setting.job.reporter;
  if (state.beginning.is_lost) return 0;
  if (task == Task::refine && !run.has_converged) {
    reporter.warn(text("the run stopped after ", counted(run.iterations, "iteration"),
                       ", before the map had converged; raise `max_iterations`"),
                  Topic::convergence);
  }
  if (!state.beginning.refutes_symmetry && !stands_its_trials(setting, maps.mean())) return 0;
  const int shell = trusted_shell(maps, setting.units, setting.threads, reporter);
  if (shell == 0 || run.is_independent(shown_shell(maps, shell))) return shell;
  if (task == Task::refine) {
    reporter.warn(
        text("the half maps agree on little that their reference did not have, which was cut at ",
             resolution_of(setting.units, run.shared_shell),
             ", so the map may only repeat it, and no resolution is stated; give more or better "
             "particles",
             setting.options.reference_resolution ? ", or a coarser `reference_resolution`" : ""),
        Topic::model);
  }
  return 0;
}

/// Returns the B-factor in squared boxes, or nothing if it is to be fitted.
std::optional<double> fixed_b_factor(const Setting& setting, int stated, Task task) {
  if (const auto given = setting.options.b_factor) return *given / square(setting.units.box);
  if (stated > 0 && task == Task::refine && setting.job.set.source().pixel_size()) return {};
  return 0;
}

void compare_with_classes(const Setting& setting, const Volume& map, Outcome& outcome) {
  const std::span averages =
      std::span(setting.averages).first(std::min(most_pairs, setting.averages.size()));
  outcome.averages.assign(averages.begin(), averages.end());
  outcome.matched =
      matched_averages(setting.scene, setting.symmetry, map, averages, setting.threads);
  doubt_projections(averages, outcome.matched, setting.job.reporter);
}

}  // namespace

Outcome finish(const Setting& setting, const MapState& state, Refined refined, Task task) {
  const RefinementState& run = state.refinement;
  const ShellNoise& noise = run.model.scene.noise;
  ParticleJob& job = setting.job;
  Outcome outcome = outcome_of(job, std::move(refined.maps), setting.symmetry, noise, run.poses,
                               run.halves, setting.threads);
  Reconstruction& found = outcome.found;
  found.agreement = state.beginning.agreement;
  outcome.shared_shell = run.shared_shell;
  outcome.class_side = setting.scene.frame.size;
  report_duplicates(setting, outcome);
  if (state.beginning.shows_nothing) {
    job.reporter.warn(
        "the particles fit this map no better than noise would, so it is left blank and no "
        "resolution is stated; check that their 2-D classes show the molecule",
        Topic::model);
    found.map.resize(found.half_maps[0].size());
    state_resolution(outcome, 0, "", job);
    return outcome;
  }

  MapSums& total = refined.sums[0];
  total.add(refined.sums[1]);
  doubt_sampling(total, outcome.maps, found.weights, setting.symmetry,
                 ". If the 2-D classes show many views, the map is wrong; try another `seed`",
                 job.reporter);
  const int stated = stated_shell(setting, state, outcome.maps, task);
  const int last = stated > 0 ? shown_shell(outcome.maps, stated)
                              : std::min(run.shared_shell, outcome.maps.resolved_shell());
  // Detail that is coarser than this many Å follows the molecule's shape, and not Guinier's law.
  constexpr double guinier_resolution = 10;
  const Finished finished =
      finished_map(outcome.maps, total, last, fixed_b_factor(setting, stated, task),
                   setting.units.box / guinier_resolution, setting.threads);
  found.map = voxels_of(finished.map, job.set, noise, setting.threads);
  found.b_factor = finished.b_factor * square(setting.units.box);
  compare_with_classes(setting, finished.plain, outcome);

  job.reporter.note(text("about ", std::lround(100 * sums_of<double>(found.weights).mean()),
                         "% of the particles count in the map"));
  state_resolution(outcome, stated, "", job);
  if (found.b_factor < 0)
    job.reporter.note(
        text("the map is sharpened by a B-factor of ", std::lround(found.b_factor), " Å²"));
  job.reporter.note(
      "projections do not fix a map's hand; if it is the mirror image, fdht flip-hand changes it");
  return outcome;
}

}  // namespace fdht::detail::map3d
