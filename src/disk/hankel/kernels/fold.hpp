// Folds an image into the cells of its first octant, and unfolds it. The layouts are in
// harmonics/hankel/tables.hpp.
#pragma once

#include "harmonics/hankel/tables.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

template <class Real>
using Quad = typename VectorOf<Real, quad_size>::Type;

template <class V>
FDHT_INLINE V reversed(V values) {
  return shuffle(values, values, [](int lane) { return lanes_of<V> - 1 - lane; });
}

/// One image's pixels, among those of `Images` that are interleaved cell by cell.
template <int Images, class Real>
struct Folded {
  FDHT_INLINE Real* operator+(std::size_t place) const {
    return first + place * Images - (place & quad_size) * (Images - 1);
  }

  Real* first;
};

template <int Images, class Real>
void fold_image(const FoldTables& tables, const Real* image, Folded<Images, Real> pixels) {
  const std::ptrdiff_t pitch = tables.frame.pitch;
  const Real* const centre = image + tables.frame.centre;
  const std::uint32_t* place = tables.places.data();
  for (int x = 0; const int length : tables.lengths) {
    const Real* const rows[2] = {centre + x * pitch, centre - x * pitch};
    int y = 0;
    for (; y + quad_size <= length; y += quad_size) {
      Quad<Real> quads[quad_size];
      FDHT_UNROLL
      for (int i = 0; i < 2; ++i) {
        quads[i] = load_as<Quad<Real>>(rows[i] + y);
        quads[2 + i] = reversed(load_as<Quad<Real>>(rows[i] - y - (quad_size - 1)));
      }
      transpose<quad_size>(quads);
      FDHT_UNROLL
      for (const Quad<Real> quad : quads) store(pixels + *place++, quad);
    }
    for (; y < length; ++y)
      store(pixels + *place++, Quad<Real>{rows[0][y], rows[1][y], rows[0][-y], rows[1][-y]});
    ++x;
  }
  for (const std::uint32_t cell : tables.on_diagonal)
    store(pixels + cell + quad_size, load_as<Quad<Real>>(pixels + cell));
}

/// A pixel on an axis or a diagonal stands in two lanes, and gets their sum. The centre stands in
/// all.
template <int Images, class Real>
FDHT_INLINE void add_copies(const FoldTables& tables, Folded<Images, Real> pixels) {
  const auto add_mirror_image = [](Real* quad, auto mirror) {
    const auto values = load_as<Quad<Real>>(quad);
    store(quad, values + shuffle(values, values, mirror));
  };
  for (const std::uint32_t cell : tables.on_axis) {
    add_mirror_image(pixels + cell, [](int lane) { return lane ^ 2; });
    add_mirror_image(pixels + cell + quad_size, [](int lane) { return lane ^ 1; });
  }
  for (const std::uint32_t cell : tables.on_diagonal) {
    Real* const quad = pixels + cell;
    store(quad, load_as<Quad<Real>>(quad) + load_as<Quad<Real>>(quad + quad_size));
  }
  // Lanes 0 and 3 of the centre's quad, and likewise 1 and 2, now hold each of the eight once.
  add_mirror_image(pixels + tables.places[0], [](int lane) { return lane ^ 3; });
}

/// Overwrites `pixels` as it works.
template <int Images, class Real>
void unfold_image(const FoldTables& tables, Real* image, Folded<Images, Real> pixels) {
  add_copies(tables, pixels);
  const std::ptrdiff_t pitch = tables.frame.pitch;
  std::memset(image, 0, tables.frame.pixels * sizeof(Real));
  Real* const centre = image + tables.frame.centre;
  const std::uint32_t* place = tables.places.data();
  for (int x = 0; const int length : tables.lengths) {
    Real* const rows[2] = {centre + x * pitch, centre - x * pitch};
    int y = 0;
    for (; y + quad_size <= length; y += quad_size) {
      Quad<Real> quads[quad_size];
      FDHT_UNROLL
      for (Quad<Real>& quad : quads) quad = load_as<Quad<Real>>(pixels + *place++);
      transpose<quad_size>(quads);
      FDHT_UNROLL
      for (int i = 0; i < 2; ++i) {
        store(rows[i] + y, quads[i]);
        store(rows[i] - y - (quad_size - 1), reversed(quads[2 + i]));
      }
    }
    for (; y < length; ++y) {
      const Real* const quad = pixels + *place++;
      FDHT_UNROLL
      for (int i = 0; i < quad_size; ++i) rows[i % 2][i < 2 ? y : -y] = quad[i];
    }
    ++x;
  }
}

}  // namespace
}  // namespace fdht::detail
