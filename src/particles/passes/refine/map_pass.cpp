#include "particles/passes/refine/map_pass.hpp"

#include "particles/passes/classify/crops.hpp"
#include "particles/passes/refine/exposures.hpp"

namespace fdht::detail::map3d {
namespace {

void add_as_given(const Spectra& spectra, std::span<const std::uint8_t> halves,
                  std::span<Pose> poses, InsertionQueue& queue) {
  for (std::uint32_t image = 0; image < poses.size(); ++image) {
    Pose& pose = poses[image];
    // The spectra hold the trust already, and so may a weight from an earlier run.
    const float trust = spectra.trust(image);
    pose.weight = std::min(pose.weight, trust);
    if (!(pose.weight > 0) || halves[image] >= left_out) continue;
    queue.push(spectra, halves[image],
               std::array{Insertion{image, pose.rotation(), pose.shift,
                                    class2d::weight_of(pose.contrast), pose.weight / trust}});
  }
}

}  // namespace

Basis<float> MapPass::basis_for(const MapSweep& sweep, int threads) {
  // Only the search of views uses the basis, for its filters.
  const Scene& scene = sweep.model.scene;
  return class2d::basis_in(scene.frame, scene.side, std::max(pi, searched_band(sweep.model)),
                           threads);
}

MapPass::Result MapPass::empty_result() const {
  const Padding padding = Padding::for_shell(sweep.last_shell, sweep.model.scene.side);
  return {{MapSums(padding), MapSums(padding)}};
}

void MapPass::merge(Result& total, const Result& later) const {
  for (int half = 0; half < 2; ++half) total.sums[half].add(later.sums[half]);
  total.residuals.add(later.residuals);
  total.poses.insert(total.poses.end(), later.poses.begin(), later.poses.end());
}

MapPass::Result MapPass::run(const Part& part, Input input) const {
  if (input.poses.size() != part.set.count() || input.halves.size() != part.set.count())
    reject("the input is for another pass; give each its own");
  const MapModel& model = sweep.model;
  const int threads = recipe.threads();
  std::optional<Aligner> aligner;
  if (!model.references[0].empty()) aligner.emplace(model, threads);
  class2d::Crops crops(part.set, recipe, model.scene.frame, *recipe.basis.options().bandlimit);
  Spectra spectra(sweep.last_shell);
  Result result = empty_result();
  result.poses = std::move(input.poses);
  InsertionQueue queue(result.sums, part.set.count(), threads);
  const auto add_batch = [&](Prepared<float>& batch, std::size_t first, float* /*out*/) {
    const std::span<Pose> poses = std::span(result.poses).subspan(first, batch.count());
    const auto halves = std::span(input.halves).subspan(first, batch.count());
    load_spectra(batch, recipe, spectra);
    spectra.weigh(model.scene.noise, threads);
    if (!aligner) return add_as_given(spectra, halves, poses, queue);
    prepare_further(batch, recipe, Stage::planned);
    aligner->add({crops.load(batch), spectra}, halves, poses, queue, result.residuals);
  };
  result.log = stream(part, recipe, {.name = stage_, .last = Stage::repaired}, add_batch);
  queue.flush();
  return result;
}

MapPass::Result run_map_pass(ParticleJob& job, const MapPass& pass, const Cluster& cluster,
                             std::span<const Pose> poses, std::span<const std::uint8_t> halves) {
  return run_pass(job, pass, cluster, [&](std::size_t first, std::size_t count) {
    const auto copy = [&](auto all) {
      const auto some = all.subspan(first, count);
      return std::vector(some.begin(), some.end());
    };
    return MapPass::Input{copy(poses), copy(halves)};
  });
}

}  // namespace fdht::detail::map3d
