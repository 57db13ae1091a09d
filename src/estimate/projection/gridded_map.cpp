#include "estimate/projection/gridded_map.hpp"

#include <cstring>

#include "fdht/limits.hpp"
#include "math/windows.hpp"
#include "pixels/image_dft.hpp"
#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// Derived: linear interpolation in a table with this many steps has an error below 1e-6.
constexpr int kernel_table_steps = 512;

int gridding_period(std::size_t side) {
  // Half of the spectrum must hold a whole footprint.
  return fft_length(
      std::max(GriddedMap::oversampling * static_cast<double>(side), 2.0 * GriddedMap::taps), 2);
}

/// Returns the phases that move an image back by `origin` pixels, from the lowest frequency up.
std::vector<std::complex<float>> origin_phases(double origin, int side) {
  std::vector<std::complex<float>> phases;
  for (int k = -(side / 2); k <= side / 2; ++k)
    phases.emplace_back(std::polar(1.0, 2 * pi * k * std::remainder(origin, side) / side));
  return phases;
}

}  // namespace

void GriddedMap::require_memory_for(std::size_t side, double other_bytes) {
  const auto voxels = static_cast<double>(side);
  const double period = gridding_period(side);
  // The map, the planes that its DFT passes through, and the spectrum are held at once.
  const double floats = voxels * voxels * voxels + square(period + 2) * (voxels + period);
  require_memory(floats * sizeof(float) + other_bytes,
                 text("projections of a map of ", side, "³ voxels"),
                 "bin the map, or ask for fewer at a time");
}

GriddedMap::GriddedMap(ScaledCube map, int threads)
    : side_(map.volume.side),
      period_(gridding_period(side_)),
      unit_(map.unit),
      kernel_table_(kernel_table_steps + 2) {
  constexpr double kernel_eps = 1e-5;  // A judgement: it is negligible beside the aliasing.
  const GridKernel kernel(taps, 1.0 * period_ / side_, kernel_eps);
  for (int step = 0; step < std::ssize(kernel_table_); ++step) {
    // A position on a node has the footprint of the positions just above it.
    constexpr double just_above = 1e-9;
    std::array<double, taps> weights{};
    kernel.weights().evaluate(std::clamp(1.0 * step / kernel_table_steps, just_above, 1.0),
                              weights.data());
    for (int tap = 0; tap < taps; ++tap)
      kernel_table_[step][tap] = static_cast<float>(weights[tap]);
  }

  std::vector<float> gains;
  for (int distance = 0; distance <= side_ / 2; ++distance)
    gains.push_back(static_cast<float>(1 / kernel.spectrum(1.0 * distance / period_)));
  Volume& volume = map.volume;
  volume.for_each([&](std::size_t voxel, int x, int y, int z) {
    volume.values[voxel] *= gains[std::abs(x)] * (gains[std::abs(y)] * gains[std::abs(z)]);
  });
  spectrum_ = spectrum_of(volume, period_, period_ / 2, threads);
}

inline GriddedMap::Footprint GriddedMap::footprint(double position) const {
  const int below = -ceil_to_int(-position);
  const auto place = static_cast<float>((position - below) * kernel_table_steps);
  const auto step = static_cast<int>(place);
  const float share = place - static_cast<float>(step);
  const Weights &low = kernel_table_[step], &high = kernel_table_[step + 1];
  Footprint found{below + 1 - taps / 2, {}};
  for (int tap = 0; tap < taps; ++tap)
    found.weights[tap] = low[tap] + share * (high[tap] - low[tap]);
  return found;
}

inline std::complex<float> GriddedMap::sum_over(const Footprint& x, const Footprint& y,
                                                const Footprint& z, int sign) const {
  // A row of taps fills three of the baseline's vectors, so this needs no dispatch.
  using TwoNodes = float __attribute__((vector_size(4 * sizeof(float))));
  const Nodes& nodes = spectrum_.nodes;
  const auto wrapped = [&](int node) {
    return node > nodes.reach ? node - period_ : node < -nodes.reach ? node + period_ : node;
  };
  std::array<std::ptrdiff_t, taps> rows{};
  for (int j = 0; j < taps; ++j) rows[j] = wrapped(sign * (y.first + j)) * nodes.row();

  std::array<TwoNodes, taps / 2> sums{};
  for (int k = 0; k < taps; ++k) {
    const std::complex<float>* const plane =
        &spectrum_.values[nodes.index(x.first, 0, wrapped(sign * (z.first + k)))];
    std::array<TwoNodes, taps / 2> in_plane{};
    for (int j = 0; j < taps; ++j) {
      for (std::size_t pair = 0; pair < sums.size(); ++pair) {
        TwoNodes values;
        std::memcpy(&values, plane + rows[j] + 2 * pair, sizeof values);
        in_plane[pair] += y.weights[j] * values;
      }
    }
    for (std::size_t pair = 0; pair < sums.size(); ++pair)
      sums[pair] += z.weights[k] * in_plane[pair];
  }
  TwoNodes total = {};
  for (std::size_t pair = 0; pair < sums.size(); ++pair) {
    const float first = x.weights[2 * pair], second = x.weights[2 * pair + 1];
    total += sums[pair] * TwoNodes{first, first, second, second};
  }
  return {total[0] + total[2], total[1] + total[3]};
}

std::complex<float> GriddedMap::interpolated(const Vector3& position) const {
  // Only x ≥ 0 is stored, and opposite nodes are conjugate.
  const double sign = position[0] < 0 ? -1 : 1;
  const Footprint x = footprint(sign * position[0]), y = footprint(sign * position[1]),
                  z = footprint(sign * position[2]);
  const int reach = spectrum_.nodes.reach;
  const int first = std::clamp(x.first, 0, reach + 1 - taps);
  std::complex<float> value;
  if (first == x.first) {
    value = sum_over(x, y, z, 1);
  } else {
    Footprint stored{first, {}}, opposite{first, {}};
    for (int tap = 0; tap < taps; ++tap) {
      const int node = x.first + tap;
      const int inside = node < 0 ? -node : node > reach ? period_ - node : node;
      (inside == node ? stored : opposite).weights[inside - first] = x.weights[tap];
    }
    value = sum_over(stored, y, z, 1) + std::conj(sum_over(opposite, y, z, -1));
  }
  return sign < 0 ? std::conj(value) : value;
}

template <class Real>
void GriddedMap::project(std::span<const Matrix3> rotations, std::span<const Offset> origins,
                         Real* images, int threads) const {
  constexpr double nanoseconds_per_pixel = 30;  // A rough estimate.
  const auto area = square<std::size_t>(side_);
  threads = threads_worth_starting(
      nanoseconds_per_pixel * static_cast<double>(area * rotations.size()), threads);
  std::vector dfts(threads, ImageDft<float>(side_));
  const int last = side_ / 2;

  parallel_for(rotations.size(), threads, [&](std::size_t image, int worker) {
    const Matrix3 axes = transposed(rotations[image]);
    const Vector3 along_x = scaled(axes[0], 1.0 * period_ / side_),
                  along_y = scaled(axes[1], 1.0 * period_ / side_);
    const Offset origin = origins.empty() ? Offset{0, 0} : origins[image];
    // The DFT puts the centre at pixel 0, so these phases move it to the middle too.
    const auto x_phases = origin_phases(origin.columns - last, side_),
               y_phases = origin_phases(origin.rows - last, side_);
    ImageDft<float>& dft = dfts[worker];
    dft.clear();
    // Half a spectrum gives half the image as its real part.
    for (int y = 1 - (side_ + 1) / 2; y <= last; ++y) {
      float *const re = dft.re(wrap(y, side_)), *const im = dft.im(wrap(y, side_));
      for (int x = y < 0 ? 1 : 0; 4 * (x * x + y * y) <= square(side_); ++x) {
        const bool is_own_opposite = (x == 0 && y == 0) || 2 * x == side_ || 2 * y == side_;
        const std::complex<float> value =
            interpolated({x * along_x[0] + y * along_y[0], x * along_x[1] + y * along_y[1],
                          x * along_x[2] + y * along_y[2]}) *
            x_phases[x + last] * y_phases[y + last] * (is_own_opposite ? 1.0F : 2.0F);
        re[x] = value.real();
        im[x] = value.imag();
      }
    }
    dft.inverse();
    Real* to = images + image * area;
    for (int row = 0; row < side_; ++row) {
      for (const float value : std::span(dft.re(row), side_))
        *to++ = static_cast<Real>(1.0 * value * side_ * unit_);
    }
  });
}

template void GriddedMap::project(std::span<const Matrix3>, std::span<const Offset>, float*,
                                  int) const;
template void GriddedMap::project(std::span<const Matrix3>, std::span<const Offset>, double*,
                                  int) const;

}  // namespace fdht::detail::map3d
