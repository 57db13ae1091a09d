// The command reconstruct: a map from the poses that a table has.
#include "particles/checks/pose_checks.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/masks.hpp"
#include "particles/passes/classify/sharing.hpp"
#include "particles/passes/refine/doubts.hpp"
#include "particles/passes/refine/exposures.hpp"
#include "particles/passes/refine/files.hpp"
#include "particles/passes/refine/map_pass.hpp"
#include "particles/passes/refine/page.hpp"
#include "particles/set/columns.hpp"

namespace fdht::detail::map3d {
namespace {

/// Returns a column's numbers, or none unless every particle has one.
std::vector<double> numbers_in(const ParticleSet& set, std::string_view label) {
  if (!std::ranges::all_of(set.tables(),
                           [&](const auto* table) { return table->has_label(label); }))
    return {};
  const Column column = read_column(set, label);
  if (const auto* whole = std::get_if<std::vector<std::int64_t>>(&column))
    return {whole->begin(), whole->end()};
  const auto* numbers = std::get_if<std::vector<double>>(&column);
  return numbers != nullptr ? *numbers : std::vector<double>();
}

void require_views(const ParticleSet& set) {
  const char* const way_out = "; find 3-D poses with fdht refine";
  if (set.tables().empty() || !has_poses(set))
    fail(set.source().path(), "its particles have no poses", way_out);
  for (const ParticleTable* const table : set.tables()) {
    if (table->has_views()) continue;
    fail(table->path(),
         "its particles all have one direction of view, so their poses are 2-D, as those of a "
         "classification are",
         way_out);
  }
}

std::vector<Pose> poses_in(ParticleJob& job) {
  const ParticleSet& set = job.set;
  require_views(set);
  check_psi(set, job.reporter);
  // Only a refinement of our own has contrasts that refer to a map, and then it has weights too.
  const std::vector<double> weights = numbers_in(set, weight_label);
  const std::vector<double> contrasts = weights.empty() ? weights : numbers_in(set, contrast_label);
  std::vector<Pose> poses(set.count());
  std::size_t unset = 0;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const auto [table, row] = set.particle(image);
    Pose& pose = poses[image];
    if (const auto view = table.view_angles(row)) {
      pose.set_rotation(
          rotation_matrix({radians((*view)[0]), radians((*view)[1]), radians(set.psi(image))}));
    } else {
      pose.weight = 0;
      ++unset;
    }
    if (!weights.empty()) pose.weight *= static_cast<float>(weights[image]);
    if (!contrasts.empty()) pose.contrast = static_cast<float>(contrasts[image]);
    if (!(pose.weight >= 0 && pose.weight <= 1) || !std::isfinite(pose.contrast)) {
      fail(table.path(), "the ", weight_label, " or ", contrast_label, " of ", set.describe(image),
           " is out of range; give a weight from 0 to 1 and a finite contrast");
    }
  }
  if (unset > 0) {
    job.reporter.warn(text("rlnAngleRot or rlnAngleTilt is unset for ", counted(unset, "particle"),
                           ", which the map leaves out"));
  }
  if (!weights.empty()) job.reporter.note(text("the particles are weighted by ", weight_label));
  if (std::ranges::any_of(set.tables(),
                          [](const auto* t) { return t->range("rlnClassNumber").varies(); }))
    job.reporter.note("the particles are in several classes, which all go into the one map");
  return poses;
}

struct Division {
  std::vector<std::uint8_t> halves;
  bool is_from_table;
};

/// Takes the table's halves if it has two. Either way, a repeated particle stays in one half.
Division divide(ParticleJob& job, const Recipe<float>& recipe, const class2d::Frame& frame) {
  constexpr std::size_t inspected = 5000;  // As many as a refinement looks at.
  class2d::Sharing sharing(job, Overlaps(job.set), frame);
  const std::vector<std::size_t> sample =
      class2d::drawn(inspected, job.set.count(), 0, &sharing.overlaps());
  sharing.inspect(class2d::Crops(job.set, recipe, frame, frame.top_band).read(job, sample), sample,
                  recipe.threads());
  sharing.report_unseen();
  const std::vector<double> subsets = numbers_in(job.set, "rlnRandomSubset");
  const auto ones = std::ranges::count(subsets, 1), twos = std::ranges::count(subsets, 2);
  Division division{sharing.halves(std::span<const Offset>()),
                    ones > 0 && twos > 0 && ones + twos == std::ssize(subsets)};
  const std::vector<std::uint32_t> repeated = sharing.overlaps().repeated(
      duplicate_distance * 2 * frame.mask * frame.radius(job.set.size()));
  std::size_t crossing = 0;
  for (std::size_t image = 0; division.is_from_table && image < subsets.size(); ++image) {
    division.halves[image] = subsets[repeated[image]] == 1 ? 0 : 1;
    crossing += subsets[repeated[image]] != subsets[image] ? 1 : 0;
  }
  if (const std::size_t repeats = count_repeats(repeated); repeats > 0) {
    const std::string message = describe_repeats(repeats, repeated.size()) +
                                "; each is kept in one half with the particle that it repeats";
    constexpr std::size_t one_in = 30;  // A judgement: fewer add too little to a correlation.
    if (crossing > repeated.size() / one_in) {
      job.reporter.warn(message +
                        ", against rlnRandomSubset; poses that were refined in those halves make "
                        "the resolution too good");
    } else {
      job.reporter.note(message);
    }
  }
  return division;
}

/// Completes the sums, and returns whether each half predicts the other clearly better without the
/// symmetry than with it.
bool complete_and_refute(HalfSums& sums, const Symmetry& symmetry, int threads) {
  // These are judgements. The first shells show a wrong symmetry best, and a right one gains.
  constexpr int last_compared = 20;
  constexpr double least_kept = 0.9;
  const Padding& padding = sums[0].padding();
  const int last = std::min(last_compared, padding.last_shell);
  for (MapSums& half : sums) half.complete(Symmetry(), threads);
  if (symmetry.order() == 1) return false;
  const auto ratios_of = [&](const HalfSums& halves) {
    std::vector<double> ratios = halves[0].correlation_with(halves[1]);
    ratios.resize(last + 1);
    for (double& ratio : ratios) ratio = signal_to_noise(ratio);
    return ratios;
  };
  const HalfSums plain = {sums[0].core(last), sums[1].core(last)};
  for (MapSums& half : sums) half.symmetrise(symmetry, threads);
  const HalfSums symmetric = {sums[0].core(last), sums[1].core(last)};
  const auto fit_by = [&](const HalfSums& maps) {
    double fit = 0;
    for (int half = 0; half < 2; ++half) {
      const std::vector<double> fits = plain[half].fit_of(maps[1 - half], ratios_of(maps));
      // The first shells are nearly round, and so fit any symmetry.
      for (std::size_t shell = 4; shell < fits.size(); ++shell) fit += fits[shell];
    }
    return fit;
  };
  const double without = fit_by(plain);
  return without > 0 && fit_by(symmetric) < least_kept * without;
}

Outcome rebuild(ParticleJob& job, const std::vector<Pose>& poses, const ReconstructOptions& options,
                int threads, const Cluster& cluster) {
  const Symmetry symmetry(options.symmetry);
  const ClassifyOptions search{.no_ctf = options.no_ctf, .threads = threads};
  const class2d::Sizing sizing = class2d::Sizing::of(job, search);
  Scene scene{class2d::plan_frame(job, sizing.applied_to(search, job.set), sizing.outline),
              job.set.size()};
  const Recipe<float> recipe =
      class2d::search_recipe(job, scene.frame, job.flip_if_known(options.no_ctf), threads);
  scene.noise = measure_noise(job, recipe, sizing.outline ? sizing.outline->sign : 1);
  doubt_missing_ctfs(job, options.no_ctf);
  const Division division = divide(job, recipe, scene.frame);

  const MapPass pass(recipe, {{scene}, last_shell_of(scene.side)}, "reconstruct");
  MapPass::Result result = run_map_pass(job, pass, cluster, poses, division.halves);
  if (complete_and_refute(result.sums, symmetry, threads)) {
    job.reporter.warn(
        text("the particles fit the map far better without the symmetry ", symmetry.name,
             ", which is wrong or on other axes than these poses have; give the `symmetry` with "
             "which they were found"),
        Topic::model);
  }
  HalfMaps maps(result.sums, scene, widest_radius, threads);
  // The map shows its sign far better than the mean of the particles has.
  if (maps.envelope.is_dark) {
    scene.noise.unit = -scene.noise.unit;
    for (MapSums& half : result.sums) half.scale(-1, 1);
    maps = HalfMaps(result.sums, scene, widest_radius, threads);
  }
  Outcome outcome = outcome_of(job, std::move(maps), symmetry, scene.noise, result.poses,
                               division.halves, threads);
  MapSums& total = result.sums[0];
  total.add(result.sums[1]);
  outcome.found.map = voxels_of(total.unfiltered_map(threads), job.set, scene.noise, threads);
  doubt_sampling(total, outcome.maps, outcome.found.weights, symmetry,
                 ". If the poses were found with a higher symmetry, give that `symmetry`",
                 job.reporter);
  const int shell = trusted_shell(outcome.maps, class2d::Units(job.set), threads, job.reporter);
  if (shell > 0) outcome.shown = finished_map(outcome.maps, total, shell, 0.0, 0, threads).map;
  state_resolution(
      outcome, shell,
      division.is_from_table
          ? ""
          : "; the table has no halves, so it is too good if these poses were fitted to one map",
      job);
  return outcome;
}

}  // namespace
}  // namespace fdht::detail::map3d

fdht::Reconstruction fdht::reconstruct(const Particles& particles, const Output& output,
                                       const ReconstructOptions& options, const Monitor& monitor,
                                       const Cluster& cluster) {
  using namespace detail;
  using namespace detail::map3d;
  check_cluster(cluster);
  const int threads = checked_threads("reconstruct", options.threads);
  const Symmetry checked(options.symmetry);
  ParticleJob job(particles, monitor, output);
  const std::vector<Pose> poses = poses_in(job);
  check_map_size(job.set, /*aligns=*/false);
  std::optional<MapFiles> files;
  if (!output.path.empty()) files.emplace(job, output.path, Task::reconstruct);
  Outcome outcome = rebuild(job, poses, options, threads, cluster);
  const Pictures pictures = draw_with_report(
      job, outcome, Task::reconstruct, {.symmetry = options.symmetry, .no_ctf = options.no_ctf},
      output.path, threads);
  if (files) job.reporter.written(files->write(outcome, pictures, threads));
  return std::move(outcome.found);
}
