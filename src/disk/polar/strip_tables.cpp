#include <algorithm>
#include <cstdlib>

#include "disk/polar/table_builders.hpp"

namespace fdht::detail {
namespace {

template <class Real>
void lay_out_strips(int width, CartesianTables<Real>& cartesian) {
  const int origin = cartesian.origin[1];
  std::size_t weight_count = 0;
  for (int column = (origin + cartesian.columns.first) / width * width;
       column <= origin + cartesian.columns.last; column += width) {
    const int y = column - origin;
    const Region::Range rows = cartesian.region.chord(0, std::clamp(0, y, y + width - 1));
    weight_count += static_cast<std::size_t>(cartesian.is_mirrored ? 0 : -rows.first) * width;
    cartesian.strips.push_back({column, rows, weight_count});
    weight_count += static_cast<std::size_t>(rows.last + 1) * width;
  }
  cartesian.weights.assign(weight_count, 0);
}

template <class Real>
void fill_strips(const Parameters& parameters, int width, CartesianTables<Real>& cartesian) {
  const Region& region = cartesian.region;
  const auto correction = [&](int axis, int pixel) {
    return 1 / parameters.kernel.spectrum(extended::abs(Extended(pixel) - region.offset(axis)) /
                                          parameters.grid_size);
  };
  std::vector<double> of_columns;
  for (int y = cartesian.columns.first; y <= cartesian.columns.last; ++y)
    of_columns.push_back(correction(1, y));

  const int left = cartesian.strips[0].first_column - cartesian.origin[1];
  const Region::Range rows = region.chord(0, 0);
  const double row_offset = region.offset(0), column_offset = region.offset(1);
  std::vector<double> factors;
  for (int x = cartesian.is_mirrored ? 0 : rows.first; x <= rows.last; ++x) {
    const auto [first, last] = region.chord(1, x);
    factors.clear();
    for (int y = first; y <= last; ++y)
      factors.push_back((square(x - row_offset) + square(y - column_offset)) /
                        square(region.radius));
    parameters.rule->image_factors(factors);
    const double of_row = correction(0, x);
    for (int y = first; y <= last; ++y) {
      if (region.inner_radius > 0 && !region.contains(x, y)) continue;
      const auto [strip, lane] = std::div(y - left, width);
      Real* const central = &cartesian.weights[cartesian.strips[strip].central_weight];
      // Separating the two real columns of one complex FFT doubles them, hence the half.
      central[x * width + lane] = static_cast<Real>(factors[y - first] * of_row *
                                                    of_columns[y - cartesian.columns.first] / 2);
    }
  }
}

/// The FFTs count the pixels from the origin, and the rings need them counted from the centre.
template <class Real>
void add_phases(const Parameters& parameters, int lanes, CartesianTables<Real>& cartesian) {
  const int count = static_cast<int>(cartesian.frequencies.size());
  cartesian.row_phases.resize(2 * count);
  for (int i = 0; i < count; ++i) {
    const auto phase = [&](int axis) {
      return std::complex<double>(extended::wave(2 * extended::pi * (i - parameters.margin()) *
                                                 cartesian.region.offset(axis) /
                                                 parameters.grid_size));
    };
    const std::complex<Real> of_u(phase(0)), of_v(phase(1));
    Real* const lane = &cartesian.row_phases[i / lanes * 2 * lanes + i % lanes];
    lane[0] = of_u.real();
    lane[lanes] = of_u.imag();
    cartesian.column_phases.insert(cartesian.column_phases.end(), {of_v.real(), of_v.imag()});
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
