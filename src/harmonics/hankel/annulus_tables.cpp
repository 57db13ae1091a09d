#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "harmonics/hankel/annulus_tables.hpp"

namespace fdht::detail {
namespace {

void lay_out_pixels(FoldTables& fold) {
  std::vector<OctantPixel>& pixels = fold.pixels;
  std::vector<std::size_t> row_starts;
  for (int a = 0; a <= fold.disk.extent(); ++a) {
    fold.lengths.push_back(fold.disk.half_chord(a) + 1);
    row_starts.push_back(fold.places.size());
    fold.places.resize(fold.places.size() + fold.lengths[a]);
    for (int b = 0; b <= a && b < fold.lengths[a]; ++b) pixels.push_back({a, b});
  }
  std::ranges::stable_sort(pixels, {}, &OctantPixel::squared_radius);
  for (const auto [a, b] : pixels) {
    const auto cell = static_cast<std::uint32_t>(fold.size);
    fold.places[row_starts[b] + a] = cell + quad_size;
    fold.places[row_starts[a] + b] = cell;
    if (b == a) fold.on_diagonal.push_back(cell);
    if (b == 0) fold.on_axis.push_back(cell);
    fold.size += cell_size;
  }
}

template <class Real>
class AnnulusBuilder {
 public:
  AnnulusBuilder(const HankelParameters& parameters, FoldTables& fold, const Kernels<Real>& machine)
      : parameters_(parameters),
        across_(parameters.across_rings.weights()),
        along_(parameters.along_rings.weights()),
        machine_(machine) {
    tables.margin = divide_up(along_.taps(), 2);
    lay_out_pixels(fold);
    for (const OctantPixel pixel : fold.pixels) {
      row_weights_.resize(row_weights_.size() + across_.taps());
      const std::span rows = std::span(row_weights_).last(across_.taps());
      const int first = parameters.window_across(pixel.squared_radius(), fold.disk, rows.data());
      for (double& weight : rows) weight /= pixel.copies();
      windows_.push_back({pixel.turns(), first});
    }
  }

  void add_annulus(const RadialTables<Real>& radial) {
    const int first_ring = static_cast<int>(tables.annuli.size()) * lanes_;
    const int last_ring = first_ring + lanes_ - 1;
    const auto [orders, least] = parameters_.angles_at(last_ring);
    const int angles = 2 * fastest_fft_length(least, cell_size / 2, machine_.registers);
    if (tables.plans.empty() || tables.plans.back().fft.length != angles / 2) add_plan(angles);

    Annulus annulus{static_cast<int>(tables.plans.size()) - 1,
                    {orders, radial.blocks_at(last_ring)},
                    tables.tiles.size(),
                    0,
                    tables.sources.size(),
                    0};
    add_tiles(first_ring, angles);
    annulus.end_tile = tables.tiles.size();
    annulus.end_pixel = from_ring(first_ring + lanes_);
    tables.annuli.push_back(annulus);
  }

  AnnulusTables<Real> tables;

 private:
  struct Window {
    Extended turns;  ///< The pixel's angle.
    int first_ring;
  };
  struct Entry {
    std::uint32_t source;
    std::array<Real, tile_size> weights;
  };

  /// Returns the first pixel whose window starts at this ring or later.
  std::size_t from_ring(int ring) const {
    return std::ranges::lower_bound(windows_, ring, {}, &Window::first_ring) - windows_.begin();
  }

  int tiles_along(int angles) const {
    return divide_up(angles / cell_size + 2 * tables.margin, tile_columns);
  }

  void add_plan(int angles) {
    tables.plans.emplace_back(angles, tables.margin, machine_,
                              [&](int order) { return parameters_.angular_gain(order, angles); });
    const std::size_t columns = tiles_along(angles) * tile_columns;
    tables.cells_size = std::max(tables.cells_size, columns * lanes_ * cell_size);
  }

  void add_tiles(int first_ring, int angles) {
    const int across = lanes_ / tile_rings;
    std::vector<std::vector<Entry>> entries(tiles_along(angles) * across);  // [along][across]
    for (auto pixel = from_ring(first_ring - across_.taps() + 1),
              end = from_ring(first_ring + lanes_);
         pixel < end; ++pixel) {
      add_entries(pixel, first_ring, angles, entries);
    }

    std::vector<int> order(entries.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int tile) { return entries[tile].size(); });
    for (const int tile : order) {
      const int corner = tile / across * tile_columns * lanes_ + tile % across * tile_rings;
      tables.tiles.push_back(
          {static_cast<std::uint32_t>(corner * cell_size), static_cast<int>(entries[tile].size())});
      for (const Entry& entry : entries[tile]) {
        tables.sources.push_back(entry.source);
        tables.weights.insert(tables.weights.end(), entry.weights.begin(), entry.weights.end());
      }
    }
  }

  void add_entries(std::size_t pixel, int first_ring, int angles,
                   std::vector<std::vector<Entry>>& entries) {
    const std::span rows(&row_weights_[pixel * across_.taps()], across_.taps());
    const int first_row = windows_[pixel].first_ring - first_ring;
    const int first_column =
        parameters_.window_along(windows_[pixel].turns, angles, columns_.data()) + tables.margin;
    const auto tap = [](std::span<const double> taps, int i) {
      return i >= 0 && i < std::ssize(taps) ? taps[i] : 0;
    };
    for (int column = first_column / tile_columns * tile_columns;
         column < first_column + along_.taps(); column += tile_columns) {
      for (int row = std::max(0, first_row) / tile_rings * tile_rings;
           row < std::min(lanes_, first_row + across_.taps()); row += tile_rings) {
        Entry entry{static_cast<std::uint32_t>(pixel * cell_size), {}};
        for (int i = 0; i < tile_size; ++i) {
          const double weight = tap(columns_, column + i / tile_rings - first_column) *
                                tap(rows, row + i % tile_rings - first_row);
          entry.weights[i] = static_cast<Real>(weight);
        }
        // The corners of a window are far fainter than its sides.
        if (std::ranges::max(entry.weights) < negligible_) continue;
        entries[column / tile_columns * (lanes_ / tile_rings) + row / tile_rings].push_back(entry);
      }
    }
  }

  const HankelParameters& parameters_;
  const TapWeights &across_, &along_;
  const Kernels<Real>& machine_;
  int lanes_ = machine_.lanes;
  // A judgement, which adds a few percent to the error at most.
  double negligible_ = parameters_.tolerance / 8;
  std::vector<Window> windows_;
  std::vector<double> row_weights_;  // [pixel][tap]
  std::vector<double> columns_ = std::vector<double>(along_.taps());
};

}  // namespace

template <class Real>
AnnulusTables<Real> build_annuli(const HankelParameters& parameters, FoldTables& fold,
                                 const RadialTables<Real>& radial, const Kernels<Real>& machine) {
  AnnulusBuilder<Real> builder(parameters, fold, machine);
  for (int ring = 0; ring < radial.rings; ring += machine.lanes) builder.add_annulus(radial);
  builder.tables.sources.shrink_to_fit();
  builder.tables.weights.shrink_to_fit();
  return std::move(builder.tables);
}

template AnnulusTables<float> build_annuli(const HankelParameters&, FoldTables&,
                                           const RadialTables<float>&, const Kernels<float>&);
template AnnulusTables<double> build_annuli(const HankelParameters&, FoldTables&,
                                            const RadialTables<double>&, const Kernels<double>&);

}  // namespace fdht::detail
