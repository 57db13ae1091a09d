#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "support/buffer.hpp"
#include "support/extended.hpp"

namespace fdht::detail {

inline constexpr int largest_radix = 16;
constexpr bool is_radix(int radix) { return (radix >= 2 && radix <= 13) || radix == 16; }

/// Returns whether this length is a product of the radices.
bool has_fft(int length);
/// Returns the shortest multiple of `step` from `least` up with no prime above `largest_factor`.
int fft_length(double least, int step, int largest_factor = 7);
/// Returns fft_length, or a slightly longer length whose radices make it faster.
int fastest_fft_length(double least, int step, int registers);

/// exp(2πi k / count) for any k, to extended precision, from O(√count) sines.
class RootsOfUnity {
 public:
  explicit RootsOfUnity(int count);
  ExtendedComplex operator()(int k) const;

 private:
  int count_;
  std::vector<ExtendedComplex> coarse_, fine_;
};

struct FftPass {
  int radix;
  int stride;
  int first_twiddle;
};

template <class Real>
struct FftPlan {
  /// `length` comes from fft_length. With few `registers`, large radices would spill.
  FftPlan(int length, int registers);
  /// The passes have these radices, whose product is `length`.
  FftPlan(int length, const std::vector<int>& radices);

  std::size_t bytes() const { return bytes_of(passes, twiddles, position); }

  int length;
  std::vector<FftPass> passes;
  std::vector<Real> twiddles;  ///< [pass][butterfly - 1][output - 1][re, im]
  /// Where each frequency ends up. One more entry repeats the first, so length - k is -k.
  std::vector<int> position;
};

}  // namespace fdht::detail
