// Trilinear interpolation of central slices in half of a padded spectrum, and its adjoint.
#pragma once

#include "estimate/reconstruction/kernels.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail::map3d {
namespace {

using Floats = Vector<float>;
using Pair = Complex<float>;
using Integers = VectorOf<std::int32_t, lanes<float>>::Type;
inline constexpr int width = lanes<float>;

FDHT_INLINE Floats nearest_whole(Floats x) {
  constexpr float round_off = 0x1.8p23F;
  return (x + round_off) - round_off;
}

FDHT_INLINE float lane_sum(Floats values) {
  float sum = 0;
  FDHT_UNROLL
  for (int lane = 0; lane < width; ++lane) sum += values[lane];
  return sum;
}

/// Returns e^{2πi turns} to six digits, from the Taylor series of half the angle.
FDHT_INLINE Pair phasor(Floats turns) {
  const Floats x = (turns - nearest_whole(turns)) * 3.14159265F;
  const Floats q = x * x;
  const Floats sine =
      x * (1 + q * (-1 / 6.0F + q * (1 / 120.0F + q * (-1 / 5040.0F + q * 2.696e-6F))));
  const Floats cosine =
      1 + q * (-0.5F + q * (1 / 24.0F + q * (-1 / 720.0F + q * (1 / 40320.0F - q * 2.705e-7F))));
  return {1 - 2 * sine * sine, 2 * sine * cosine};
}

FDHT_INLINE Pair between(const Pair& from, const Pair& step, Floats part) {
  return {from.re + part * step.re, from.im + part * step.im};
}

FDHT_INLINE Floats real_product(const Pair& a, const Pair& b) { return a.re * b.re + a.im * b.im; }

/// The cells of the spectrum that hold some points. A point with a negative x is replaced by its
/// opposite, where the spectrum has the conjugate value.
struct Cells {
  FDHT_INLINE Cells(const Section& section, Floats x, Floats y)
      : row(section.reach + 1), plane(row * (2 * section.reach + 1)) {
    Floats place[3];
    FDHT_UNROLL
    for (int axis = 0; axis < 3; ++axis)
      place[axis] = x * section.axes[0][axis] + y * section.axes[1][axis];
    sign = place[0] < 0 ? broadcast(-1.0F) : broadcast(1.0F);
    Integers corner[3];
    FDHT_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      const Floats node = place[axis] * (sign * section.nodes_per_shell) +
                          static_cast<float>(axis > 0 ? section.reach : 0);
      corner[axis] = __builtin_convertvector(node, Integers);
      part[axis] = node - __builtin_convertvector(corner[axis], Floats);
    }
    z = corner[2];
    index = z * plane + corner[1] * row + corner[0];
  }

  int row, plane;
  Floats sign, part[3];
  Integers index;  // The cell's first node.
  Integers z;      // That node's plane, counted from the first.
};

/// Loads four floats for each of the lanes First, First + 4 and so on.
template <int First, int Width = width>
FDHT_INLINE auto load_node_pairs(const float* nodes, const std::ptrdiff_t* offsets) {
  if constexpr (Width == 4) {
    return load_as<VectorOf<float, 4>::Type>(nodes + offsets[First]);
  } else {
    return join(load_node_pairs<First, Width / 2>(nodes, offsets),
                load_node_pairs<First + Width / 2, Width / 2>(nodes, offsets),
                std::make_integer_sequence<int, Width / 2>{});
  }
}

/// The spectrum's value, and its slope from node to node along x, y and z, at the cells' points.
struct Interpolated {
  FDHT_INLINE Interpolated(const float* spectrum, const Cells& cells) {
    std::ptrdiff_t offsets[width];
    FDHT_UNROLL
    for (int lane = 0; lane < width; ++lane) offsets[lane] = std::ptrdiff_t{2} * cells.index[lane];
    Pair values[4], steps[4];
    FDHT_UNROLL
    for (int edge = 0; edge < 4; ++edge) {
      const float* const nodes =
          spectrum + std::ptrdiff_t{2} * (edge % 2 * cells.row + edge / 2 * cells.plane);
      Floats parts[4] = {load_node_pairs<0>(nodes, offsets), load_node_pairs<1>(nodes, offsets),
                         load_node_pairs<2>(nodes, offsets), load_node_pairs<3>(nodes, offsets)};
      transpose<4>(parts);
      steps[edge] = {parts[2] - parts[0], parts[3] - parts[1]};
      values[edge] = between({parts[0], parts[1]}, steps[edge], cells.part[0]);
    }
    const Floats y = cells.part[1], z = cells.part[2];
    const Pair low_step = values[1] - values[0], high_step = values[3] - values[2];
    const Pair low = between(values[0], low_step, y);
    const Pair low_x = between(steps[0], steps[1] - steps[0], y);
    slope[2] = between(values[2], high_step, y) - low;
    slope[1] = between(low_step, high_step - low_step, z);
    slope[0] = between(low_x, between(steps[2], steps[3] - steps[2], y) - low_x, z);
    value = between(low, slope[2], z);
    value.im *= cells.sign;
    FDHT_UNROLL
    for (Pair& along : slope) along.re *= cells.sign;
  }

  FDHT_INLINE Pair slope_along(const float* axis) const {
    return slope[0] * axis[0] + slope[1] * axis[1] + slope[2] * axis[2];
  }

  Pair value, slope[3];
};

FDHT_INLINE Pair centred(const Section& section, WeightedSpectrum particle, int point, Floats x,
                         Floats y) {
  const Pair turn = phasor(x * section.shift[0] + y * section.shift[1]);
  const Floats re = load(particle.re + point), im = load(particle.im + point);
  return {re * turn.re + im * turn.im, im * turn.re - re * turn.im};
}

inline void sine_at_points(const Points& points, const PhaseFlip& phase, float* values) {
  const auto turns = [](double half_turns) { return static_cast<float>(half_turns / 2); };
  const float constant = turns(phase.constant), quartic = turns(phase.quartic);
  const float of_x = turns(phase.quadratic + phase.along);
  const float of_y = turns(phase.quadratic - phase.along), across = turns(phase.across);
  for (int point = 0; point < points.starts[points.shells]; point += width) {
    const Floats x = load(points.x + point), y = load(points.y + point);
    const Floats squared = x * x + y * y;
    store(values + point, phasor(constant + x * (of_x * x + across * y) + of_y * y * y +
                                 quartic * squared * squared)
                              .im);
  }
}

inline void slice_at_points(const Points& points, const float* spectrum, const Section& section,
                            float* re, float* im) {
  for (int point = 0; point < points.starts[points.shells]; point += width) {
    const Interpolated slice(spectrum, {section, load(points.x + point), load(points.y + point)});
    store(re + point, slice.value.re);
    store(im + point, slice.value.im);
  }
}

inline Comparison compare_slice(const Points& points, const float* spectrum, const Section& section,
                                WeightedSpectrum particle, const float* emphasis, float contrast) {
  Floats product = {}, norm = {}, gradient[pose_freedoms] = {};
  Floats curvature[pose_freedoms][pose_freedoms] = {};
  for (int shell = 1; shell < points.shells; ++shell) {
    for (int point = points.starts[shell]; point < points.starts[shell + 1]; point += width) {
      const Floats x = load(points.x + point), y = load(points.y + point);
      const Interpolated slice(spectrum, {section, x, y});
      const Pair m = slice.value, data = centred(section, particle, point, x, y) * emphasis[shell];
      const Floats weight = load(particle.weights + point) * emphasis[shell];
      const Pair weighted(weight * m.re, weight * m.im), residual = data - weighted * contrast;
      product += real_product(m, data);
      norm += real_product(m, weighted);

      const Pair u = slice.slope_along(section.axes[0]), v = slice.slope_along(section.axes[1]);
      const Pair w = slice.slope_along(section.axes[2]);
      // Their constant factors are applied after the loop.
      const Pair derivatives[pose_freedoms] = {{y * w.re, y * w.im},
                                               {-x * w.re, -x * w.im},
                                               {x * v.re - y * u.re, x * v.im - y * u.im},
                                               {-x * m.im, x * m.re},
                                               {-y * m.im, y * m.re}};
      FDHT_UNROLL
      for (int i = 0; i < pose_freedoms; ++i) {
        gradient[i] += real_product(derivatives[i], residual);
        const Pair heavy(weight * derivatives[i].re, weight * derivatives[i].im);
        FDHT_UNROLL
        for (int j = i; j < pose_freedoms; ++j)
          curvature[i][j] += real_product(heavy, derivatives[j]);
      }
    }
  }
  const auto factor = [&](int i) { return i < 3 ? section.nodes_per_shell : 6.2831853F; };
  Comparison sums{lane_sum(product), lane_sum(norm), {}, {}};
  for (int i = 0; i < pose_freedoms; ++i) {
    sums.gradient[i] = factor(i) * lane_sum(gradient[i]);
    for (int j = i; j < pose_freedoms; ++j)
      sums.curvature[i][j] = factor(i) * factor(j) * lane_sum(curvature[i][j]);
  }
  return sums;
}

inline void compare_by_shell(const Points& points, const float* spectrum, const Section& section,
                             WeightedSpectrum particle, float* products, float* norms) {
  for (int shell = 0; shell < points.shells; ++shell) {
    Floats product = {}, norm = {};
    for (int point = points.starts[shell]; point < points.starts[shell + 1]; point += width) {
      const Floats x = load(points.x + point), y = load(points.y + point);
      const Pair m = Interpolated(spectrum, {section, x, y}).value;
      product += real_product(m, centred(section, particle, point, x, y));
      norm += real_product(m, m) * load(particle.weights + point);
    }
    products[shell] = lane_sum(product);
    norms[shell] = lane_sum(norm);
  }
}

/// Adds `count` points' values, as [point][re, im, weight, 0], to the corners of their cells.
FDHT_INLINE void spread(const Cells& cells, const Floats* values, int count, int first_z, int end_z,
                        SumNode* sums) {
  using Quad = VectorOf<float, 4>::Type;
  constexpr int floats = sizeof(SumNode) / sizeof(float);
  alignas(cache_line) float ends[2][4][width], shares[4][width];
  alignas(cache_line) std::int32_t indices[width], planes[width];
  const Floats x = cells.part[0], y = cells.part[1], z = cells.part[2];
  FDHT_UNROLL
  for (int end = 0; end < 2; ++end) {
    const Floats share = end == 0 ? 1 - x : x;
    Floats quads[4] = {share * values[0], share * values[1], share * values[2], {}};
    transpose<4>(quads);
    FDHT_UNROLL
    for (int i = 0; i < 4; ++i) store(ends[end][i], quads[i]);
  }
  FDHT_UNROLL
  for (int edge = 0; edge < 4; ++edge)
    store(shares[edge], (edge % 2 == 0 ? 1 - y : y) * (edge / 2 == 0 ? 1 - z : z));
  store(indices, cells.index);
  store(planes, cells.z);
  for (int lane = 0; lane < count; ++lane) {
    const Quad low = load_as<Quad>(&ends[0][lane % 4][lane / 4 * 4]);
    const Quad high = load_as<Quad>(&ends[1][lane % 4][lane / 4 * 4]);
    FDHT_UNROLL
    for (int edge = 0; edge < 4; ++edge) {
      if (planes[lane] + edge / 2 < first_z || planes[lane] + edge / 2 >= end_z) continue;
      float* const to = &sums[indices[lane] + edge % 2 * cells.row + edge / 2 * cells.plane].re;
      store(to, load_as<Quad>(to) + low * shares[edge][lane]);
      store(to + floats, load_as<Quad>(to + floats) + high * shares[edge][lane]);
    }
  }
}

inline void insert_slice(const Points& points, const Section& section, WeightedSpectrum particle,
                         const float* emphasis, float factor, float weight_factor, int first_z,
                         int end_z, SumNode* sums) {
  for (int shell = 0; shell < points.shells; ++shell) {
    const int end = points.starts[shell] + points.counts[shell];
    for (int point = points.starts[shell]; point < end; point += width) {
      const Floats x = load(points.x + point), y = load(points.y + point);
      const Cells cells(section, x, y);
      const Pair data = centred(section, particle, point, x, y) * (factor * emphasis[shell]);
      const Floats values[3] = {data.re, data.im * cells.sign,
                                load(particle.weights + point) * (weight_factor * emphasis[shell])};
      spread(cells, values, end - point < width ? end - point : width, first_z + section.reach,
             end_z + section.reach, sums);
    }
  }
}

}  // namespace
}  // namespace fdht::detail::map3d
