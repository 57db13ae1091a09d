// The commands abinitio and refine. The first is the second with one iteration.
#include "particles/passes/refine/ending.hpp"
#include "particles/passes/refine/exposures.hpp"
#include "particles/passes/refine/files.hpp"
#include "particles/passes/refine/given_map.hpp"
#include "particles/passes/refine/page.hpp"
#include "particles/passes/refine/state.hpp"

namespace fdht::detail::map3d {
namespace {

constexpr int usual_iterations = 40, most_iterations = 1000, most_starts = 100;

void check_options(ParticleJob& job, const RefineOptions& options) {
  const class2d::Units units(job.set);
  if (options.starts && (*options.starts < 1 || *options.starts > most_starts))
    reject("`starts` is ", *options.starts, "; give 1 to ", most_starts);
  if (options.starts && options.reference)
    reject("`starts` is for a run without a reference; leave one of them out");
  if (options.reference_pixel_size && !options.reference)
    reject("`reference_pixel_size` needs a `reference`; give one, or leave it out");
  if (const int most = options.max_iterations.value_or(1); most < 1 || most > most_iterations)
    reject("`max_iterations` is ", most, "; give 1 to ", most_iterations);
  const auto check_resolution = [&](const char* name, std::optional<double> value, double finest) {
    require_positive(name, value);
    const double coarsest = units.box / 3;
    if (!value || (*value <= coarsest && *value >= finest)) return;
    reject(name, " is ", *value, " ", units.name, ", but these particles allow ",
           finest > 0 ? text(rounded(finest * 1.005), " to ") : "up to ", std::floor(coarsest),
           "; give such a value");
  };
  check_resolution("`resolution`", options.resolution, 0);
  check_resolution("`reference_resolution`", options.reference_resolution,
                   units.box / (last_shell_of(job.set.size()) - spread_shells - 1));
  // It is derived: this B-factor multiplies the last shell by e^20.
  const double strongest = 80 * square(2 * units.box / job.set.size());
  if (options.b_factor && !(std::abs(*options.b_factor) <= strongest)) {
    reject("`b_factor` is ", *options.b_factor, "; give ", -std::floor(strongest), " to ",
           std::floor(strongest));
  }
  check_map_size(job.set, /*aligns=*/true);
  class2d::plan_frame(job, {.diameter = options.diameter, .max_shift = options.max_shift});
}

/// Stored states hold this text, so its form is fixed.
std::string identity_of(const ParticleSet& set, Task task, const RefineOptions& options,
                        const std::optional<GivenMap>& given) {
  return text(class2d::identity_of(set, 0), " ", static_cast<int>(task), " ",
              Symmetry(options.symmetry).name, " ", options.seed, " ", options.no_ctf, " ",
              options.diameter.value_or(0), " ", options.max_shift.value_or(-1), " ",
              options.starts.value_or(0), " ", options.reference_resolution.value_or(0), " ",
              options.resolution.value_or(0), " ", given ? given->identity() : "");
}

Limits limits_of(const Setting& setting, const MapState& state, Task task) {
  const RefineOptions& options = setting.options;
  if (task == Task::abinitio || state.beginning.shows_nothing)
    return {state.refinement.shared_shell, 1};
  return {options.resolution ? setting.shell_at(*options.resolution) : setting.scene.side,
          options.max_iterations.value_or(usual_iterations)};
}

/// Without a file, no state is kept.
Outcome run_to_the_end(ParticleJob& job, Task task, const RefineOptions& options,
                       const std::optional<GivenMap>& given, MapStateFile* file,
                       const Cluster& cluster) {
  const bool resumes = file != nullptr && file->stored();
  std::optional<Setting> made(std::in_place, job, options,
                              resumes ? &file->stored()->sizing : nullptr);
  while (const auto wider = resumes ? std::nullopt : made->wider_sizing())
    made.emplace(job, options, &*wider);
  Setting& setting = *made;
  if (resumes) file->check(setting);
  MapState state = resumes ? *file->stored() : begin(setting, given);
  if (setting.scene.noise.unit * state.refinement.model.scene.noise.unit < 0) setting.invert();
  warn_of(state.beginning, setting);
  const auto save = [&] {
    if (file != nullptr) file->save(state);
  };
  while (true) {
    const Limits limits = limits_of(setting, state, task);
    Refined refined = iterate(setting, state.refinement, limits, cluster, save);
    if (state.refinement.iterations >= limits.iterations ||
        !begin_coarser(setting, state, refined.maps.reached_shell()))
      return finish(setting, state, std::move(refined), task);
  }
}

Reconstruction make_map(const Particles& particles, const Output& output, Task task,
                        const RefineOptions& options, const Monitor& monitor,
                        const Cluster& cluster) {
  check_cluster(cluster);
  const int threads =
      checked_threads(task == Task::refine ? "refine" : "abinitio", options.threads);
  const Symmetry checked(options.symmetry);
  ParticleJob job(particles, monitor, output);
  if (options.resume && output.path.empty())
    reject("`resume=true` needs the output of the run that was stopped");
  check_options(job, options);
  std::optional<GivenMap> given;
  if (options.reference)
    given.emplace(*options.reference, options.reference_pixel_size, job, threads);
  std::optional<MapFiles> files;
  std::optional<MapStateFile> state;
  if (!output.path.empty()) {
    files.emplace(job, output.path, task);
    state.emplace(job, with_suffix(output.path, state_suffix),
                  identity_of(job.set, task, options, given), options.resume);
  }
  Outcome outcome = run_to_the_end(job, task, options, given, state ? &*state : nullptr, cluster);
  const Pictures pictures = draw_with_report(job, outcome, task, options, output.path, threads);
  if (!files || !state) return std::move(outcome.found);
  state->finish();
  const std::vector<Path> written = files->write(outcome, pictures, threads);
  state->remove();
  job.reporter.written(written);
  return std::move(outcome.found);
}

}  // namespace
}  // namespace fdht::detail::map3d

namespace fdht {

Reconstruction abinitio(const Particles& particles, const Output& output,
                        const AbinitioOptions& options, const Monitor& monitor,
                        const Cluster& cluster) {
  return detail::map3d::make_map(particles, output, detail::map3d::Task::abinitio,
                                 {.symmetry = options.symmetry,
                                  .diameter = options.diameter,
                                  .max_shift = options.max_shift,
                                  .starts = options.starts,
                                  .seed = options.seed,
                                  .no_ctf = options.no_ctf,
                                  .resume = options.resume,
                                  .threads = options.threads},
                                 monitor, cluster);
}

Reconstruction refine(const Particles& particles, const Output& output,
                      const RefineOptions& options, const Monitor& monitor,
                      const Cluster& cluster) {
  return detail::map3d::make_map(particles, output, detail::map3d::Task::refine, options, monitor,
                                 cluster);
}

}  // namespace fdht
