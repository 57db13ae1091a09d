#include "particles/passes/classify/sweep.hpp"

#include "particles/passes/classify/crops.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// Centres a batch's particles, and expands them at their full size.
void expand_whole(Prepared<float>& batch, const Recipe<float>& recipe, const Frame& frame,
                  std::span<const Pose> poses) {
  for (std::size_t i = 0; i < batch.count(); ++i) {
    const Offset further = frame.centring(poses[i].offset, recipe.basis.size());
    batch.edits[i].offset.rows += further.rows;
    batch.edits[i].offset.columns += further.columns;
  }
  prepare_further(batch, recipe);
}

/// Gives the batch nearly the same coefficients from its crops, at a fraction of the cost. The
/// level has the band of the recipe's basis.
void expand_crops(Prepared<float>& batch, const Recipe<float>& recipe, const Level& level,
                  const Images& crops, std::span<const Pose> poses) {
  constexpr std::size_t at_once = 16;  // A judgement: so many stay in the cache.
  const std::size_t count = batch.count(), functions = level.basis.count();
  const auto scale = static_cast<float>(level.frame.radius(recipe.basis.size()));
  batch.memory.coefficients.resize(count * functions);
  batch.coefficients = {batch.memory.coefficients.data(), {count, functions}};
  parallel_for(divide_up(count, at_once), recipe.threads(), [&](std::size_t piece, int /*worker*/) {
    const std::size_t first = piece * at_once, some = std::min(at_once, count - first);
    std::vector<float> values;
    level.expand(crops.pixels.slice(first, some), poses.subspan(first, some), values);
    std::ranges::transform(values, batch.coefficients[first].data(),
                           [=](float value) { return scale * value; });
  });
  batch.noise_filters.divide(batch.coefficients);
}

}  // namespace

Basis<float> Sweep::basis(int size, int threads) const {
  // The factor is a judgement: the sums must cover the wider band that the next sweep may use.
  constexpr double growth = 1.3;
  const Frame& frame = model.frame;
  const double band =
      is_last ? pi * frame.radius(size) : std::min(frame.top_band, growth * model.band + pi);
  return basis_in(frame, size, band, threads);
}

SweepPass::Input SweepPass::Input::part_of(std::vector<Pose>& poses,
                                           std::span<const std::uint8_t> halves, std::size_t first,
                                           std::size_t count) {
  const auto copy = [&](auto all) {
    const auto some = all.subspan(first, count);
    return std::vector(some.begin(), some.end());
  };
  return {count == poses.size() ? std::move(poses) : copy(std::span(poses)), copy(halves)};
}

SweepPass::Result SweepPass::run(const Part& part, Input input) const {
  if (input.poses.size() != part.set.count() || input.halves.size() != part.set.count())
    reject("the input is for another pass; give each its own");
  const ClassModel& model = sweep.model;
  const int size = recipe.basis.size();
  const Pairs pairs(recipe.basis);
  Crops crops(part.set, recipe, model.frame, model.band);
  Locator locator(model, sweep.is_wide, /*polishes=*/sweep.is_last ? 1 : 0, recipe.threads());
  // The sums of any sweep but the last end within the crops' band.
  std::optional<Level> summed;
  if (!sweep.is_last) {
    const double band = *recipe.basis.options().bandlimit;
    summed.emplace(model.frame, band, band);
  }
  Result result{Halves(model.references.size()), std::move(input.poses)};
  const auto place_and_add = [&](Prepared<float>& batch, std::size_t first, float* /*out*/) {
    const std::span<Pose> found = std::span(result.poses).subspan(first, batch.count());
    const Images images = crops.load(batch);
    locator.locate(images, found);
    if (summed)
      expand_crops(batch, recipe, *summed, images, found);
    else
      expand_whole(batch, recipe, model.frame, found);
    result.halves.add(pairs, found, std::span(input.halves).subspan(first), batch.coefficients,
                      batch.multipliers, model.unit_at(size), recipe.threads());
  };
  result.log = stream(part, recipe, {.name = stage_, .last = Stage::planned}, place_and_add);
  return result;
}

}  // namespace fdht::detail::class2d
