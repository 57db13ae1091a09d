// Takes the folded pixels to beta, and back, one annulus at a time. The layouts are in
// harmonics/hankel/tables.hpp.
#pragma once

#include "harmonics/hankel/tables.hpp"
#include "harmonics/rings/kernels/angular.hpp"
#include "support/readahead.hpp"

namespace fdht::detail {
namespace {

template <class Real>
inline constexpr int column_size = lanes<Real>* cell_size;

/// The folded pixels of `Images` images, and how many annuli they need. The images are
/// `Interleaved` cell by cell, or else lie `stride` values apart.
template <class Real, int Images, bool Interleaved>
struct FoldedImages {
  static constexpr int count = Images;
  // NOLINTNEXTLINE(bugprone-branch-clone): they are the same only for a lone image.
  static constexpr int spacing = Interleaved ? Images : 1;
  static constexpr int width =
      lanes<Real> < spacing * cell_size ? lanes<Real> : spacing * cell_size;
  using Part = typename VectorOf<Real, width>::Type;
  /// The parts of a pixel, and how many of them share the loads of the weights.
  static constexpr int parts = Images * cell_size / width;
  static constexpr int streams =
      parts < images_at_once(vector_registers) ? parts : images_at_once(vector_registers);

  /// Returns the offset of a part, where images lie `apart`.
  static constexpr std::ptrdiff_t offset(int part, std::ptrdiff_t apart) {
    return part * width / cell_size * apart + part * width % cell_size;
  }

  /// Zeroes a range of each image's values.
  FDHT_INLINE void clear(std::ptrdiff_t begin, std::ptrdiff_t end) const {
    for (int image = 0; image < Images; image += spacing)
      std::memset(pixels + image * stride + begin * spacing, 0,
                  (end - begin) * spacing * sizeof(Real));
  }

  Real* pixels;
  std::ptrdiff_t stride;
  int annuli;
};

template <class Real>
constexpr int place_in_tile(int i) {
  return i / tile_rings * column_size<Real> + i % tile_rings * cell_size;
}

/// Spreads some parts of the pixels over the tiles, if it `Analyzes`. Otherwise it is the
/// transpose, and adds to the pixels.
template <bool Analyzes, class Images, class Real>
[[gnu::noinline]] void spread_pixels(const AnnulusTables<Real>& tables, const Annulus& annulus,
                                     const Images& images, int first_part, Real* cells,
                                     Readahead ahead) {
  using Part = typename Images::Part;
  constexpr int streams = Images::streams;
  const std::ptrdiff_t stride = Images::spacing > 1 ? cell_size : images.stride;
  const std::ptrdiff_t cells_size = tables.cells_size;
  Real* const pixels = images.pixels + Images::offset(first_part, stride);
  cells += Images::offset(first_part, cells_size);
  const std::uint32_t* source = tables.sources.data() + annulus.first_entry;
  const Real* weights = tables.weights.data() + annulus.first_entry * tile_size;
  for (const Tile tile : tables.tiles_of(annulus)) {
    ahead.step();
    Part sums[streams][tile_size] = {};
    const auto transfer_tile = [&]() FDHT_INLINED {
      FDHT_UNROLL
      for (int s = 0; s < streams; ++s) {
        Real* const corner = opaque(cells + Images::offset(s, cells_size) + tile.corner);
        FDHT_UNROLL
        for (int i = 0; i < tile_size; ++i)
          transfer_runs<Analyzes, cell_size>(sums[s][i], corner + place_in_tile<Real>(i),
                                             cells_size);
      }
    };
    if constexpr (!Analyzes) transfer_tile();
    for (const auto* const end = source + tile.pixels; source < end; weights += tile_size) {
      Real* const pixel = pixels + std::size_t{*source++} * Images::spacing;
      Part values[streams];
      FDHT_UNROLL
      for (int s = 0; s < streams; ++s)
        values[s] = in_register(load_as<Part>(pixel + Images::offset(s, stride)));
      FDHT_UNROLL
      for (int i = 0; i < tile_size; ++i) {
        FDHT_UNROLL
        for (int s = 0; s < streams; ++s) {
          Analyzes ? add_product(sums[s][i], values[s], weights[i])
                   : add_product(values[s], sums[s][i], weights[i]);
        }
      }
      FDHT_UNROLL
      for (int s = 0; s < streams && !Analyzes; ++s)
        store(pixel + Images::offset(s, stride), values[s]);
    }
    if constexpr (Analyzes) transfer_tile();
  }
}

template <bool Adds, class Real>
FDHT_INLINE void cells_to_samples(const Real* cells, const int* places, int begin, int end,
                                  Real* line) {
  for (int l = begin; l < end; ++l) {
    Column<Real> column;
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i)
      column.vectors[i] = load(cells + l * column_size<Real> + vector_in_column<Real>(i));
    column.template to_samples<Adds>(line, places + l * cell_size);
  }
}

template <class Real>
FDHT_INLINE void samples_to_cells(const Real* line, const int* places, int columns, Real* cells) {
  for (int l = 0; l < columns; ++l, cells += column_size<Real>) {
    const auto column = Column<Real>::from_samples(line, places + l * cell_size);
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) store(cells + vector_in_column<Real>(i), column.vectors[i]);
  }
  // Weights of zero would not hide a NaN from an earlier image.
  for (; columns % tile_columns != 0; ++columns, cells += column_size<Real>)
    std::memset(cells, 0, column_size<Real> * sizeof(Real));
}

/// Goes between one image's cells and beta.
template <bool Analyzes, class Real>
[[gnu::noinline]] void around_annulus(const HankelTables<Real>& all, int index, Real* cells,
                                      Real* line, Real* beta) {
  const Annulus& annulus = all.annuli.annuli[index];
  const AngularPlan<Real>& plan = all.annuli.plans[annulus.plan];
  const int ring = index * lanes<Real>, columns = plan.columns();
  if constexpr (Analyzes) {
    const int* const places = plan.before_fft.data();
    const int margin = all.annuli.margin;
    cells_to_samples<false>(cells, places, margin, columns - margin, line);
    cells_to_samples<true>(cells, places, 0, margin, line);
    cells_to_samples<true>(cells, places, columns - margin, columns, line);
    analyze_angles(plan, all.radial, annulus.kept, ring, as_complex(line), beta);
  } else {
    synthesize_angles(plan, all.radial, annulus.kept, ring, as_complex(line), beta);
    samples_to_cells(line, plan.after_fft.data(), columns, cells);
  }
}

/// `line` holds the longest FFT and one more entry.
template <bool Analyzes, class Images, class Real>
void transform_annuli(const HankelTables<Real>& all, const Images images, Real* beta, Real* cells,
                      Real* line, Readahead ahead) {
  const AnnulusTables<Real>& tables = all.annuli;
  std::ptrdiff_t cleared = 0;
  for (int index = 0; index < images.annuli; ++index) {
    const Annulus& annulus = tables.annuli[index];
    const auto spread = [&] {
      for (int part = 0; part < Images::parts; part += Images::streams)
        spread_pixels<Analyzes>(tables, annulus, images, part, cells,
                                part == 0 ? ahead : Readahead{});
    };
    if constexpr (Analyzes) spread();
    for (int image = 0; image < Images::count; ++image) {
      around_annulus<Analyzes>(all, index, cells + image * tables.cells_size, line,
                               beta + image * all.radial.beta_size);
    }
    if constexpr (!Analyzes) {
      const std::ptrdiff_t reached = annulus.end_pixel * cell_size;
      const std::ptrdiff_t end =
          index + 1 < images.annuli && reached < images.stride ? reached : images.stride;
      images.clear(std::exchange(cleared, end), end);
      spread();
    }
    ahead.skip(annulus.end_tile - annulus.first_tile);
  }
}

}  // namespace
}  // namespace fdht::detail
