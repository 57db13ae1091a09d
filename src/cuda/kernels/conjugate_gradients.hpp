// The steps of least squares between the transforms. Each lane stops by itself, and is left alone
// from then on, so its result does not depend on how long the others go on.
#pragma once

#include "cuda/kernels/thread.hpp"

namespace fdht::detail::cuda {

/// Adds a term to a sum. For Step::scale, the sum is a maximum.
FDHT_DEVICE double combined(Step step, double sum, double term) {
  return step == Step::scale ? fmax(sum, term) : sum + term;
}

/// One lane of one segment.
template <class Real>
class SweepThread {
 public:
  FDHT_DEVICE SweepThread(const Sweep<Real>& kernel, const Assignment& block, int lane)
      : kernel_(kernel),
        segment_(kernel.segments[block.task]),
        progress_(kernel.progress[block.group * lanes<Real> + lane]),
        first_(block.offset * Pack<Real>::size + lane) {}

  FDHT_DEVICE double sum() const {
    const int index = segment_.symmetry_class;
    if (kernel_.step == Step::scale)
      return over_rows([&](std::size_t i) { return fabs(of(kernel_.residual)[i]); });
    if (kernel_.step == Step::begin) return begin(static_cast<Real>(1 / progress_.unit));
    if (kernel_.step == Step::answer) return answer(index);
    if (!progress_.is_active) return 0;
    if (kernel_.step == Step::curvature) {
      return over_rows([&](std::size_t i) {
        return static_cast<double>(of(kernel_.direction)[i]) * of(kernel_.product)[i];
      });
    }
    if (kernel_.step == Step::report) {
      const double scale = 1 / progress_.unit;
      return over_rows([&](std::size_t i) { return squared(of(kernel_.product)[i] * scale); });
    }
    const auto length = static_cast<Real>(progress_.length[index]);
    if (kernel_.step == Step::descend) return length == 0 ? 0 : descend(length);
    return redirect(index, length == 0);
  }

 private:
  static FDHT_DEVICE Real* of(Pack<Real>* vector) { return reinterpret_cast<Real*>(vector); }
  static FDHT_DEVICE double squared(double x) { return x * x; }

  template <class Term>
  FDHT_DEVICE double over_rows(const Term& term) const {
    double sum = 0;
    for (int row = segment_.begin + thread_index() / lanes<Real>; row < segment_.end;
         row += sweep_threads / lanes<Real>) {
      sum = combined(kernel_.step, sum, term(first_ + static_cast<std::size_t>(row) * lanes<Real>));
    }
    return sum;
  }

  FDHT_DEVICE double begin(Real scale) const {
    return over_rows([&](std::size_t i) {
      const Real residual = of(kernel_.residual)[i] * scale;
      of(kernel_.residual)[i] = of(kernel_.direction)[i] = residual;
      of(kernel_.solution)[i] = of(kernel_.best)[i] = 0;
      return squared(residual);
    });
  }

  FDHT_DEVICE double descend(Real length) const {
    return over_rows([&](std::size_t i) {
      const Real solution = fma(length, of(kernel_.direction)[i], of(kernel_.solution)[i]);
      const Real residual = fma(-length, of(kernel_.product)[i], of(kernel_.residual)[i]);
      of(kernel_.solution)[i] = solution;
      of(kernel_.residual)[i] = residual;
      return squared(residual);
    });
  }

  FDHT_DEVICE bool is_at_best(int index) const {
    return progress_.current[index] == progress_.smallest[index];
  }

  FDHT_DEVICE double redirect(int index, bool rests) const {
    const auto carry = static_cast<Real>(progress_.carry[index]);
    const bool saves = is_at_best(index);
    return over_rows([&](std::size_t i) {
      const Real direction = fma(carry, of(kernel_.direction)[i], of(kernel_.residual)[i]);
      if (saves) of(kernel_.best)[i] = of(kernel_.solution)[i];
      of(kernel_.direction)[i] = rests ? 0 : direction;
      return 0;
    });
  }

  /// An image that is not finite gets its analysis, which is not finite either.
  FDHT_DEVICE double answer(int index) const {
    const Real* const source = of(!isfinite(progress_.initial) ? kernel_.residual
                                  : is_at_best(index)          ? kernel_.solution
                                                               : kernel_.best);
    const auto unit = static_cast<Real>(progress_.unit);
    return over_rows([&](std::size_t i) {
      of(kernel_.direction)[i] = source[i] * unit;
      return 0;
    });
  }

  const Sweep<Real>& kernel_;
  Segment segment_;
  const Progress& progress_;
  std::size_t first_;
};

template <class Real>
FDHT_DEVICE void run(const Sweep<Real>& kernel) {
  const Assignment block(kernel.groups, block_index());
  if (block.is_idle) return;
  const int thread = thread_index();
  auto* const shares = static_cast<double*>(shared_memory());
  shares[thread] = SweepThread<Real>(kernel, block, thread % lanes<Real>).sum();
  barrier();
  if (thread >= lanes<Real>) return;
  double sum = 0;
  for (int i = thread; i < sweep_threads; i += lanes<Real>)
    sum = combined(kernel.step, sum, shares[i]);
  kernel.sums[(block.group * kernel.segment_count + block.task) * lanes<Real> + thread] = sum;
}

FDHT_DEVICE double total(const double (&of_classes)[symmetry_classes]) {
  double sum = 0;
  FDHT_UNROLL
  for (const double value : of_classes) sum += value;
  return sum;
}

template <class Real>
FDHT_DEVICE void choose_unit(Progress& lane, const double (&largest)[symmetry_classes]) {
  // This is the smallest normal number, whose reciprocal is still finite.
  double size = sizeof(Real) == 4 ? 0x1p-126 : 0x1p-1022;
  FDHT_UNROLL
  for (const double value : largest) size = fmax(size, value);
  lane = {};
  lane.unit = isfinite(size) ? ldexp(1.0, ilogb(size)) : 1;
}

/// A class that is solved, or singular along its direction, gets the step length 0 and stops.
template <class Real>
FDHT_DEVICE void choose_lengths(Progress& lane, const double (&curvatures)[symmetry_classes]) {
  FDHT_UNROLL
  for (int index = 0; index < symmetry_classes; ++index) {
    const auto length = static_cast<Real>(lane.current[index] / curvatures[index]);
    lane.length[index] = length > 0 && isfinite(length) ? length : 0;
  }
}

FDHT_DEVICE void record_steps(Progress& lane, const double (&residuals)[symmetry_classes]) {
  FDHT_UNROLL
  for (int index = 0; index < symmetry_classes; ++index) {
    if (lane.length[index] == 0) continue;
    lane.carry[index] = residuals[index] / lane.current[index];
    lane.current[index] = residuals[index];
    if (residuals[index] < lane.smallest[index]) lane.smallest[index] = residuals[index];
  }
  ++lane.iterations;
}

template <class Real>
FDHT_DEVICE void decide(const Decide<Real>& kernel, Progress& lane,
                        const double (&sums)[symmetry_classes]) {
  switch (kernel.step) {
    case Step::scale:
      return choose_unit<Real>(lane, sums);
    case Step::curvature:
      if (lane.is_active) choose_lengths<Real>(lane, sums);
      return;
    case Step::answer:
      // The recurrence drifts from the true residual by rounding, and more so in a long run.
      lane.is_active = lane.residual < kernel.rounding / 4 * lane.iterations * lane.iterations;
      return;
    case Step::report:
      if (lane.is_active) lane.residual = sqrt(total(sums) / lane.initial);
      return;
    case Step::begin:
      FDHT_UNROLL
      for (int index = 0; index < symmetry_classes; ++index)
        lane.current[index] = lane.smallest[index] = sums[index];
      lane.initial = total(sums);
      break;
    default:
      if (!lane.is_active) return;
      record_steps(lane, sums);
  }
  lane.residual = lane.initial == 0 ? 0 : sqrt(total(lane.smallest) / lane.initial);
  lane.is_active = lane.residual > kernel.rtol;
}

/// A complex image reports the worse of its two parts.
FDHT_DEVICE void report(const Progress* parts, int count, double rtol, Outcome& outcome) {
  int iterations = 0;
  double residual = 0;
  for (const Progress* part = parts; part < parts + count; ++part) {
    if (part->iterations > iterations) iterations = part->iterations;
    if (!isfinite(part->residual) || part->residual > residual) residual = part->residual;
  }
  outcome = {iterations, residual, residual <= rtol ? 1 : 0};
}

template <class Real>
FDHT_DEVICE void run(const Decide<Real>& kernel) {
  const Assignment block(kernel.groups, block_index());
  if (block.is_idle) return;
  const int thread = thread_index();
  const int segment_count = kernel.class_starts[symmetry_classes];
  const double* const sums =
      kernel.sums + block.group * segment_count * lanes<Real> + thread % lanes<Real>;
  double sum = 0;
  FDHT_UNROLL
  for (int index = 0; index < symmetry_classes; ++index) {
    if (index != thread / lanes<Real>) continue;
    for (int i = kernel.class_starts[index]; i < kernel.class_starts[index + 1]; ++i)
      sum = combined(kernel.step, sum, sums[i * lanes<Real>]);
  }
  auto* const shares = static_cast<double*>(shared_memory());
  shares[thread] = sum;
  barrier();

  Progress* const progress = kernel.progress + block.group * lanes<Real>;
  if (thread < lanes<Real>) {
    double of_classes[symmetry_classes];
    FDHT_UNROLL
    for (int index = 0; index < symmetry_classes; ++index)
      of_classes[index] = shares[index * lanes<Real> + thread];
    decide(kernel, progress[thread], of_classes);
  }
  barrier();

  if (thread == 0) {
    int active = 0;
    for (int lane = 0; lane < lanes<Real>; ++lane) active += progress[lane].is_active;
    kernel.busy[block.group] = active;
  }
  const int in_group = lanes<Real> / kernel.parts;
  const int image = block.group * in_group + thread;
  if (kernel.step == Step::report && thread < in_group && image < kernel.images)
    report(progress + thread * kernel.parts, kernel.parts, kernel.rtol, kernel.outcomes[image]);
}

}  // namespace fdht::detail::cuda
