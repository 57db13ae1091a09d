// The plans of the FFTs along the rings, and the tasks that run them.
#include <algorithm>
#include <bit>

#include "cuda/tables/builders.hpp"
#include "simd/fft_plan.hpp"

namespace fdht::detail::cuda {
namespace {

/// The odd radices come last, where their strides avoid conflicts between the banks of shared
/// memory.
std::vector<int> ring_radices(int length) {
  std::vector<int> radices;
  for (const int radix : {first_radix, 4, 2, 3, 5}) {
    for (; length % radix == 0; length /= radix) radices.push_back(radix);
  }
  return radices;
}

/// Appends the plan for a ring, and returns a task that points to it.
template <class Real>
RingTask add_ring_plan(int angles, RingTables<Real>& tables) {
  RingTask task{};
  task.length = angles / 2;
  task.first_twiddle = static_cast<int>(tables.twiddles.size());
  task.first_split = static_cast<int>(tables.splits.size());
  const FftPlan<Real> fft(task.length, ring_radices(task.length));
  for (std::size_t pass = fft.passes.size() - 1; pass > 0; --pass)
    task.radices = task.radices << radix_bits | fft.passes[pass].radix;
  for (std::size_t i = 0; i < fft.twiddles.size(); i += 2)
    tables.twiddles.push_back({fft.twiddles[i], fft.twiddles[i + 1]});

  // The even samples start half a step from angle 0, and the odd ones a step and a half.
  const RootsOfUnity root(2 * angles);
  const auto half_of = [](const ExtendedComplex& z) {
    return Complex<Real>{static_cast<Real>(z.real / 2), static_cast<Real>(z.imag / 2)};
  };
  for (int n = 0; n <= task.length / 2; ++n) {
    tables.splits.push_back({half_of(root(-n)), half_of(root(-3 * n)), n, fft.position[n],
                             fft.position[task.length - n]});
  }
  // Adjacent threads should read adjacent places in shared memory.
  std::ranges::sort(std::span(tables.splits).subspan(task.first_split), {}, &Split<Real>::place);
  return task;
}

}  // namespace

template <class Real>
RingTables<Real> ring_tables(const PolarGrid& grid, int shared_bytes) {
  RingTables<Real> tables;
  RingTask task{};
  for (auto ring = grid.rings.rbegin(); ring != grid.rings.rend() && ring->angles > 0; ++ring) {
    if (2 * task.length != ring->angles) task = add_ring_plan(ring->angles, tables);
    task.first_sample = ring->first_sample;
    task.first_order = ring->first_order;
    task.orders = ring->orders;
    const auto strips = std::bit_floor<unsigned>(
        std::min(strips_in_row, shared_bytes / (ring->angles * strip_bytes)));
    task.log2_strips = static_cast<short>(std::countr_zero(strips));
    for (task.first_strip = 0; task.first_strip < strips_in_row; task.first_strip += strips)
      tables.tasks.push_back(task);
  }
  return tables;
}

template RingTables<float> ring_tables(const PolarGrid&, int);
template RingTables<double> ring_tables(const PolarGrid&, int);

}  // namespace fdht::detail::cuda
