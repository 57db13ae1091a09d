// Lets the checks that were written for the CPU's basis run on the GPU's.
#pragma once

#include "emulator/controls.hpp"
#include "helpers.hpp"
#include "runtime.hpp"

namespace fdht::test {

/// The emulator fills fresh memory with NaN, so it is quicker with little.
inline constexpr cuda::Placement least_scratch{.scratch_bytes = 0};

/// Its calls take the host's memory, and copy it to the GPU and back.
template <class Real>
class OnGpu : public Basis<Real> {
 public:
  explicit OnGpu(int size, const Options& options = {},
                 const cuda::Placement& placement = least_scratch)
      : Basis<Real>(size, options), on_gpu(*this, placement) {}
  explicit OnGpu(Sides sides, const Options& options = {})
      : Basis<Real>(sides, options), on_gpu(*this, least_scratch) {}

  template <class In, class Out>
  void analyze(In images, Out coefficients) const {
    through_gpu(images, coefficients, [&](In in, Out out) { on_gpu.analyze(in, out); });
  }

  template <class In, class Out>
  void synthesize(In coefficients, Out images) const {
    through_gpu(coefficients, images, [&](In in, Out out) { on_gpu.synthesize(in, out); });
  }

  /// Calls call(in, out) on copies. `out` takes its first values along, so that gaps in it show.
  template <class In, class Out, class Call>
  static void through_gpu(In in, Out out, const Call& call) {
    Gpu gpu;
    const Out copy = gpu.copy_of(out);
    call(gpu.copy_of(in), copy);
    std::ranges::copy(gpu.contents(copy), out.begin());
  }

  cuda::Basis<Real> on_gpu;
};

/// Calls body(Real{}) for both precisions.
template <class Body>
void for_each_precision(const Body& body) {
  {
    SCOPED_TRACE("float");
    body(0.0F);
  }
  SCOPED_TRACE("double");
  body(0.0);
}

/// Skips the test on a real GPU. It does not start the driver.
inline emulator::Controls& emulated_driver() {
  void* const library = dlopen("libcuda.so.1", RTLD_NOW);
  void* const controls = library != nullptr ? dlsym(library, "fdht_emulator") : nullptr;
  if (controls == nullptr) throw testing::Skipped{"it needs the emulated driver"};
  return *static_cast<emulator::Controls*>(controls);
}

}  // namespace fdht::test
