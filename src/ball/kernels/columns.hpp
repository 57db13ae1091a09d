// Folds a volume into slices of cells, and unfolds it. The layouts are in ball/tables.hpp.
#pragma once

#include "ball/tables.hpp"
#include "harmonics/hankel/kernels/annuli.hpp"

namespace fdht::detail {
namespace {

/// A cell, or as much of one as a vector holds.
template <class Real>
using CellPart = typename VectorOf<Real, cell_tile<Real>>::Type;

/// The eight columns of voxels that pass through a pixel's cell.
template <class Real>
struct CellColumns {
  static constexpr int run = cell_tile<Real>;

  FDHT_INLINE CellColumns(const SliceTables<Real>& tables, std::size_t index)
      : half_height(tables.half_heights[index]),
        origins_(tables.origins.data() + tables.origins.size() / 2),
        cell_(index * cell_size) {
    const std::ptrdiff_t size = tables.disk.fold.disk.size;
    const auto [a, b] = tables.disk.fold.pixels[index];
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) {
      const int x = (i < quad_size ? a : b) * (i % 2 == 0 ? 1 : -1);
      const int y = (i < quad_size ? b : a) * (i / 2 % 2 == 0 ? 1 : -1);
      centres[i] = ((size / 2 + x) * size + size / 2 + y) * size + size / 2;
    }
    has_copies = b == 0 || b == a;
  }

  FDHT_INLINE std::size_t cell_at(int z) const { return origins_[z] + cell_; }
  FDHT_INLINE bool is_short() const { return 2 * half_height + 1 < run; }

  /// Calls visit(z) for runs of heights that cover the column. The last may overlap another.
  template <class Visit>
  FDHT_INLINE void for_each_run(const Visit& visit) const {
    const int last = half_height + 1 - run;
    for (int z = -half_height; z < last + run; z += run) visit(z < last ? z : last);
  }

  /// The hardware does not prefetch these, since the columns lie far apart.
  FDHT_INLINE void prefetch_run(const Real* volume, int z) const {
    FDHT_UNROLL
    for (const std::ptrdiff_t centre : centres) prefetch<1>(volume, centre + z);
  }

  int half_height;
  bool has_copies;
  std::ptrdiff_t centres[cell_size];

 private:
  const std::size_t* origins_;
  std::size_t cell_;
};

inline constexpr int cells_ahead = 4 * cell_size;

template <class Real>
void fold_columns(const SliceTables<Real>& tables, std::size_t begin, std::size_t end,
                  const Real* volume, Real* folded) {
  constexpr int run = cell_tile<Real>;
  for (std::size_t pixel = begin; pixel < end; ++pixel) {
    const CellColumns<Real> columns(tables, pixel);
    const CellColumns<Real> next(tables, pixel + 1 < end ? pixel + 1 : pixel);
    if (columns.is_short()) {
      for (int z = -columns.half_height; z <= columns.half_height; ++z) {
        for (int i = 0; i < cell_size; ++i)
          folded[columns.cell_at(z) + i] = volume[columns.centres[i] + z];
      }
      continue;
    }
    columns.for_each_run([&](int z) {
      next.prefetch_run(volume, z);
      CellPart<Real> parts[cell_size];
      FDHT_UNROLL
      for (int i = 0; i < cell_size; ++i)
        parts[i] = load_as<CellPart<Real>>(volume + columns.centres[i] + z);
      FDHT_UNROLL
      for (int first = 0; first < cell_size; first += run) transpose<run>(parts + first);
      FDHT_UNROLL
      for (int step = 0; step < run; ++step) {
        Real* const cell = folded + columns.cell_at(z + step);
        prefetch<1>(cell, cells_ahead);
        FDHT_UNROLL
        for (int first = 0; first < cell_size; first += run)
          store(cell + first, parts[first + step]);
      }
    });
  }
}

/// A column on an axis or a diagonal stands in several lanes, and gets their sum.
template <class Real, class Value>
FDHT_INLINE void store_columns(const CellColumns<Real>& columns, const Value* values,
                               Real* at_height) {
  if (!columns.has_copies) {
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) store(at_height + columns.centres[i], values[i]);
    return;
  }
  for (const std::ptrdiff_t centre : columns.centres) {
    Value sum{};
    FDHT_UNROLL
    for (int i = 0; i < cell_size; ++i) {
      if (columns.centres[i] == centre) sum += values[i];
    }
    store(at_height + centre, sum);
  }
}

/// Writes whole columns, with zeros outside the ball.
template <class Real>
void unfold_columns(const SliceTables<Real>& tables, std::size_t begin, std::size_t end,
                    Real* volume, Real* folded) {
  constexpr int run = cell_tile<Real>;
  const int size = tables.disk.fold.disk.size;
  for (std::size_t pixel = begin; pixel < end; ++pixel) {
    const CellColumns<Real> columns(tables, pixel);
    const CellColumns<Real> next(tables, pixel + 1 < end ? pixel + 1 : pixel);
    for (const std::ptrdiff_t centre : columns.centres)
      std::memset(volume + centre - size / 2, 0, size * sizeof(Real));
    if (columns.is_short()) {
      for (int z = -columns.half_height; z <= columns.half_height; ++z)
        store_columns(columns, folded + columns.cell_at(z), volume + z);
      continue;
    }
    columns.for_each_run([&](int z) {
      next.prefetch_run(volume, z);
      CellPart<Real> parts[cell_size];
      FDHT_UNROLL
      for (int step = 0; step < run; ++step) {
        const Real* const cell = folded + columns.cell_at(z + step);
        prefetch<1>(cell, cells_ahead);
        FDHT_UNROLL
        for (int first = 0; first < cell_size; first += run)
          parts[first + step] = load_as<CellPart<Real>>(cell + first);
      }
      FDHT_UNROLL
      for (int first = 0; first < cell_size; first += run) transpose<run>(parts + first);
      store_columns(columns, parts, volume + z);
    });
  }
}

}  // namespace
}  // namespace fdht::detail
