#include <algorithm>
#include <cstdlib>

#include "disk/polar/table_builders.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void lay_out_strips(int height, CartesianTables<Real>& cartesian) {
  const Region::Range widest = cartesian.region.chord(1, 0);
  std::size_t weight_count = 0;
  for (int x = cartesian.rows.first; x <= cartesian.rows.last; x += height) {
    const Region::Range own = cartesian.region.chord(1, std::clamp(0, x, x + height - 1));
    // The kernels are slow unless a tile fits on each side of y = 0.
    const Region::Range columns = {std::max(widest.first, std::min(own.first, -height / 2)),
                                   std::min(widest.last, std::max(own.last, height / 2))};
    weight_count += static_cast<std::size_t>(cartesian.is_mirrored ? 0 : -columns.first) * height;
    cartesian.strips.push_back({cartesian.origin[0] + x, columns, weight_count});
    weight_count += static_cast<std::size_t>(columns.last + 1) * height;
  }
  cartesian.weights.assign(weight_count, 0);
}

template <class Real>
void fill_strips(const Parameters& parameters, int height, CartesianTables<Real>& cartesian) {
  const Region& region = cartesian.region;
  const auto correction = [&](int axis, int pixel) {
    return 1 / parameters.kernel.spectrum(extended::abs(Extended(pixel) - region.offset(axis)) /
                                          parameters.grid_size);
  };
  const Region::Range columns = region.chord(1, 0);
  std::vector<double> of_columns;
  for (int y = columns.first; y <= columns.last; ++y) of_columns.push_back(correction(1, y));

  const double row_offset = region.offset(0), column_offset = region.offset(1);
  std::vector<double> factors;
  for (int x = cartesian.rows.first; x <= cartesian.rows.last; ++x) {
    auto [first, last] = region.chord(1, x);
    if (cartesian.is_mirrored) first = 0;
    factors.clear();
    for (int y = first; y <= last; ++y)
      factors.push_back((square(x - row_offset) + square(y - column_offset)) /
                        square(region.radius));
    parameters.rule->image_factors(factors);
    // Separating the two real rows of one complex FFT doubles them, hence the half.
    const double of_row = correction(0, x) / 2;
    const auto [strip, lane] = std::div(x - cartesian.rows.first, height);
    Real* const central = &cartesian.weights[cartesian.strips[strip].central_weight + lane];
    for (int y = first; y <= last; ++y) {
      if (region.inner_radius > 0 && !region.contains(x, y)) continue;
      central[y * height] =
          static_cast<Real>(factors[y - first] * of_row * of_columns[y - columns.first]);
    }
  }
}

/// The FFTs count the pixels from the origin, and the rings need them counted from the centre.
template <class Real>
void add_phases(const Parameters& parameters, int lanes, CartesianTables<Real>& cartesian) {
  const auto phase = [&](int axis, int index) {
    const Extended turns = Extended(index - parameters.margin()) * cartesian.region.offset(axis) /
                           parameters.grid_size;
    return std::complex<Real>(std::complex<double>(extended::wave(2 * extended::pi * turns)));
  };
  const int count = static_cast<int>(cartesian.frequencies.size());
  cartesian.u_phases.resize(2 * count);
  for (int i = 0; i < count; ++i) {
    const auto [block, lane] = std::div(i, lanes);
    const std::complex<Real> of_u = phase(1, block * lanes + frequency_in_lane(lane, lanes));
    const std::complex<Real> of_v = phase(0, i);
    cartesian.u_phases[2 * block * lanes + lane] = of_u.real();
    cartesian.u_phases[(2 * block + 1) * lanes + lane] = of_u.imag();
    cartesian.v_phases.insert(cartesian.v_phases.end(), {of_v.real(), of_v.imag()});
  }
}

}  // namespace

template <class Real>
void build_strips(const Parameters& parameters, int lanes, CartesianTables<Real>& cartesian) {
  lay_out_strips(2 * lanes, cartesian);
  fill_strips(parameters, 2 * lanes, cartesian);
  if (!cartesian.region.is_centred_on_pixel()) add_phases(parameters, lanes, cartesian);
}

template void build_strips(const Parameters&, int, CartesianTables<float>&);
template void build_strips(const Parameters&, int, CartesianTables<double>&);

}  // namespace fdht::detail
