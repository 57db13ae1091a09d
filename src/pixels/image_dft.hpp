#pragma once

#include <algorithm>

#include "simd/dispatch.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

/// One thread's complex image, which it transforms in place. Copies have their own values.
template <class Real>
class ImageDft {
 public:
  explicit ImageDft(int size)
      : kernels_(&chosen_instruction_set().of<Real>()),
        plan_(size, kernels_->lanes, kernels_->registers),
        plane_(plan_.pitch * plan_.pitch) {}

  int size() const { return plan_.size; }
  /// Returns the signed frequency of an index, from -size/2 up to below size/2.
  int frequency(int index) const { return 2 * index < size() ? index : index - size(); }
  Real* re(int row) { return values_.data() + row * plan_.pitch; }
  Real* im(int row) { return re(row) + plane_; }

  /// Call before filling the image.
  void clear() {
    values_.resize(4 * plane_ + (2 * plan_.fft.length + kernels_->lanes) * 2 * kernels_->lanes);
    std::fill_n(values_.data(), 2 * plane_, 0);
  }
  void forward() { transform({re(0), im(0)}); }
  /// Swapping the parts inverts a DFT, but leaves the image size² times too large.
  void inverse() { transform({im(0), re(0)}); }

 private:
  void transform(Planes<Real> image) {
    const Planes<Real> transposed = {re(0) + 2 * plane_, re(0) + 3 * plane_};
    for (const auto& [in, out] : {std::pair(image, transposed), std::pair(transposed, image)}) {
      for (int strip = 0; strip * kernels_->lanes < size(); ++strip) {
        kernels_->dft_strip(plan_, strip, in, out, re(0) + 4 * plane_);
      }
    }
  }

  const Kernels<Real>* kernels_;
  DftPlan<Real> plan_;
  std::ptrdiff_t plane_;
  Buffer<Real> values_;
};

}  // namespace fdht::detail
