#include "estimate/class2d/centring.hpp"

#include <cmath>

namespace fdht::detail::class2d {

Point centring_move(const Level& level, std::span<const Value> values) {
  // These are judgements. The centre of mass is taken from a picture that is low-passed to 6 waves
  // across the mask, above a tenth of its peak, so that noise does not move it. A move of less than
  // `negligible` disk radii is not worth its transforms.
  constexpr double waves_across_mask = 6, background = 0.1, negligible = 0.004;
  std::vector<float> picture =
      level.picture(values.first(level.pairs.within(waves_across_mask * pi / level.frame.mask)));
  double skew = 0;
  for (std::size_t i = 0; i < picture.size(); ++i) {
    picture[i] *= level.mask[i];
    skew += square<double>(picture[i]) * picture[i];
  }
  if (skew < 0) std::ranges::transform(picture, picture.begin(), std::negate());
  const double threshold = background * std::ranges::max(picture);

  const int size = level.basis.size();
  std::complex<double> moment = 0;
  double mass = 0;
  for (int i = 0; i < size * size; ++i) {
    const double density = std::max(0.0, picture[i] - threshold);
    const int row = i / size - size / 2;
    const int column = i % size - size / 2;
    moment += density * std::complex<double>(row, column);
    mass += density;
  }
  const std::complex<double> centre = moment / (mass * level.frame.radius(size));
  if (!(std::abs(centre) > negligible)) return 0;
  return Point(-centre * std::min(1.0, level.frame.max_shift / (2 * std::abs(centre))));
}

// The weights are almost radial, so a move leaves them as they are.
void move_sums(const Level& level, Point move, ClassSums& sums) {
  const std::vector<Value> moved =
      level.moved(std::vector<Value>(sums.values.begin(), sums.values.end()), move);
  sums.resize(std::min(sums.values.size(), moved.size()));
  for (std::size_t pair = 0; pair < sums.values.size(); ++pair)
    sums.values[pair] = sums.weights[pair] > 0 ? moved[pair] : 0;
}

}  // namespace fdht::detail::class2d
