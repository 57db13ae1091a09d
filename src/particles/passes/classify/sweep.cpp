#include "particles/passes/classify/sweep.hpp"

#include "particles/passes/classify/crops.hpp"

namespace fdht::detail::class2d {

Basis<float> Sweep::basis(int size, int threads) const {
  const Frame& frame = model.frame;
  const double band =
      is_last ? pi * frame.radius(size) : std::min(frame.top_band, 1.3 * model.band + pi);
  return basis_in(frame, size, band, threads);
}

Halves run_sweep(Preparation<float>& preparation, const Sweep& sweep, std::size_t first,
                 std::span<Pose> poses, std::string_view stage) {
  const ClassModel& model = sweep.model;
  const int size = preparation.basis.size();
  const int threads = *preparation.basis.options().threads;
  const Pairs pairs(preparation.basis);
  Crops crops(preparation, model.frame, model.band, 0);
  Locator locator(model, sweep.is_wide, /*polishes=*/sweep.is_last ? 1 : 0, threads);
  Halves halves(model.references.size());
  const auto place_and_add = [&](std::size_t start, View<float, 3> pixels, float* /*out*/) {
    const std::span<Pose> some = poses.subspan(start, pixels.shape(0));
    locator.locate(crops.load(preparation, start, pixels), some);
    std::vector<Offset> moves;
    for (const Pose& pose : some) moves.push_back(model.frame.centring(pose.offset, size));
    const Prepared<float> batch = preparation.prepare_moved(start, pixels, moves);
    halves.add(pairs, first + start, some, batch.coefficients, batch.multipliers,
               model.unit_at(size), threads);
  };
  preparation.stream_pixels(stage, place_and_add, {});
  return halves;
}

}  // namespace fdht::detail::class2d
