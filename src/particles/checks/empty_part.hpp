// Finds the part of an image that holds one constant in place of data, as where its box passed the
// edge of a micrograph.
#pragma once

#include <vector>

#include "pixels/background.hpp"

namespace fdht::detail {

class EmptyPart {
 public:
  EmptyPart() = default;
  /// Looks within `disk` for the value of one of the image's corners. It finds nothing unless
  /// enough of the `background` is left to measure. The `masked` pixels are empty if they have the
  /// value of the first corner.
  template <class Real>
  EmptyPart(const Real* image, int size, const PixelAnnulus& disk, const PixelAnnulus& background,
            std::span<const int> masked);

  /// The number of empty pixels, which is 0 in most images.
  int count() const { return count_; }
  double value() const { return value_; }

  /// Calls visit with each pixel of the annulus that holds data.
  template <class Real, class Visit>
  void for_each_other(const PixelAnnulus& annulus, const Real* image, const Visit& visit) const {
    annulus.for_each_run(image, [&](std::span<const Real> run) {
      for (const Real& pixel : run) {
        if (count_ == 0 || !is_empty_[&pixel - image]) visit(pixel);
      }
    });
  }

  /// The sums over the pixels of the annulus that hold data.
  template <class Real>
  Sums sums_of_others(const PixelAnnulus& annulus, const Real* image) const {
    if (count_ == 0) return annulus.sums(image);
    Sums sums;
    for_each_other(annulus, image, [&](Real pixel) { sums.add(pixel); });
    return sums;
  }

  /// Sets each empty pixel to what `next()` returns.
  template <class Real, class Next>
  void fill(Real* image, const Next& next) const {
    for (std::size_t pixel = 0; pixel < is_empty_.size(); ++pixel) {
      if (is_empty_[pixel]) image[pixel] = static_cast<Real>(next());
    }
  }

 private:
  std::vector<bool> is_empty_;
  int count_ = 0;
  double value_ = 0;
};

/// Returns the pixels within ring `edge` that equal the first corner in every image. They belong to
/// a mask, whose fill cannot be told from a count of 0 in any single image.
std::vector<int> masked_in_all(std::span<const std::vector<float>> images, int size, int edge);

}  // namespace fdht::detail
