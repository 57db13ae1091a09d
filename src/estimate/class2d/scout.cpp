#include "estimate/class2d/scout.hpp"

namespace fdht::detail::class2d {

double Scout::band_in(const Frame& frame) {
  constexpr double waves_across_mask = 8;  // Fitted: with more, no more particles find their view.
  return frame.band_of(waves_across_mask);
}

Scout::Scout(const ClassModel& model, int threads)
    : model_(model),
      level_(model.frame, band_in(model.frame), band_in(model.frame),
             model.wide_grid(rounding_eps)),
      matcher_(level_, threads) {}

void Scout::search(std::span<const Reference> classes, const Images& images,
                   std::span<Pose> poses) {
  // A judgement, in spacings of the grid: a shorter move is within the scout's own error.
  constexpr double distant = 1.5;
  std::vector<Pose> found(poses.begin(), poses.end());
  matcher_.set_classes(classes, model_.biases);
  matcher_.match(images, model_.noise, model_.priors, found, /*allows_flat=*/false);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    if (std::abs(found[i].offset - poses[i].offset) <= distant * level_.spacing) continue;
    poses[i].offset = found[i].offset;
    poses[i].shortlist = {};
  }
}

}  // namespace fdht::detail::class2d
