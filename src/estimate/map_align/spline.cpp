#include "estimate/map_align/spline.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// Returns the B-spline's weights at `offset` past a voxel, by Cox and de Boor's recurrence. The
/// first is for the coefficient Width / 2 - 1 before that voxel.
template <int Width>
std::array<double, Width> spline_weights(double offset) {
  std::array<double, Width> weights{1};
  for (int degree = 1; degree < Width; ++degree) {
    for (int i = degree; i >= 0; --i)
      weights[i] =
          ((i > 0 ? weights[i - 1] : 0) * (offset + degree - i) + weights[i] * (i + 1 - offset)) /
          degree;
  }
  return weights;
}

/// Returns the prefilter that turns voxels, mirrored at the faces, into the spline's coefficients.
/// It is the inverse of the spline's own samples.
template <int Width>
std::vector<AxisTaps> spline_taps(int size) {
  // The taps fall by 0.27 each for degree 3, and by 0.54 for degree 7. At this reach they are down
  // to 1e-4 and 1e-7.
  constexpr int reach = Width == 4 ? 7 : 26;
  constexpr int frequencies = 4 * reach;
  const std::array<double, Width> samples = spline_weights<Width>(0);
  std::array<double, reach + 1> filter{};
  for (int k = 0; k < frequencies; ++k) {
    const double angle = pi * (k + 0.5) / frequencies;
    double response = 0;
    for (int i = 0; i < Width; ++i)
      response += samples[i] * std::cos(angle * (i + 1 - Width / 2.0));
    for (int i = 0; i <= reach; ++i) filter[i] += std::cos(angle * i) / response / frequencies;
  }

  std::vector<AxisTaps> taps;
  for (int i = -Width / 2; i <= size + Width / 2; ++i) {
    const int first = std::clamp(i - reach, 0, std::max(0, size - reach - Width));
    const int end = std::min(size, std::max(i + reach + 1, reach + Width));
    AxisTaps& own = taps.emplace_back(
        AxisTaps{static_cast<std::size_t>(first), std::vector<float>(end - first)});
    for (int j = -reach; j <= reach; ++j) {
      const int cyclic = wrap(i + j, 2 * size);
      own.weights[std::min(cyclic, 2 * size - 1 - cyclic) - first] +=
          static_cast<float>(filter[std::abs(j)]);
    }
  }
  return taps;
}

template <int Width>
Voxels spline_coefficients(const Voxels& map, int threads) {
  Lattice padded = map.lattice;
  std::array<std::vector<AxisTaps>, 3> taps;
  for (int axis = 0; axis < 3; ++axis) {
    taps[axis] = spline_taps<Width>(static_cast<int>(padded.shape[axis]));
    padded.shape[axis] = taps[axis].size();
  }
  return filtered(map, taps, padded, threads);
}

/// Returns the map's spline, low-passed first if `lattice` is coarser than the map.
Spline<8> spline_for(const Voxels& map, const Lattice& lattice, int threads) {
  // These are judgements. Spacings within 2% need no filter. Otherwise the filter is sharp, and its
  // grid is 1.5 times finer than the lattice, so that the spline loses nothing.
  constexpr double same_spacing = 1.02, oversampling = 1.5, softness = 0.15;
  const double spacing = std::ranges::min(lattice.spacing);
  if (spacing < same_spacing * std::ranges::min(map.lattice.spacing)) return {map, threads};
  Lattice coarser = map.lattice;
  for (int axis = 0; axis < 3; ++axis) {
    const double side = coarser.spacing[axis] * coarser.shape[axis];
    coarser.shape[axis] =
        std::min<std::size_t>(coarser.shape[axis], ceil_to_int(oversampling * side / spacing));
    coarser.spacing[axis] = side / coarser.shape[axis];
    coarser.first[axis] += (coarser.spacing[axis] - map.lattice.spacing[axis]) / 2;
  }
  return {resampled(map, coarser, {1 / (2 * spacing), softness}, threads), threads};
}

}  // namespace

template <int Width>
Spline<Width>::Spline(const Voxels& map, int threads)
    : lattice_(map.lattice),
      coefficients_(spline_coefficients<Width>(map, threads)),
      weights_(steps) {
  for (int step = 0; step < steps; ++step)
    std::ranges::copy(spline_weights<Width>(1.0 * step / steps), weights_[step].begin());
}

template <int Width>
inline float Spline<Width>::at(const std::array<unsigned, 3>& in_steps) const {
  const auto [x, y, z] = in_steps;
  const Lattice& padded = coefficients_.lattice;
  const float* plane = &coefficients_.values[padded.index(x / steps, y / steps, z / steps)];
  const Weights& across_rows = weights_[y % steps];
  Weights sums{};
  for (const float plane_weight : weights_[x % steps]) {
    Weights in_plane{};
    for (const float* row = plane; const float weight : across_rows) {
#pragma GCC unroll 1
      for (int k = 0; k < Width; ++k) in_plane[k] += weight * row[k];
      row += padded.shape[2];
    }
#pragma GCC unroll 1
    for (int k = 0; k < Width; ++k) sums[k] += plane_weight * in_plane[k];
    plane += padded.shape[1] * padded.shape[2];
  }
  float total = 0;
  for (int k = 0; k < Width; ++k) total += sums[k] * weights_[z % steps][k];
  return total;
}

template <int Width>
void Spline<Width>::sample(const RigidMotion& motion, std::span<const Position> positions,
                           float* values) const {
  // Positions become numbers of steps from one voxel before the first, plus ½ for rounding.
  Matrix3 rows;
  Vector3 offsets;
  Vector3 ends;
  for (int axis = 0; axis < 3; ++axis) {
    const double scale = steps / lattice_.spacing[axis];
    rows[axis] = scaled(motion.matrix[axis], scale);
    offsets[axis] = (motion.offset[axis] - lattice_.first[axis]) * scale + steps + 0.5;
    ends[axis] = (static_cast<double>(lattice_.shape[axis]) + 0.5) * steps;
  }
  for (const auto [x, y, z] : positions) {
    std::array<unsigned, 3> in_steps{};
    bool is_inside = true;
    for (int axis = 0; axis < 3; ++axis) {
      const double place =
          rows[axis][0] * x + rows[axis][1] * y + rows[axis][2] * z + offsets[axis];
      is_inside = is_inside && place >= 0.5 * steps && place < ends[axis];
      in_steps[axis] = is_inside ? static_cast<unsigned>(place) : 0;
    }
    *values++ = is_inside ? at(in_steps) : 0;
  }
}

template class Spline<4>;

MapSampler::MapSampler(const Voxels& map, const Lattice& lattice, int threads)
    : spline_(spline_for(map, lattice, threads)), lattice_(lattice), threads_(threads) {}

Voxels MapSampler::operator()(const RigidMotion& motion) const {
  std::vector<Spline<8>::Position> row;
  for (std::size_t k = 0; k < lattice_.shape[2]; ++k)
    row.push_back({0, 0, static_cast<float>(lattice_.spacing[2] * k)});
  Voxels result(lattice_);
  // Adjacent rows read the same voxels however the map is turned, so a few planes go together.
  constexpr std::size_t bundle = 8;
  const std::size_t planes = lattice_.shape[0];
  parallel_for(divide_up(planes, bundle), threads_, [&](std::size_t slab, int /*worker*/) {
    for (std::size_t j = 0; j < lattice_.shape[1]; ++j) {
      for (std::size_t i = slab * bundle; i < std::min(planes, (slab + 1) * bundle); ++i)
        spline_.sample({motion.matrix, motion(lattice_.position(i, j, 0))}, row,
                       &result.values[lattice_.index(i, j, 0)]);
    }
  });
  return result;
}

}  // namespace fdht::detail
