// Takes the folded pixels to beta, and back, one annulus at a time. The layouts are in
// harmonics/hankel/tables.hpp.
#pragma once

#include "harmonics/hankel/tables.hpp"
#include "harmonics/rings/kernels/angular.hpp"
#include "support/readahead.hpp"

namespace fdht::detail {
namespace {

/// Up to two parts of cells, from one image or from two, that share the loads of the weights.
template <class Real>
struct Streams {
  Real* pixels[2];
  Real* cells[2];
};

template <class Real>
constexpr int place_in_tile(int i) {
  return i / tile_rings * column_size<Real> + i % tile_rings * cell_size;
}

template <int Count, class Real>
[[gnu::noinline]] void spread_pixels(const AnnulusTables<Real>& tables, const Annulus& annulus,
                                     const Streams<Real> streams, Readahead ahead) {
  const std::uint32_t* source = tables.sources.data() + annulus.first_entry;
  const Real* weights = tables.weights.data() + annulus.first_entry * tile_size;
  for (const Tile tile : tables.tiles_of(annulus)) {
    ahead.step();
    CellPart<Real> sums[Count][tile_size] = {};
    for (const auto* const end = source + tile.pixels; source < end; weights += tile_size) {
      CellPart<Real> pixels[Count];
      const std::size_t place = *source++;
      FDHT_UNROLL
      for (int s = 0; s < Count; ++s)
        pixels[s] = in_register(load_as<CellPart<Real>>(streams.pixels[s] + place));
      FDHT_UNROLL
      for (int i = 0; i < tile_size; ++i) {
        FDHT_UNROLL
        for (int s = 0; s < Count; ++s) add_product(sums[s][i], pixels[s], weights[i]);
      }
    }
    FDHT_UNROLL
    for (int s = 0; s < Count; ++s) {
      FDHT_UNROLL
      for (int i = 0; i < tile_size; ++i)
        store(streams.cells[s] + tile.corner + place_in_tile<Real>(i), sums[s][i]);
    }
  }
}

/// The transpose of spread_pixels. It adds to the pixels.
template <int Count, class Real>
[[gnu::noinline]] void gather_pixels(const AnnulusTables<Real>& tables, const Annulus& annulus,
                                     const Streams<Real> streams, Readahead ahead) {
  const std::uint32_t* source = tables.sources.data() + annulus.first_entry;
  const Real* weights = tables.weights.data() + annulus.first_entry * tile_size;
  for (const Tile tile : tables.tiles_of(annulus)) {
    ahead.step();
    CellPart<Real> cells[Count][tile_size];
    FDHT_UNROLL
    for (int s = 0; s < Count; ++s) {
      FDHT_UNROLL
      for (int i = 0; i < tile_size; ++i) {
        cells[s][i] =
            load_as<CellPart<Real>>(streams.cells[s] + tile.corner + place_in_tile<Real>(i));
      }
    }
    for (const auto* const end = source + tile.pixels; source < end; weights += tile_size) {
      CellPart<Real> sums[Count];
      const std::size_t place = *source++;
      FDHT_UNROLL
      for (int s = 0; s < Count; ++s) sums[s] = load_as<CellPart<Real>>(streams.pixels[s] + place);
      FDHT_UNROLL
      for (int i = 0; i < tile_size; ++i) {
        FDHT_UNROLL
        for (int s = 0; s < Count; ++s) add_product(sums[s], cells[s][i], weights[i]);
      }
      FDHT_UNROLL
      for (int s = 0; s < Count; ++s) store(streams.pixels[s] + place, sums[s]);
    }
  }
}

/// Calls visit(how many, streams, ahead) until every part of the images has had its turn.
template <class Real, class Visit>
FDHT_INLINE void for_each_streams(const HankelTables<Real>& tables,
                                  const FoldedImages<Real>& images, Real* cells, Readahead ahead,
                                  const Visit& visit) {
  const int total = images.count * cell_parts<Real>;
  for (int first = 0; first < total; first += 2, ahead = {}) {
    Streams<Real> streams{};
    for (int s = 0; s < 2 && first + s < total; ++s) {
      const int image = (first + s) / cell_parts<Real>;
      const int part = (first + s) % cell_parts<Real> * lanes<Real>;
      streams.pixels[s] = images.pixels + image * images.stride + part;
      streams.cells[s] = cells + image * tables.annuli.cells_size + part;
    }
    with_constant<(cell_parts<Real> > 1 ? 2 : 1), 2>(
        first + 1 < total ? 2 : 1, [&](auto two_or_one) { visit(two_or_one, streams, ahead); });
  }
}

template <class Real>
void analyze_annuli(const HankelTables<Real>& all, const FoldedImages<Real> images, Real* beta,
                    Real* cells, Real* scratch, Readahead ahead) {
  const AnnulusTables<Real>& tables = all.annuli;
  Complex<Real>* const line = as_complex(scratch);
  for (int index = 0; index < images.annuli; ++index) {
    const Annulus& annulus = tables.annuli[index];
    const int ring = index * lanes<Real>;
    for_each_streams(all, images, cells, ahead, [&](auto streams, auto... rest) {
      spread_pixels<streams>(tables, annulus, rest...);
    });
    const AngularPlan<Real>& plan = tables.plans[annulus.plan];
    const int* const places = plan.before_fft.data();
    const int columns = plan.columns();
    const int margin = tables.margin;
    for (int image = 0; image < images.count; ++image) {
      const Real* const own = cells + image * tables.cells_size;
      cells_to_samples<false>(own, places, margin, columns - margin, scratch);
      cells_to_samples<true>(own, places, 0, margin, scratch);
      cells_to_samples<true>(own, places, columns - margin, columns, scratch);
      analyze_angles(plan, all.radial, annulus.kept, ring, line,
                     beta + image * all.radial.beta_size);
    }
    ahead.skip(annulus.end_tile - annulus.first_tile);
  }
}

template <class Real>
void synthesize_annuli(const HankelTables<Real>& all, const FoldedImages<Real> images, Real* beta,
                       Real* cells, Real* scratch, Readahead ahead) {
  const AnnulusTables<Real>& tables = all.annuli;
  Complex<Real>* const line = as_complex(scratch);
  std::memset(images.pixels, 0, images.count * images.stride * sizeof(Real));
  for (int index = 0; index < images.annuli; ++index) {
    const Annulus& annulus = tables.annuli[index];
    const int ring = index * lanes<Real>;
    const AngularPlan<Real>& plan = tables.plans[annulus.plan];
    for (int image = 0; image < images.count; ++image) {
      synthesize_angles(plan, all.radial, annulus.kept, ring, line,
                        beta + image * all.radial.beta_size);
      samples_to_cells(scratch, plan.after_fft.data(), plan.columns(), tile_columns,
                       cells + image * tables.cells_size);
    }
    for_each_streams(all, images, cells, ahead, [&](auto streams, auto... rest) {
      gather_pixels<streams>(tables, annulus, rest...);
    });
    ahead.skip(annulus.end_tile - annulus.first_tile);
  }
}

}  // namespace
}  // namespace fdht::detail
