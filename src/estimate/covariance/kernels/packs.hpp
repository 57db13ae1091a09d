// Goes between rows of coefficients, packs and the samples of add_gram. The layouts are in
// estimate/covariance/kernels.hpp.
#pragma once

#include "estimate/covariance/kernels.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// Returns where a run has its first function for this image.
template <class Value>
FDHT_INLINE Value* lanes_from(PackedRun<Value> run, int image) {
  return run.first + image / pack_images<Value> * run.pack_pitch + image % pack_images<Value>;
}

/// It packs rows that are const, and unpacks into others.
template <class Value, class Real>
void transpose_pack(Value* rows, std::ptrdiff_t row_pitch, int count, std::span<const int> places,
                    Real* pack) {
  constexpr bool packs = std::is_const_v<Value>;
  constexpr int width = lanes<Real>, images = pack_images<Real>;
  const int* const place = places.data();
  const std::size_t functions = places.size(), whole = functions / width * width;
  for (std::size_t first = 0; first < whole; first += width) {
    for (int part = 0; part < images; part += width) {
      Vector<Real> tile[width] = {};
      const auto transfer_rows = [&]() FDHT_INLINED {
        Value* row = rows + first;
        FDHT_UNROLL
        for (int i = 0; i < width; ++i) {
          if (part + i < count) transfer<!packs>(tile[i], opaque(row) + (part + i) * row_pitch);
        }
      };
      if constexpr (packs) {
        transfer_rows();
        transpose<width>(tile);
      }
      FDHT_UNROLL
      for (int i = 0; i < width; ++i)
        transfer<packs>(tile[i], pack + std::ptrdiff_t{place[first + i]} * images + part);
      if constexpr (!packs) {
        transpose<width>(tile);
        transfer_rows();
      }
    }
  }
  for (std::size_t function = whole; function < functions; ++function) {
    Real* const lanes = pack + std::ptrdiff_t{place[function]} * images;
    for (int image = 0; image < images; ++image) {
      if constexpr (packs) {
        lanes[image] = image < count ? rows[image * row_pitch + function] : 0;
      } else if (image < count) {
        rows[image * row_pitch + function] = lanes[image];
      }
    }
  }
}

template <class Real>
void multiply_runs(PackedRun<const Real> a, PackedRun<const Real> b, int functions, int images,
                   double* samples, std::ptrdiff_t panel_pitch) {
  constexpr int width = lanes<double>;
  for (int image = 0; image < round_up(images, gram_tile); image += width) {
    const Real* const from_a = lanes_from(a, image);
    const Real* const from_b = lanes_from(b, image);
    for (int first = 0; first < round_up(functions, gram_tile); first += width) {
      Vector<double> tile[width] = {};
      FDHT_UNROLL
      for (int i = 0; i < width; ++i) {
        const std::ptrdiff_t at = (first + i) * pack_images<Real>;
        if (first + i < functions) tile[i] = load_doubles(from_a + at) * load_doubles(from_b + at);
      }
      transpose<width>(tile);
      double* const to =
          samples + first / gram_tile * panel_pitch + image * gram_tile + first % gram_tile;
      FDHT_UNROLL
      for (int i = 0; i < width; ++i) store(to + i * gram_tile, tile[i]);
    }
  }
}

}  // namespace
}  // namespace fdht::detail
