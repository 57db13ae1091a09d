// Times both directions beside cuFFT's batched real transform of 2L × 2L.
#ifdef FDHT_HAS_CUFFT
#include <cufft.h>
#endif

#include <cmath>

#include "cuda/self_check.hpp"
#include "support/message.hpp"
#include "tables.hpp"

namespace fdht::bench {
namespace {

using detail::cuda::Tuning;

/// Returns a call that queues cuFFT's transform, or an empty one where there is no cuFFT.
template <class Real>
std::function<void()> yardstick([[maybe_unused]] test::Gpu& gpu, [[maybe_unused]] std::size_t size,
                                [[maybe_unused]] std::size_t batch,
                                [[maybe_unused]] test::Stream stream) {
#ifdef FDHT_HAS_CUFFT
  if (is_emulated(gpu)) return {};
  const auto check = [](cufftResult status) {
    if (status != CUFFT_SUCCESS)
      throw std::runtime_error(detail::text("cuFFT failed with status ", static_cast<int>(status)));
  };
  const std::shared_ptr<cufftHandle> plan(new cufftHandle{}, [](const cufftHandle* handle) {
    cufftDestroy(*handle);
    delete handle;
  });
  int sides[] = {static_cast<int>(2 * size), static_cast<int>(2 * size)};
  check(cufftPlanMany(plan.get(), 2, sides, nullptr, 1, 0, nullptr, 1, 0,
                      sizeof(Real) == 4 ? CUFFT_R2C : CUFFT_D2Z, static_cast<int>(batch)));
  check(cufftSetStream(*plan, stream));
  Real* const in = noise_on<Real, 3>(gpu, {batch, 2 * size, 2 * size}).data();
  Real* const out = gpu.memory.allocate<Real>(batch * 2 * size * (size + 1) * 2);
  return [=] {
    if constexpr (sizeof(Real) == 4) {
      check(cufftExecR2C(*plan, in, reinterpret_cast<cufftComplex*>(out)));
    } else {
      check(cufftExecD2Z(*plan, in, reinterpret_cast<cufftDoubleComplex*>(out)));
    }
  };
#else
  return {};
#endif
}

/// The arrays of one case.
template <class Real>
struct Workload {
  Workload(const Basis<Real>& host, std::size_t batch)
      : images(noise_on<Real, 3>(gpu, {batch, static_cast<std::size_t>(host.size()),
                                       static_cast<std::size_t>(host.size())})),
        coefficients(noise_on<Real, 2>(gpu, {batch, host.count()})),
        images_out(gpu.memory.allocate<Real>(images.size()), images.shape()),
        coefficients_out(gpu.memory.allocate<Real>(coefficients.size()), coefficients.shape()) {}

  test::Gpu gpu;
  test::Stream stream = gpu.new_stream();
  View<Real, 3> images;
  View<Real, 2> coefficients;
  View<Real, 3> images_out;
  View<Real, 2> coefficients_out;
};

/// The error of the first image's analysis.
template <class Real>
double error_reached(const Workload<Real>& work, const Basis<double>& exact) {
  const std::vector<Real> image = work.gpu.contents(work.images.slice(0, 1), work.stream);
  const std::vector<Real> found = work.gpu.contents(work.coefficients_out.slice(0, 1), work.stream);
  const std::vector<double> wide(image.begin(), image.end());
  std::vector<double> expected(found.size());
  exact.analyze({wide, work.images.slice(0, 1).shape()}, {expected, {1, expected.size()}});
  return test::relative_error({found.begin(), found.end()}, {expected.begin(), expected.end()});
}

template <class Real>
void print_speed(int size, double eps) {
  const cuda::Basis<Real> basis(size, {.eps = eps});
  const Basis<double> exact(size, {.eps = 1e-12});
  for (const std::size_t batch : {std::size_t{32}, large_batch(test::Gpu(), size)}) {
    Workload<Real> work(basis.host(), batch);
    std::vector<std::function<void()>> calls = {
        [&] { basis.analyze(work.images, work.coefficients_out, work.stream); },
        [&] { basis.synthesize(work.coefficients, work.images_out, work.stream); }};
    if (const auto rival = yardstick<Real>(work.gpu, size, batch, work.stream))
      calls.push_back(rival);
    std::vector<double> seconds = race(work.gpu, work.stream, calls);
    seconds.resize(3, NAN);
    const double scale = 1e6 / static_cast<double>(batch);
    std::printf("| float%zu | %.0e | %d | %zu | %.3f | %.3f | %.3f | %.2f | %.2f | %.1e |\n",
                8 * sizeof(Real), eps, size, batch, seconds[0] * scale, seconds[1] * scale,
                seconds[2] * scale, seconds[0] / seconds[2], seconds[1] / seconds[2],
                error_reached(work, exact));
  }
}

}  // namespace

void speed_table(const Sizes& sizes) {
#ifndef FDHT_HAS_CUFFT
  std::puts("LEFT OUT: cuFFT, which the toolkit of nvcc lacks\n");
#endif
  std::puts(
      "| type | eps | L | batch | analyze, µs an image | synthesize | cuFFT | analyze ÷ cuFFT | "
      "synthesize ÷ cuFFT | error |");
  std::puts("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
  for (const int size : sizes) print_speed<float>(size, 1e-4);
  for (const int size : sizes) print_speed<double>(size, 1e-7);
}

void tuning_table(const Sizes& sizes) {
  const std::vector<std::pair<const char*, Tuning>> trials = {
      {"default", {}},
      {"scratch of 24 MiB", {.scratch_bytes = 24 << 20}},
      {"scratch of 1 GiB", {.scratch_bytes = 1 << 30}},
      {"rings in 12 KiB", {.ring_bytes = 12 << 10}},
      {"rings in 48 KiB", {.ring_bytes = 48 << 10}},
      {"rings in 200 KiB", {.ring_bytes = 200 << 10}},
      {"no short tiles", {.fewest_blocks = 0}},
      {"more short tiles", {.fewest_blocks = 8}}};
  std::puts(
      "| L | batch | setting | analyze ÷ default | synthesize ÷ default |\n|--:|--:|---|--:|--:|");
  for (const int size : sizes) {
    const Basis<float> host(size, {.eps = 1e-4});
    std::vector<std::shared_ptr<const detail::cuda::Transform<float>>> transforms;
    for (const auto& [name, tuning] : trials)
      transforms.push_back(checked_transform(host, tuning, test::Gpu().device));
    for (const std::size_t batch : {std::size_t{32}, large_batch(test::Gpu(), size)}) {
      Workload<float> work(host, batch);
      std::vector<std::function<void()>> calls;
      for (const auto& transform : transforms) {
        calls.emplace_back(
            [&] { transform->analyze(work.images, work.coefficients_out, work.stream); });
        calls.emplace_back(
            [&] { transform->synthesize(work.coefficients, work.images_out, work.stream); });
      }
      const std::vector<double> seconds = race(work.gpu, work.stream, calls);
      for (std::size_t i = 1; i < trials.size(); ++i)
        std::printf("| %d | %zu | %s | %.2f | %.2f |\n", size, batch, trials[i].first,
                    seconds[2 * i] / seconds[0], seconds[2 * i + 1] / seconds[1]);
    }
  }
}

}  // namespace fdht::bench
