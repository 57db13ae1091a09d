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

/// Calls visit(the rows ±x at y = 0, their length, their places, the image's pixels). The images
/// take turns at each x, so that they share the cache lines of the pixels.
template <int Images, class Pixel, class Real, class Visit>
FDHT_INLINE void for_each_row(const FoldTables& tables, Pixel* images, Real* pixels,
                              const Visit& visit) {
  const auto [pitch, centre, image_size] = tables.frame;
  const std::uint32_t* places = tables.places.data();
  for (int x = 0; const int length : tables.lengths) {
    for (int image = 0; image < Images; ++image) {
      Pixel* const origin = images + image * image_size + centre;
      Pixel* const rows[2] = {origin + x * pitch, origin - x * pitch};
      visit(rows, length, places, Folded<Images, Real>{pixels + image * cell_size});
    }
    places += length;
    ++x;
  }
}

template <int Images, class Real>
void fold_images(const FoldTables& tables, const Real* images, Real* all_pixels) {
  const auto fold = [&](const auto& rows, int length, const std::uint32_t* place, auto pixels) {
    // The hardware does not follow so many rows in both directions.
    const std::ptrdiff_t ahead = 4 * tables.frame.pitch;
    for (int y = -length; y < length; y += cache_line / sizeof(Real)) {
      prefetch<1>(rows[0], y + ahead);
      prefetch<1>(rows[1], y - ahead);
    }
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
  };
  for_each_row<Images>(tables, images, all_pixels, fold);
  for (const std::uint32_t cell : tables.on_diagonal) {
    for (int image = 0; image < Images; ++image) {
      Real* const quad = all_pixels + cell * Images + image * cell_size;
      store(quad + quad_size, load_as<Quad<Real>>(quad));
    }
  }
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

/// Overwrites the pixels as it works.
template <int Images, class Real>
void unfold_images(const FoldTables& tables, Real* images, Real* all_pixels) {
  for (int image = 0; image < Images; ++image)
    add_copies(tables, Folded<Images, Real>{all_pixels + image * cell_size});
  std::memset(images, 0, Images * tables.frame.pixels * sizeof(Real));
  const auto unfold = [](const auto& rows, int length, const std::uint32_t* place, auto pixels) {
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
  };
  for_each_row<Images>(tables, images, all_pixels, unfold);
}

}  // namespace
}  // namespace fdht::detail
