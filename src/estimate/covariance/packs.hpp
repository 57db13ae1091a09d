#pragma once

#include <algorithm>

#include "estimate/blocks.hpp"
#include "estimate/covariance/kernels.hpp"

namespace fdht::detail {

/// The coefficients and the filters of a few images, in the packs of covariance/kernels.hpp.
template <class Real>
class Packs {
 public:
  static constexpr int size = pack_images<Real>;

  /// Returns how many values the memory must hold.
  static std::size_t length(const Blocks& layout, std::size_t images, bool shares_filter) {
    const auto packs = divide_up<std::size_t>(images, size);
    return (packs + (shares_filter ? 1 : packs)) * layout.size() * size;
  }

  /// `multipliers` has a row for each image, one for all, or none if the filter is 1.
  Packs(const Blocks& layout, View<const Real, 2> multipliers, Real* memory)
      : kernels(compiled_for<CovarianceKernels>(chosen_instruction_set()).of<Real>()),
        layout_(layout),
        multipliers_(multipliers),
        pitch_(layout.size() * size),
        memory_(memory) {
    if (multipliers.shape(0) == 0) std::fill_n(memory, pitch_, 1);
    if (multipliers.shape(0) == 1)
      kernels.pack(multipliers.data(), 0, size, layout.places(), memory);
  }

  bool shares_filter() const { return multipliers_.shape(0) <= 1; }

  /// Fills one pack with the images from `first` on, but with none from `end` on.
  void fill(int pack, View<const Real, 2> coefficients, std::size_t first, std::size_t end) const {
    const int count = std::min<std::size_t>(size, end - first);
    const std::ptrdiff_t row_pitch = layout_.functions();
    kernels.pack(coefficients[first].data(), row_pitch, count, layout_.places(), values(pack));
    if (shares_filter()) return;
    kernels.pack(multipliers_[first].data(), row_pitch, count, layout_.places(),
                 values(pack) - pitch_);
  }

  void unpack(int pack, View<Real, 2> coefficients, std::size_t first, std::size_t end) const {
    kernels.unpack(coefficients[first].data(), layout_.functions(),
                   std::min<std::size_t>(size, end - first), layout_.places(), values(pack));
  }

  PackedRun<const Real> filters(int order) const {
    return {memory_ + layout_.start(order) * size, shares_filter() ? 0 : 2 * pitch_};
  }
  /// `part` is 0 for the cosines, and 1 for the sines.
  template <class Value = Real>
  PackedRun<Value> run(int order, int part) const {
    return {values(0) + (layout_.start(order) + part * layout_.width(order)) * size,
            values(1) - values(0)};
  }

  const CovarianceFunctions<Real>& kernels;

 private:
  /// Each pack of coefficients follows its filters, or they all follow the shared ones.
  Real* values(int pack) const { return memory_ + (1 + (shares_filter() ? 1 : 2) * pack) * pitch_; }

  const Blocks& layout_;
  View<const Real, 2> multipliers_;
  std::ptrdiff_t pitch_;
  Real* memory_;
};

}  // namespace fdht::detail
