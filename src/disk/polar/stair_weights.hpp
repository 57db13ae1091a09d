#pragma once

#include <algorithm>
#include <array>
#include <climits>
#include <span>

#include "disk/polar/tables.hpp"
#include "math/polynomial.hpp"

namespace fdht::detail {

/// Fits the windows of adjacent sums into stairs. A sum that gets no window is zero.
class StairWeights {
 public:
  /// Returns room for the weights of `count` inputs from `first` on.
  std::span<double> window(int stair, int first, int count) {
    first_[stair] = first;
    weights_[stair].resize(count);
    start_ = std::min(start_, first - stair);
    end_ = std::max(end_, first + count - stair);
    return weights_[stair];
  }

  void set(int stair, const TapWeights& kernel, Extended position) {
    kernel.evaluate(position, window(stair, kernel.first_tap(position), kernel.taps()).data());
  }

  void clear() {
    for (std::vector<double>& weights : weights_) weights.clear();
    start_ = INT_MAX;
    end_ = INT_MIN;
  }

  bool is_empty() const { return start_ == INT_MAX; }
  int start() const { return start_; }
  int least_taps() const { return is_empty() ? stairs : std::max(stairs, end_ - start_); }

  template <class Real>
  void append(int taps, std::vector<Real>& table) const {
    for (int input = 0; input < taps + stairs - 1; ++input) {
      for (int stair = std::max(0, input - taps + 1); stair <= std::min(input, stairs - 1);
           ++stair) {
        const std::vector<double>& own = weights_[stair];
        const std::size_t tap = own.empty() ? 0 : start_ + input - first_[stair];
        table.push_back(tap < own.size() ? static_cast<Real>(own[tap]) : 0);
      }
    }
  }

 private:
  std::array<int, stairs> first_ = {};
  std::array<std::vector<double>, stairs> weights_;
  int start_ = INT_MAX, end_ = INT_MIN;
};

/// Returns how many inputs the stairs read together.
constexpr int inputs_of(int taps) { return taps + stairs - 1; }

}  // namespace fdht::detail
