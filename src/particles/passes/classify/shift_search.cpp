#include "particles/passes/classify/shift_search.hpp"

#include "estimate/class2d/locator.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/plan.hpp"
#include "particles/passes/common/stream.hpp"

namespace fdht::detail::class2d {
namespace {

/// Returns a model whose classes are the references, with the noise and the scale of a sample.
ClassModel model_of(const ParticleJob& job, const Recipe<float>& recipe, const Frame& frame,
                    View<const float, 3> references) {
  constexpr std::size_t enough = 500;  // A judgement: it fixes the noise to a few percent.
  const std::vector<std::size_t> images = spread_sample(job.set, enough);
  Crops crops(job.set, recipe, frame, frame.top_band);
  const Images sample = crops.read(job, images);
  // Any offset within the limit is about as likely, and so is any contrast.
  ClassModel model{frame,
                   frame.top_band,
                   {square(frame.max_shift) + least_spread, free_contrast},
                   Noise::of(frame, sample, recipe.threads())};
  const std::vector<float> small = cropped_references(references, frame);
  const std::size_t size = frame.size;
  model.references = fitted_references(
      model,
      small.empty() ? sample.pixels.slice(0, 1)
                    : View<const float, 3>(small, {references.shape(0), size, size}),
      sample, recipe.threads());
  std::erase_if(model.references, [](const Reference& reference) { return reference.empty(); });
  return model;
}

void add_mirror_images(std::vector<Reference>& references) {
  for (Reference mirrored : std::vector(references)) {
    for (Value& value : mirrored) value = std::conj(value);
    references.push_back(std::move(mirrored));
  }
}

}  // namespace

std::vector<Offset> find_shifts(ParticleJob& job, View<const float, 3> references,
                                const ParticleAlignOptions& options, int threads) {
  // With their mirror images, the references must still have labels of 16 bits.
  constexpr std::size_t most_references = 30000;
  if (references.shape(0) > most_references)
    reject("there are ", references.shape(0), " references, but `max_shift` takes at most ",
           most_references);
  const Frame frame =
      plan_frame(job, {.diameter = Units(job.set).box, .max_shift = options.max_shift});
  std::vector<Offset> shifts(job.set.count());
  if (options.max_shift == 0) return shifts;
  const Recipe<float> recipe =
      search_recipe(job, frame, job.flip_if_known(options.no_ctf), threads);
  ClassModel model = model_of(job, recipe, frame, references);
  if (model.references.empty()) return shifts;
  if (options.reflections) add_mirror_images(model.references);

  Locator locator(model, /*is_wide=*/true, /*polishes=*/2, threads);
  Crops crops(job.set, recipe, frame, model.band);
  const auto place = [&](const Prepared<float>& batch, std::size_t first, float* /*out*/) {
    std::vector<Pose> poses(batch.count());
    locator.locate(crops.load(batch), poses);
    for (const Pose& pose : poses) shifts[first++] = frame.centring(pose.offset, job.set.size());
  };
  stream(job.whole(), recipe, {.name = "shifts", .last = Stage::planned}, place)
      .report(job, recipe.steps);
  if (references.shape(0) == 0) shifts[0] = {};
  return shifts;
}

}  // namespace fdht::detail::class2d
