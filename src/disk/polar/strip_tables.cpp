#include <algorithm>
#include <cstdlib>

#include "disk/polar/table_builders.hpp"

namespace fdht::detail {

template <class Real>
void build_strips(const Parameters& parameters, int lanes, CartesianTables<Real>& cartesian) {
  const Disk& disk = cartesian.disk;
  const int width = 2 * lanes;
  const int left = (disk.centre() - disk.extent()) / width * width;
  std::size_t weight_count = 0;
  for (int column = left; column <= disk.centre() + disk.extent(); column += width) {
    const int y = column - disk.centre();
    const int half_height = disk.half_chord(std::clamp(0, y, y + width - 1));
    cartesian.strips.push_back({column, half_height, weight_count});
    weight_count += static_cast<std::size_t>(half_height + 1) * width;
  }
  cartesian.weights.assign(weight_count, 0);

  std::vector<double> corrections;
  for (int x = 0; x <= disk.extent(); ++x) {
    corrections.push_back(1 / parameters.kernel.spectrum(Extended(x) / parameters.grid_size));
  }

  std::vector<double> factors;
  for (int x = 0; x <= disk.extent(); ++x) {
    const int half_chord = disk.half_chord(x);
    factors.resize(half_chord + 1);
    for (int y = 0; y <= half_chord; ++y) factors[y] = (x * x + y * y) / square(disk.radius);
    parameters.rule->image_factors(factors);
    for (int y = -half_chord; y <= half_chord; ++y) {
      const auto [strip, lane] = std::div(disk.centre() + y - left, width);
      // Separating the two real columns of one complex FFT doubles them, hence the half.
      cartesian.weights[cartesian.strips[strip].first_weight + x * width + lane] =
          static_cast<Real>(factors[std::abs(y)] * corrections[x] * corrections[std::abs(y)] / 2);
    }
  }
}

template void build_strips(const Parameters&, int, CartesianTables<float>&);
template void build_strips(const Parameters&, int, CartesianTables<double>&);

}  // namespace fdht::detail
