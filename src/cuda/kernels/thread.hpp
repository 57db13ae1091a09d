// All that the kernels ask of the GPU. The tests supply these functions on a CPU, and so run the
// same source there.
#pragma once

#include <cmath>

#include "cuda/kernels/arguments.hpp"

namespace fdht::detail::cuda {

#ifdef __CUDACC__
#define FDHT_DEVICE __device__ __forceinline__
#define FDHT_UNROLL _Pragma("unroll")
#define FDHT_KEEP_LOOP _Pragma("unroll 1")

FDHT_DEVICE int thread_index() { return threadIdx.x; }
FDHT_DEVICE int thread_count() { return blockDim.x; }
FDHT_DEVICE unsigned block_index() { return blockIdx.x; }
FDHT_DEVICE void barrier() { __syncthreads(); }
FDHT_DEVICE void* shared_memory() {
  extern __shared__ Pack<float> memory[];
  return memory;
}
#else
#define FDHT_DEVICE inline
#define FDHT_UNROLL
#define FDHT_KEEP_LOOP

int thread_index();
int thread_count();
unsigned block_index();
void barrier();
void* shared_memory();

using std::fabs, std::fma, std::fmax, std::ilogb, std::isfinite, std::ldexp, std::sqrt;
#endif

/// What one block of a launch works on.
struct Assignment {
  FDHT_DEVICE Assignment(const Groups& groups, unsigned block)
      : task(block / groups.count),
        group(block % groups.count),
        offset(group * groups.stride),
        is_idle(groups.busy != nullptr && groups.busy[group] == 0) {}

  int task, group;
  std::size_t offset;  ///< The packs from the first group's rows to this group's.
  bool is_idle;
};

/// With this, `*rows[i]` is the same pack of row i, and its address takes one instruction.
template <class AnyPack>
FDHT_DEVICE auto as_rows(AnyPack* pack) {
  return reinterpret_cast<AnyPack(*)[packs_in_row]>(pack);
}

// The compiler is told not to fuse multiplications and additions by itself, since it might do so
// differently for two lanes of a pack. So every fused one is written out.
template <class Real>
FDHT_DEVICE Complex<Real> operator*(Complex<Real> x, Complex<Real> y) {
  return {fma(x.re, y.re, -(x.im * y.im)), fma(x.re, y.im, x.im * y.re)};
}

template <class Real>
FDHT_DEVICE Complex<Real> operator*(Complex<Real> x, Real y) {
  return {x.re * y, x.im * y};
}

template <class Real>
FDHT_DEVICE Complex<Real> operator+(Complex<Real> x, Complex<Real> y) {
  return {x.re + y.re, x.im + y.im};
}

template <class Real>
FDHT_DEVICE Complex<Real> operator-(Complex<Real> x, Complex<Real> y) {
  return {x.re - y.re, x.im - y.im};
}

template <class Real>
FDHT_DEVICE Complex<Real> conjugate(Complex<Real> x) {
  return {x.re, -x.im};
}

template <class Real>
FDHT_DEVICE Complex<Real> times_i(Complex<Real> x) {
  return {-x.im, x.re};
}

/// Returns x times `factor`, plus y.
template <class Real>
FDHT_DEVICE Complex<Real> scale_and_add(Complex<Real> x, Real factor, Complex<Real> y) {
  return {fma(x.re, factor, y.re), fma(x.im, factor, y.im)};
}

template <class Real>
inline constexpr Real half_root_two = static_cast<Real>(0.70710678118654752440);

}  // namespace fdht::detail::cuda
