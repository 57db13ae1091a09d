// Compiled once for each instruction set, which FDHT_TARGET names.
#include "simd/dispatch.hpp"

#include "simd/kernels/chirp.hpp"
#include "simd/kernels/dft.hpp"
#include "simd/kernels/gram.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr Kernels<Real> target_kernels = {
    lanes<Real>,
    vector_registers,
    evaluate_chirp<Real>,
    [](const FftPlan<Real>& plan, Real* line) { fft(plan, as_complex(line)); },
    [](const DftPlan<Real>& plan, Real* line, Real* spare) {
      dft_in_place(plan, as_complex(line), as_complex(spare));
    },
    dft_strip<Real>,
};

}  // namespace

constinit const InstructionSet InstructionSet::FDHT_TARGET = {
    {target_kernels<float>, target_kernels<double>}, FDHT_TARGET_NAME, detail::add_gram};

}  // namespace fdht::detail
