#include "estimate/projection/scaled_cube.hpp"

namespace fdht::detail::map3d {

template <class Real>
ScaledCube::ScaledCube(View<const Real, 3> cube, const std::array<std::size_t, 3>& strides,
                       LargeLevel level)
    : volume(static_cast<int>(cube.shape(0))) {
  const std::span<const Real> values(cube.data(), cube.size());
  const auto [low, high] = std::ranges::minmax(values);
  lowest = low;
  highest = high;
  int exponent = 0;
  std::frexp(std::max(-lowest, highest), &exponent);
  constexpr int widest_exponent = 1000;  // Derived: the unit and its inverse are then finite.
  unit = std::ldexp(1.0, std::clamp(exponent, -widest_exponent, widest_exponent));
  const double factor = 1 / unit;

  double removed = 0;
  if (level == LargeLevel::removed) {
    double sum = 0, squares = 0;
    for (const Real value : values) {
      sum += factor * value;
      squares += square(factor * value);
    }
    const double mean = sum / static_cast<double>(values.size());
    if (2 * sum * mean > squares) removed = mean;
  }
  const std::size_t side = volume.side;
  float* to = volume.values.data();
  for (std::size_t z = 0; z < side; ++z) {
    for (std::size_t y = 0; y < side; ++y) {
      const Real* const row = cube.data() + z * strides[2] + y * strides[1];
      for (std::size_t x = 0; x < side; ++x)
        *to++ = static_cast<float>(factor * row[x * strides[0]] - removed);
    }
  }
}

template ScaledCube::ScaledCube(View<const float, 3>, const std::array<std::size_t, 3>&,
                                LargeLevel);
template ScaledCube::ScaledCube(View<const double, 3>, const std::array<std::size_t, 3>&,
                                LargeLevel);

}  // namespace fdht::detail::map3d
