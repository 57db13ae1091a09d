#include "particles/passes/classify/shift_search.hpp"

#include "estimate/class2d/locator.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::class2d {
namespace {

ClassModel model_of(View<const float, 3> pictures, const Frame& frame,
                    const Preparation<float>& preparation, const ShiftSearch& search) {
  constexpr std::size_t enough = 500;
  const std::vector<std::size_t> images = spread_sample(preparation.job.set, enough);
  Crops crops(preparation, frame, frame.top_band, images.size());
  const Images sample = crops.read(preparation, images);
  // Any offset within the limit is about as likely, and so is any strength.
  ClassModel model{frame,
                   frame.top_band,
                   {square(frame.max_shift) + least_spread, free_contrast},
                   Noise::of(frame, sample, search.threads)};
  const std::vector<float> small = cropped_pictures(pictures, frame);
  const std::size_t size = frame.size;
  model.references = fitted_references(
      model,
      small.empty() ? sample.pixels.slice(0, 1)
                    : View<const float, 3>(small, {pictures.shape(0), size, size}),
      sample, search.threads);
  std::erase_if(model.references, [](const Reference& reference) { return reference.empty(); });
  for (std::size_t i = 0, count = model.references.size(); search.reflections && i < count; ++i) {
    Reference mirrored = model.references[i];
    for (Value& value : mirrored) value = std::conj(value);
    model.references.push_back(std::move(mirrored));
  }
  return model;
}

}  // namespace

std::vector<Offset> find_shifts(Job& job, View<const float, 3> pictures,
                                const ShiftSearch& search) {
  constexpr std::size_t most_references = 30000;
  if (pictures.shape(0) > most_references)
    reject("there are ", pictures.shape(0), " references, but `max_shift` takes at most ",
           most_references);
  const int size = job.set.size();
  const Frame frame =
      plan_frame(job, {.diameter = Units(job.set).box, .max_shift = search.max_shift});
  std::vector<Offset> shifts(job.set.count());
  if (search.max_shift == 0) return shifts;
  Preparation<float> preparation(job, basis_in(frame, size, frame.top_band, search.threads),
                                 search_recipe(search.no_ctf));
  const ClassModel model = model_of(pictures, frame, preparation, search);
  if (model.references.empty()) return shifts;
  Locator locator(model, /*is_wide=*/true, /*polishes=*/2, search.threads);
  Crops crops(preparation, frame, model.band, 0);
  const auto place = [&](std::size_t first, View<float, 3> pixels, float* /*out*/) {
    std::vector<Pose> poses(pixels.shape(0));
    locator.locate(crops.load(preparation, first, pixels), poses);
    for (const Pose& pose : poses) shifts[first++] = frame.centring(pose.offset, size);
  };
  preparation.stream_pixels("shifts", place, {});
  if (pictures.shape(0) == 0) shifts[0] = {};
  return shifts;
}

}  // namespace fdht::detail::class2d
