#include "estimate/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "support/dot.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class ConjugateGradients {
 public:
  ConjugateGradients(const Transform<Real>& transform, int threads)
      : engine_(*transform.engine),
        threads_(threads),
        count_(transform.modes.count()),
        loan_(transform.scratch.borrow(5 * count_ + transform.settings.disk.pixels())) {}

  Convergence solve(const Real* image, Real* best, double rtol, int max_iterations) {
    engine_.analyze(image, best, threads_);
    const Real unit = start(best);
    const double initial = squared_residual_;
    if (initial == 0) return {0, 0, true};
    if (!std::isfinite(initial)) return {0, std::numeric_limits<double>::quiet_NaN(), false};

    std::fill_n(best, count_, 0);
    double smallest = initial;
    int iterations = 0;
    while (smallest > square(rtol) * initial && iterations < max_iterations && step()) {
      ++iterations;
      if (squared_residual_ < smallest) {
        smallest = squared_residual_;
        std::copy_n(solution_, count_, best);
      }
    }

    // The recurrence drifts from the true residual by rounding, and more so in a long run.
    const double drift = square<double>(iterations) * std::numeric_limits<Real>::epsilon() / 4;
    if (smallest < square(drift) * initial) smallest = true_squared_residual(best);
    for (std::size_t i = 0; i < count_; ++i) best[i] *= unit;
    const double residual = std::sqrt(smallest / initial);
    return {iterations, residual, residual <= rtol};
  }

 private:
  /// Works in a unit near the largest value, so that squares neither overflow nor vanish.
  Real start(const Real* target) {
    Real largest = std::numeric_limits<Real>::min();
    for (std::size_t i = 0; i < count_; ++i) largest = std::max(largest, std::abs(target[i]));
    const Real unit = std::exp2(std::logb(largest));
    for (std::size_t i = 0; i < count_; ++i) target_[i] = target[i] * (1 / unit);
    std::copy_n(target_, count_, residual_);
    std::copy_n(target_, count_, direction_);
    std::fill_n(solution_, count_, 0);
    squared_residual_ = dot(residual_, residual_, count_);
    return unit;
  }

  void apply_normal_matrix(const Real* coefficients) {
    engine_.synthesize(coefficients, pixels_, threads_);
    engine_.analyze(pixels_, product_, threads_);
  }

  /// False if the matrix is singular along the next direction.
  bool step() {
    apply_normal_matrix(direction_);
    const auto length = static_cast<Real>(squared_residual_ / dot(direction_, product_, count_));
    if (!(length > 0 && std::isfinite(length))) return false;
    for (std::size_t i = 0; i < count_; ++i) residual_[i] -= length * product_[i];
    const double previous = std::exchange(squared_residual_, dot(residual_, residual_, count_));
    const auto carry = static_cast<Real>(squared_residual_ / previous);
    for (std::size_t i = 0; i < count_; ++i) {
      solution_[i] += length * direction_[i];
      direction_[i] = residual_[i] + carry * direction_[i];
    }
    return true;
  }

  double true_squared_residual(const Real* coefficients) {
    apply_normal_matrix(coefficients);
    for (std::size_t i = 0; i < count_; ++i) product_[i] -= target_[i];
    return dot(product_, product_, count_);
  }

  const Engine<Real>& engine_;
  int threads_;
  std::size_t count_;
  typename ScratchPool<Real>::Loan loan_;
  Real* target_ = loan_.data();
  Real* solution_ = target_ + count_;
  Real* residual_ = solution_ + count_;
  Real* direction_ = residual_ + count_;
  Real* product_ = direction_ + count_;
  Real* pixels_ = product_ + count_;
  double squared_residual_ = 0;
};

}  // namespace

template <class Real>
Convergence least_squares(const Transform<Real>& transform, const Real* image, Real* coefficients,
                          double rtol, int max_iterations, int threads) {
  return ConjugateGradients<Real>(transform, threads)
      .solve(image, coefficients, rtol, max_iterations);
}

template Convergence least_squares(const Transform<float>&, const float*, float*, double, int, int);
template Convergence least_squares(const Transform<double>&, const double*, double*, double, int,
                                   int);

}  // namespace fdht::detail
