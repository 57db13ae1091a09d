// The level and the spread of an image's pixels, ring by ring.
#pragma once

#include <climits>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "pixels/tally.hpp"

namespace fdht::detail {

/// Ring k holds the pixels more than k - 1, and at most k, from the centre pixel.
int ring_of(int size, int row, int column);
inline int last_ring(int size) { return ring_of(size, 0, 0); }

/// The slope of the plane that fits some pixels best, in values per pixel.
struct Slope {
  /// The change from the centre to the rim, in the steepest direction.
  double rise(int size) const { return std::hypot(per_row, per_column) * size / 2; }

  double per_row = 0, per_column = 0;
};

/// The pixels of the rings `inner` + 1 to `outer`.
class PixelAnnulus {
 public:
  PixelAnnulus(int size, int inner, int outer);

  /// Calls visit with each run of its pixels.
  template <class Pixel, class Visit>
  void for_each_run(Pixel* image, const Visit& visit) const {
    for (const RowRun& run : runs_)
      visit(std::span(image + run.row * size_ + run.column, run.length));
  }

  template <class Real>
  Sums sums(const Real* image) const {
    return kernels_->tally(Extra::nothing, image, size_, runs_).sums;
  }

  /// Fits a plane to its pixels in the rows from `first_row` to before `end_row`.
  template <class Real>
  Slope slope(const Real* image, int first_row = 0, int end_row = INT_MAX) const;

 private:
  const TallyKernels* kernels_ = &TallyKernels::chosen();
  int size_;
  std::vector<RowRun> runs_;
};

/// Subtracts a plane with this slope, which is 0 at the centre pixel.
template <class Real>
void subtract_slope(Real* image, int size, const Slope& slope) {
  const int centre = size / 2;
  for (int x = -centre; x < size - centre; ++x) {
    for (int y = -centre; y < size - centre; ++y, ++image)
      *image = static_cast<Real>(*image - slope.per_row * x - slope.per_column * y);
  }
}

}  // namespace fdht::detail
