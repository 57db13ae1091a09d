// One pass of a plain two-dimensional DFT.
#pragma once

#include "simd/dft_plan.hpp"
#include "simd/kernels/fft.hpp"

namespace fdht::detail {
namespace {

/// Leaves frequency k at line[plan.position[k]]. Both lines have the length of the FFT.
template <class Real>
void dft_in_place(const DftPlan<Real>& plan, Complex<Real>* line, Complex<Real>* spare) {
  const int length = plan.fft.length;
  if (length == plan.size) return fft(plan.fft, line);
  const int* const position = plan.fft.position.data();
  const auto times = [](const Complex<Real>& x, const std::vector<Real>& factors, int j) {
    return x.times(factors[2 * j], factors[2 * j + 1]);
  };
  for (int j = 0; j < plan.size; ++j) line[j] = times(line[j], plan.chirp, j);
  clear(line + plan.size, line + length);
  fft(plan.fft, line);
  for (int k = 0; k < length; ++k) spare[k] = times(line[position[k]], plan.response, k);
  fft(plan.fft, spare);
  for (int k = 0; k < plan.size; ++k) line[k] = times(spare[position[length - k]], plan.chirp, k);
}

/// `scratch` holds two lines of the FFT's length and W more entries.
template <class Real>
void dft_strip(const DftPlan<Real>& plan, std::size_t strip, Planes<Real> in, Planes<Real> out,
               Real* scratch) {
  constexpr int width = lanes<Real>;
  const std::ptrdiff_t first = strip * width;
  const std::ptrdiff_t pitch = plan.pitch;
  Complex<Real>* const samples = as_complex(scratch);
  Complex<Real>* const line = samples + plan.fft.length;

  for (int j = 0; j < plan.size; ++j) {
    samples[j] = {load(in.re + j * pitch + first), load(in.im + j * pitch + first)};
  }
  dft_in_place(plan, samples, line);
  for (int k = 0; k < plan.size; ++k) line[k] = samples[plan.position[k]];
  clear(line + plan.size, line + plan.size + width);
  for (int k = 0; k < plan.size; k += width) {
    Vector<Real> re[width];
    Vector<Real> im[width];
    load_transposed(line + k, re, im);
    FDHT_UNROLL
    for (int i = 0; i < width; ++i) {
      store(out.re + (first + i) * pitch + k, re[i]);
      store(out.im + (first + i) * pitch + k, im[i]);
    }
  }
}

}  // namespace
}  // namespace fdht::detail
