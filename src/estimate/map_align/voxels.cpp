#include "estimate/map_align/voxels.hpp"

#include <algorithm>
#include <cmath>

#include "math/windows.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// Writes one new row: the sum of old rows, each `row` long, weighted by `taps`.
void combine_rows(const float* in, std::size_t row, const AxisTaps& taps, float* out) {
  constexpr std::size_t run = 2048;  // These 8 kB of the sum stay in the L1 cache.
  std::fill_n(out, row, 0);
  for (std::size_t start = 0; start < row; start += run) {
    const std::size_t end = std::min(row, start + run);
    for (const float* from = in + taps.first * row; const float weight : taps.weights) {
      for (std::size_t i = start; i < end; ++i) out[i] += weight * from[i];
      from += row;
    }
  }
}

void transpose_plane(const float* in, std::size_t rows, std::size_t columns, float* out) {
  for (std::size_t column = 0; column < columns; ++column) {
    for (std::size_t row = 0; row < rows; ++row)
      out[column * rows + row] = in[row * columns + column];
  }
}

/// Filters a map onto the lattice `to`. kernel(x) is zero from |x| = `reach` on, and passes a half
/// at ½ cycle; it is stretched to pass a half at `cutoff`.
template <class Kernel>
Voxels convolved(const Voxels& map, const Lattice& to, double cutoff, double reach,
                 const Kernel& kernel, int threads) {
  const Lattice& from = map.lattice;
  std::array<std::vector<AxisTaps>, 3> taps;
  for (int axis = 0; axis < 3; ++axis) {
    const double stretch = std::max(1.0, 1 / (2 * cutoff * from.spacing[axis]));
    const auto size = static_cast<double>(from.shape[axis]);
    for (std::size_t i = 0; i < to.shape[axis]; ++i) {
      const double position =
          (to.first[axis] + to.spacing[axis] * i - from.first[axis]) / from.spacing[axis];
      AxisTaps& own = taps[axis].emplace_back(AxisTaps{
          static_cast<std::size_t>(std::clamp(position - stretch * reach + 1, 0.0, size)), {}});
      for (std::size_t j = own.first;
           static_cast<double>(j) < std::min(size, position + stretch * reach); ++j)
        own.weights.push_back(
            static_cast<float>(kernel((position - static_cast<double>(j)) / stretch) / stretch));
    }
  }
  return filtered(map, taps, to, threads);
}

}  // namespace

Lattice Lattice::around(const Vector3& centre, const Shape3& shape, const Vector3& spacing) {
  return {shape, spacing, difference(centre, Lattice{shape, spacing, {}}.centre())};
}

Lattice Lattice::cube(const Vector3& centre, double radius, double spacing) {
  const std::size_t size = 2 * ceil_to_int(radius / spacing) + 1;
  return around(centre, {size, size, size}, {spacing, spacing, spacing});
}

double Lattice::depth_of(const Vector3& position) const {
  Vector3 depths;
  for (int axis = 0; axis < 3; ++axis) {
    const double half = spacing[axis] * static_cast<double>(shape[axis]) / 2;
    depths[axis] = half - std::abs(position[axis] - first[axis] + spacing[axis] / 2 - half);
  }
  return std::ranges::min(depths);
}

double Lattice::longest_side() const {
  return std::max({spacing[0] * shape[0], spacing[1] * shape[1], spacing[2] * shape[2]});
}

double Lattice::widest_spacing() const { return std::ranges::max(spacing); }

Voxels filtered(const Voxels& map, const std::array<std::vector<AxisTaps>, 3>& taps,
                const Lattice& lattice, int threads) {
  const std::size_t old_rows = map.lattice.shape[1];
  const std::size_t old_columns = map.lattice.shape[2];
  const std::size_t rows = lattice.shape[1];
  const std::size_t columns = lattice.shape[2];
  const std::size_t plane_size = std::max(old_rows, rows) * std::max(old_columns, columns);
  Voxels result(lattice);
  constexpr double work_per_voxel = 5;  // A rough judgement, which only sets the number of threads.
  threads = threads_worth_starting(
      work_per_voxel * static_cast<double>(plane_size * lattice.shape[0]), threads);
  std::vector<Buffer<float>> planes(threads);
  parallel_for(lattice.shape[0], threads, [&](std::size_t plane, int worker) {
    planes[worker].resize(2 * plane_size);
    float* const a = planes[worker].data();
    float* const b = a + plane_size;
    combine_rows(map.values.data(), old_rows * old_columns, taps[0][plane], a);
    for (std::size_t i = 0; i < rows; ++i)
      combine_rows(a, old_columns, taps[1][i], b + i * old_columns);
    transpose_plane(b, rows, old_columns, a);
    for (std::size_t i = 0; i < columns; ++i) combine_rows(a, rows, taps[2][i], b + i * rows);
    transpose_plane(b, columns, rows, &result.values[plane * rows * columns]);
  });
  return result;
}

Voxels resampled(const Voxels& map, const Lattice& lattice, const Lowpass& lowpass, int threads) {
  // A judgement of time against accuracy: a soft filter serves the search, and may be less exact.
  constexpr double sharp_below = 0.3, sharp_error = 1e-3, soft_error = 1e-2;
  const TapWeights sinc = windowed_sinc(1 / (1 - lowpass.softness),
                                        lowpass.softness < sharp_below ? sharp_error : soft_error);
  std::vector<double> values(sinc.taps());
  const auto kernel = [&](double x) {
    const int tap = -sinc.evaluate(x, values.data());
    return tap >= 0 && tap < sinc.taps() ? values[tap] : 0;
  };
  return convolved(map, lattice, lowpass.cutoff, sinc.taps() / 2.0, kernel, threads);
}

Voxels blurred(const Voxels& map, const Lattice& lattice, double cutoff, int threads) {
  const double deviation = std::sqrt(2 * std::numbers::ln2) / pi;
  const auto kernel = [=](double x) {
    return std::exp(-square(x / deviation) / 2) / (std::sqrt(2 * pi) * deviation);
  };
  constexpr int deviations = 4;  // The Gaussian is 3e-4 of its peak there.
  return convolved(map, lattice, cutoff, deviations * deviation, kernel, threads);
}

}  // namespace fdht::detail
