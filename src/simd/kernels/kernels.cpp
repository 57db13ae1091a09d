// Compiled once for each instruction set, which FDHT_TARGET names.
#include "simd/dispatch.hpp"

#include "disk/polar/kernels/cartesian.hpp"
#include "disk/polar/kernels/radial.hpp"
#include "disk/polar/kernels/rings.hpp"
#include "simd/kernels/chirp.hpp"
#include "simd/kernels/dft.hpp"
#include "simd/kernels/gram.hpp"

namespace fdht::detail {
namespace {

template <class Real>
constexpr Kernels<Real> target_kernels = {
    lanes<Real>,
    vector_registers,
    {analyze_columns<Real>, analyze_rows<Real>, analyze_rings<Real>, analyze_radial<Real>},
    {synthesize_columns<Real>, synthesize_rows<Real>, synthesize_rings<Real>,
     synthesize_radial<Real>},
    evaluate_chirp<Real>,
    [](const FftPlan<Real>& plan, Real* line) { fft(plan, as_complex(line)); },
    dft_strip<Real>,
};

}  // namespace

extern constinit const InstructionSet FDHT_TARGET = {FDHT_TARGET_NAME, target_kernels<float>,
                                                     target_kernels<double>, add_gram};

}  // namespace fdht::detail
