// The weights that interpolate the rings' points from the Fourier grid. A footprint is the cells
// that two neighbouring points read, and a band is a run of rings that one thread takes at a time.
#include <algorithm>
#include <array>
#include <climits>
#include <cmath>

#include "disk/polar/table_builders.hpp"
#include "math/bessel_table.hpp"
#include "support/message.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class RingBuilder {
 public:
  RingBuilder(const Parameters& parameters, int rings, int lanes, CartesianTables<Real>& cartesian)
      : parameters_(parameters),
        kernel_(parameters.kernel.weights()),
        lanes_(lanes),
        cells_per_step_(std::max(1, lanes / cell_size)),
        margin_(parameters.margin()),
        unused_(rings - static_cast<int>(parameters.rule->radii().size())),
        cartesian_(cartesian) {
    const Extended cells = parameters.grid_size / (2 * extended::pi * cartesian.region.radius);
    for (int ring = 0; ring < rings; ++ring) radii_.push_back(frequency(ring) * cells);
    size_footprints();
    size_grid();
  }

  void choose_angles(const Modes& modes, const RadialTables<Real>& radial,
                     const Kernels<Real>& machine) {
    std::vector<int> first_rings;
    for (int order = 0; order <= modes.max_order(); ++order)
      first_rings.push_back(parameters_.rule->support(modes.of_order(order)[0].root).begin +
                            unused_);
    int needed = 0;
    std::size_t footprints = 0;
    for (int first = 0; first < radial.rings; first += lanes_) {
      const int last = first + lanes_ - 1;
      for (int order = needed; order <= modes.max_order(); ++order) {
        if (first_rings[order] <= last) needed = order + 1;
      }

      // Order n shares its samples with order angles - n, which must be negligible.
      const int present = 1 + last_significant_order(static_cast<double>(frequency(last)),
                                                     parameters_.angular_tolerance);
      const int orders = std::min(needed, present);
      const int angles =
          2 * fastest_fft_length(
                  std::max({orders + present - 1, 2 * orders, parameters_.fewest_angles}) / 2.0,
                  cell_size / 2, machine.registers);
      if (tables.plans.empty() || tables.plans.back().fft.length != angles / 2) {
        tables.plans.emplace_back(angles, 0, machine,
                                  [&](int /*order*/) { return Extended{1} / angles; });
      }
      const int unused_pairs = std::max(0, unused_ - first) / 2;
      tables.groups.push_back({static_cast<int>(tables.plans.size()) - 1,
                               unused_pairs,
                               {orders, radial.blocks_at(last)},
                               footprints,
                               tables.all_columns});
      tables.all_columns += angles / cell_size;
      footprints += static_cast<std::size_t>(angles / cell_size) * (lanes_ / 2 - unused_pairs);
    }
    tables.corners.reserve(footprints);
    // The kernels may load a whole vector from the last weight on.
    tables.weights.assign(footprints * weights_per_footprint() + lanes_, 0);
  }

  void add_footprints() {
    int first = 0;
    for (const RingGroup& group : tables.groups) {
      const int angles = 2 * tables.plans[group.plan].fft.length;
      const RootsOfUnity root(2 * angles);
      for (int l = 0; l < angles / cell_size; ++l) {
        const ExtendedComplex direction = root(2 * l + 1);
        for (int ring = 2 * group.unused_pairs; ring < lanes_; ring += 2) {
          add_footprint({direction * radii_[first + ring], direction * radii_[first + ring + 1]});
        }
      }
      first += lanes_;
    }
    measure_rows();
  }

  void divide_into_bands() {
    // Every cell of a footprint is within this of both its points.
    const double reach = std::hypot(rows_, columns_) / 2 + cells_per_step_ + 2 * gap_;
    tables.bands = {0};
    for (int group = 1; group < std::ssize(tables.groups); ++group) {
      if (radii_[group * lanes_] - radii_[tables.bands.back() * lanes_] > 2 * reach) {
        tables.bands.push_back(group);
      }
    }
    tables.bands.push_back(static_cast<int>(tables.groups.size()));
  }

  RingTables<Real> tables;

 private:
  Extended frequency(int ring) const {
    return parameters_.rule->radii()[std::max(0, ring - unused_)];
  }
  int first_cell(Extended position) const { return kernel_.first_tap(position) + margin_; }
  std::size_t weights_per_footprint() const { return 2 * (tables.rows + tables.columns); }

  /// In the octant, the second point of a pair lies at most `gap` further along a, and gap/√2 along
  /// b.
  void size_footprints() {
    for (std::size_t ring = 0; ring < radii_.size(); ring += 2) {
      gap_ = std::max(gap_, static_cast<double>(radii_[ring + 1] - radii_[ring]));
    }
    const auto span = [&](double gap) {
      constexpr double rounding = 1e-12;  // A gap of exactly one cell must not round up to two.
      return kernel_.taps() + std::max(1, ceil_to_int(gap - rounding));
    };
    rows_ = span(gap_);
    columns_ = round_up(span(gap_ / std::numbers::sqrt2) + cells_per_step_ - 1, cells_per_step_);
    tables.rows = rows_ - 1;
    tables.columns = cells_per_step_ == 1 ? columns_ - 1 : columns_;
    if (tables.columns > most_window_columns<Real>) {
      throw std::logic_error(text("fdht has no kernel for ", tables.columns, " columns"));
    }
  }

  void size_grid() {
    const int columns = first_cell(radii_.back() / std::numbers::sqrt2) + columns_;
    const int rows = round_up(std::max(columns, first_cell(radii_.back()) + rows_), lanes_);
    // An odd number of cache lines spreads a column of cells over all the cache's sets.
    constexpr int line = cache_line / sizeof(Real);
    cartesian_.grid_pitch = (round_up(columns, lanes_) * cell_size / line | 1) * line;
    cartesian_.blocks.assign(rows / lanes_, {0, INT_MAX, 0});
    for (int k = -margin_; k < rows - margin_; ++k) {
      cartesian_.frequencies.push_back(
          {wrap(k, parameters_.grid_size), wrap(-k, parameters_.grid_size)});
    }
  }

  void add_footprint(const std::array<ExtendedComplex, 2>& points) {
    const int a = first_cell(points[0].real);
    const int b = first_cell(points[0].imag) / cells_per_step_ * cells_per_step_;
    Real* const column_weights = &tables.weights[tables.corners.size() * weights_per_footprint()];
    Real* const row_weights = column_weights + 2 * tables.columns;
    auto corner = static_cast<std::uint32_t>(a * cartesian_.grid_pitch + b * cell_size);

    std::array<double, most_window_columns<Real>> taps;
    const auto cyclic = [](int index, int length) { return index == length ? 0 : index; };
    for (int point = 0; point < 2; ++point) {
      const int row = kernel_.evaluate(points[point].real, taps.data()) + margin_ - a;
      for (int i = 0; i < kernel_.taps(); ++i) {
        row_weights[2 * cyclic(row + i, tables.rows) + point] = static_cast<Real>(taps[i]);
      }
      const int column = kernel_.evaluate(points[point].imag, taps.data()) + margin_ - b;
      for (int i = 0; i < kernel_.taps(); ++i) {
        column_weights[point * tables.columns + cyclic(column + i, tables.columns)] =
            static_cast<Real>(taps[i]);
      }
      corner |= (row > 0 ? row_has_moved : 0) | (column > 0 ? column_has_moved : 0);
    }
    tables.corners.push_back(corner);

    for (int i = a / lanes_; i * lanes_ < a + rows_; ++i) {
      RowBlock& block = cartesian_.blocks[i];
      block.direct_end = std::max(block.direct_end, b + columns_);
    }
    for (int i = b / lanes_; i * lanes_ < b + columns_; ++i) {
      RowBlock& block = cartesian_.blocks[i];
      block.swapped_begin = std::min(block.swapped_begin, a);
      block.swapped_end = std::max(block.swapped_end, a + rows_);
    }
  }

  void measure_rows() {
    std::vector<int>& widths = cartesian_.row_widths;
    for (const RowBlock& block : cartesian_.blocks)
      widths.insert(widths.end(), lanes_, block.direct_end);
    int end = 0;
    for (const RowBlock& block : cartesian_.blocks) {
      end += lanes_;
      for (int a = block.swapped_begin; a < block.swapped_end; ++a)
        widths[a] = std::max(widths[a], end);
    }
  }

  const Parameters& parameters_;
  const TapWeights& kernel_;
  int lanes_, cells_per_step_, margin_, unused_;
  CartesianTables<Real>& cartesian_;
  std::vector<Extended> radii_;  // In cells.
  double gap_ = 0;
  int rows_ = 0, columns_ = 0;  // The size of a footprint, in cells.
};

}  // namespace

template <class Real>
RingTables<Real> build_ring_tables(const Modes& modes, const Parameters& parameters,
                                   const RadialTables<Real>& radial, const Kernels<Real>& machine,
                                   CartesianTables<Real>& cartesian) {
  RingBuilder<Real> builder(parameters, radial.rings, machine.lanes, cartesian);
  builder.choose_angles(modes, radial, machine);
  builder.add_footprints();
  builder.divide_into_bands();
  return std::move(builder.tables);
}

template RingTables<float> build_ring_tables(const Modes&, const Parameters&,
                                             const RadialTables<float>&, const Kernels<float>&,
                                             CartesianTables<float>&);
template RingTables<double> build_ring_tables(const Modes&, const Parameters&,
                                              const RadialTables<double>&, const Kernels<double>&,
                                              CartesianTables<double>&);

}  // namespace fdht::detail
