// The kernels of the covariance and of its Wiener filter. Their lanes hold different images, so
// every matrix is shared, however small it is.
//
//   packs   [pack][place in the layout of Blocks][image]: a pack's images fill a cache line
//
// The layout's padding is neither written nor read.
#pragma once

#include <span>

#include "simd/dispatch.hpp"

namespace fdht::detail {

template <class Real>
inline constexpr int pack_images = cache_line / sizeof(Real);

/// One order's cosines, its sines or its filters, in some packs.
template <class Real>
struct PackedRun {
  Real* first;
  std::ptrdiff_t pack_pitch;  ///< It is 0 if the first pack stands for all.
};

/// One order of a WienerPrior.
struct PriorBlock {
  int rank;
  int used;       ///< The functions after these have no mean and no component.
  int functions;  ///< The number of cosines.
  int pitch;      ///< The rank, in whole tiles.
  /// [function][component]: the factor Uᵀ of the covariance UᵀU. Both are padded to whole tiles.
  const double* factor;
  const double* precision;  ///< 1 over the noise's variance.
  const double* means[2];   ///< For the cosines and the sines.
};

/// Returns how many doubles the buffers of a LaneFilter take for a block.
constexpr std::size_t wiener_scratch(std::size_t used, std::size_t pitch) {
  return (7 * used + (pitch + 4) * pitch) * gram_tile;
}

template <class Real>
struct CovarianceFunctions {
  /// Fills a pack from `count` rows, and its other lanes with zeros. `places` has an entry for each
  /// of a row's values.
  void (*pack)(const Real* rows, std::ptrdiff_t row_pitch, int count, std::span<const int> places,
               Real* pack);
  void (*unpack)(Real* rows, std::ptrdiff_t row_pitch, int count, std::span<const int> places,
                 Real* pack);
  /// Writes the products of two runs as samples for add_gram, one for each image, and up to seven
  /// of zeros. `panel_pitch` is the distance between its tiles.
  void (*multiply)(PackedRun<const Real>, PackedRun<const Real>, int functions, int images,
                   double* samples, std::ptrdiff_t panel_pitch);
  /// Replaces each image's cosines and sines by their estimates.
  void (*filter)(const PriorBlock&, PackedRun<const Real> filters, PackedRun<Real> cosines,
                 PackedRun<Real> sines, int images, double* scratch);
};

struct CovarianceKernels : ForBothPrecisions<CovarianceFunctions> {
  static const CovarianceKernels baseline, avx2, avx512;
};

}  // namespace fdht::detail
