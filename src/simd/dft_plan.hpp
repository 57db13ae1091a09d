// A DFT of any length, for the operators that work on whole periodic images.
#pragma once

#include <cstddef>
#include <vector>

#include "simd/fft_plan.hpp"

namespace fdht::detail {

/// A complex square array, whose rows are DftPlan::pitch apart.
template <class Real>
struct Planes {
  Real* re;
  Real* im;
};

/// A size with a large prime factor becomes a convolution (Bluestein's algorithm).
template <class Real>
struct DftPlan {
  DftPlan(int size, int lanes, int registers);

  int size;
  std::ptrdiff_t pitch;
  FftPlan<Real> fft;
  /// Where each frequency ends up. One more entry repeats the first, so size - k is -k.
  std::vector<int> position;
  std::vector<Real> chirp;     ///< [j][re, im]: exp(-πi j² / size). Empty if not needed.
  std::vector<Real> response;  ///< [k][re, im]: the FFT of the conjugate chirp, over its length.
};

}  // namespace fdht::detail
