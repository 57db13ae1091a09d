// Queues conjugate gradients. The vectors stay in rows from the first step to the last.
#include "cuda/least_squares.hpp"

#include <cstddef>
#include <limits>

#include "cuda/stages.hpp"

namespace fdht::detail::cuda {
namespace {

static_assert(sizeof(Outcome) == sizeof(Convergence) &&
              offsetof(Outcome, residual) == offsetof(Convergence, residual) &&
              offsetof(Outcome, converged) == offsetof(Convergence, converged));

template <class Real>
class Solver {
 public:
  /// If it `may_wait`, it asks the GPU after each step whether to go on.
  Solver(const Stages<Real>& stages, const StoppingRule& rule, Outcome* outcomes, bool may_wait)
      : all_(stages), busy_(stages), rule_(rule), outcomes_(outcomes), may_wait_(may_wait) {
    busy_.groups.busy = scratch_.busy;
  }

  void solve(Batch<const Real> images, Batch<Real> coefficients) const {
    all_.read_pixels(images);
    all_.analyze(scratch_.residual);
    take(Step::scale, all_);
    take(Step::begin, all_);
    for (int i = 0; i < rule_.max_iterations && may_be_busy(); ++i) {
      if (i > 0) sweep(Step::redirect, busy_);
      busy_.synthesize(scratch_.direction);
      busy_.analyze(product_);
      take(Step::curvature, busy_);
      take(Step::descend, busy_);
    }
    take(Step::answer, all_);
    all_.write_functions(scratch_.direction, coefficients);

    // This measures the true residual, in the groups where rounding may have spoilt the running
    // one.
    busy_.synthesize(scratch_.direction);
    busy_.read_pixels(images, true);
    busy_.analyze(product_);
    take(Step::report, all_);
  }

 private:
  bool may_be_busy() const {
    if (!may_wait_) return true;
    const std::vector<int> active =
        all_.transform.device.download(scratch_.busy, all_.groups.count, all_.stream);
    return std::ranges::max(active) > 0;
  }

  void sweep(Step step, const Stages<Real>& stages) const {
    const int segments = tables_.class_starts.back();
    stages.launch(Sweep<Real>{stages.groups, step, segments, tables_.segments, scratch_.progress,
                              scratch_.sums, scratch_.solution, scratch_.best, scratch_.residual,
                              scratch_.direction, product_},
                  segments, sweep_threads * sizeof(double));
  }

  void take(Step step, const Stages<Real>& stages) const {
    sweep(step, stages);
    Decide<Real> decide{
        stages.groups,     step,          {},         scratch_.sums,
        scratch_.progress, scratch_.busy, rule_.rtol, std::numeric_limits<Real>::epsilon(),
        stages.images,     stages.parts,  outcomes_};
    std::ranges::copy(tables_.class_starts, decide.class_starts);
    stages.launch(decide, 1, KernelOf<Decide<Real>>::threads * sizeof(double));
  }

  Stages<Real> all_, busy_;  // The second leaves out the groups whose images have all stopped.
  const StoppingRule& rule_;
  Outcome* outcomes_;
  bool may_wait_;
  const Tables<Real>& tables_ = all_.transform.tables;
  const Scratch<Real>& scratch_ = all_.transform.scratch;
  Pack<Real>* product_ = all_.functions;
};

}  // namespace

template <class Real>
std::vector<Convergence> expand(const Transform<Real>& transform, Batch<const Real> images,
                                Batch<Real> coefficients, const StoppingRule& rule, Stream stream) {
  const Call call("expand", transform, stream,
                  {{"the images", images}, {"the coefficients", coefficients}});
  if (call.is_capturing())
    reject("expand: it waits for its results, so a CUDA graph cannot capture it; use expand_async");
  const Scratch<Real>& scratch = transform.scratch;
  std::vector<Convergence> results;
  for_each_part(
      transform, scratch.for_least_squares, call, images, coefficients, stream,
      [&](const Stages<Real>& stages, Batch<const Real> in, Batch<Real> out) {
        Solver<Real>(stages, rule, scratch.outcomes, true).solve(in, out);
        for (const Outcome& outcome : transform.device.download(scratch.outcomes, in.count, stream))
          results.push_back(
              {static_cast<int>(outcome.iterations), outcome.residual, outcome.converged != 0});
      });
  return results;
}

template <class Real>
void expand_async(const Transform<Real>& transform, Batch<const Real> images,
                  Batch<Real> coefficients, std::span<Convergence> outcomes,
                  const StoppingRule& rule, Stream stream) {
  const Call call(
      "expand_async", transform, stream,
      {{"the images", images}, {"the coefficients", coefficients}, {"the outcomes", outcomes}});
  auto* next = reinterpret_cast<Outcome*>(outcomes.data());
  for_each_part(transform, transform.scratch.for_least_squares, call, images, coefficients, stream,
                [&](const Stages<Real>& stages, Batch<const Real> in, Batch<Real> out) {
                  Solver<Real>(stages, rule, next, false).solve(in, out);
                  next += in.count;
                });
}

template std::vector<Convergence> expand(const Transform<float>&, Batch<const float>, Batch<float>,
                                         const StoppingRule&, Stream);
template std::vector<Convergence> expand(const Transform<double>&, Batch<const double>,
                                         Batch<double>, const StoppingRule&, Stream);
template void expand_async(const Transform<float>&, Batch<const float>, Batch<float>,
                           std::span<Convergence>, const StoppingRule&, Stream);
template void expand_async(const Transform<double>&, Batch<const double>, Batch<double>,
                           std::span<Convergence>, const StoppingRule&, Stream);

}  // namespace fdht::detail::cuda
