#include "particles/passes/classify/sweep.hpp"

#include "particles/passes/classify/crops.hpp"

namespace fdht::detail::class2d {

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
  Result result{Halves(model.references.size()), std::move(input.poses)};
  const auto place_and_add = [&](Prepared<float>& batch, std::size_t first, float* /*out*/) {
    const std::span<Pose> found = std::span(result.poses).subspan(first, batch.count());
    locator.locate(crops.load(batch), found);
    for (std::size_t i = 0; i < batch.count(); ++i) {
      const Offset further = model.frame.centring(found[i].offset, size);
      batch.edits[i].offset.rows += further.rows;
      batch.edits[i].offset.columns += further.columns;
    }
    prepare_further(batch, recipe);
    result.halves.add(pairs, found, std::span(input.halves).subspan(first), batch.coefficients,
                      batch.multipliers, model.unit_at(size), recipe.threads());
  };
  result.log = stream(part, recipe, {.name = stage_, .last = Stage::planned}, place_and_add);
  return result;
}

}  // namespace fdht::detail::class2d
