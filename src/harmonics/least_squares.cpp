#include "harmonics/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "support/dot.hpp"

namespace fdht::detail {

SymmetryClasses::SymmetryClasses(const std::vector<std::uint8_t>& classes)
    : functions(classes.size()), starts(std::ranges::max(classes) + 2) {
  for (const int index : classes) ++starts[index + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  auto next = starts;
  for (std::size_t i = 0; i < classes.size(); ++i)
    functions[next[classes[i]]++] = static_cast<int>(i);
}

/// A judgement: about four times the 13 steps that the default bandlimit needs at most for 1e-7.
constexpr int default_max_iterations = 50;
/// A judgement. With Neumann's boundary, noise needs 106 steps at L = 512, and more on a thin ring.
constexpr int default_neumann_iterations = 400;

StoppingRule::StoppingRule(const Stopping& stopping, double eps, Boundary boundary)
    : rtol(stopping.rtol.value_or(eps)),
      max_iterations(stopping.max_iterations.value_or(
          boundary == Boundary::neumann ? default_neumann_iterations : default_max_iterations)) {
  if (!(rtol > 0 && rtol <= 1))
    reject("expand: rtol is ", rtol, "; give one above 0 and at most 1");
  if (max_iterations < 1) reject("expand: max_iterations is ", max_iterations, "; give 1 or more");
}

namespace {

/// Each symmetry class takes its own steps, and all share each product with B*B. The vectors are
/// sorted by class.
template <class Real>
class ConjugateGradients {
 public:
  ConjugateGradients(const NormalEquations<Real>& equations, int threads)
      : engine_(equations.engine),
        classes_(equations.classes),
        threads_(threads),
        count_(classes_.functions.size()),
        pixel_count_(equations.pixels),
        loan_(equations.scratch.borrow(5 * count_ + pixel_count_)) {}

  Convergence solve(const Real* image, Real* coefficients, double rtol, int max_iterations) {
    coefficients_ = coefficients;
    const Real unit = start(image);
    const double initial = squared_residual();
    if (initial == 0) return {0, 0, true};
    if (!std::isfinite(initial)) return {0, std::numeric_limits<double>::quiet_NaN(), false};

    int iterations = 0;
    for (; squared_residual() > square(rtol) * initial && iterations < max_iterations;
         ++iterations) {
      synthesize(direction_);
      analyze(pixels_, product_);
      for (int index = 0; index < classes_.count(); ++index) step(index);
    }

    // The recurrence drifts from the true residual by rounding, and more so in a long run.
    const double drift = square<double>(iterations) * std::numeric_limits<Real>::epsilon() / 4;
    double residual = std::sqrt(squared_residual() / initial);
    for (int index = 0; index < classes_.count(); ++index) {
      const Real* const best = current_[index] == smallest_[index] ? solution_ : best_;
      for (std::size_t i = classes_.starts[index]; i < classes_.starts[index + 1]; ++i)
        direction_[i] = best[i] * unit;
    }
    if (residual < drift) residual = true_residual(image, unit) / std::sqrt(initial);
    scatter(direction_);
    return {iterations, residual, residual <= rtol};
  }

 private:
  double squared_residual() const {
    return std::accumulate(smallest_.begin(), smallest_.end(), 0.0);
  }

  void analyze(const Real* image, Real* out) {
    engine_.analyze(image, coefficients_, 1, threads_);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count_; ++i) out[i] = coefficients_[classes_.functions[i]];
  }

  void scatter(const Real* vector) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count_; ++i) coefficients_[classes_.functions[i]] = vector[i];
  }

  void synthesize(const Real* vector) {
    scatter(vector);
    engine_.synthesize(coefficients_, pixels_, 1, threads_);
  }

  /// Returns the norm of the residual of the answer, which is in `direction_`.
  double true_residual(const Real* image, Real unit) {
    synthesize(direction_);
    for (std::size_t i = 0; i < pixel_count_; ++i) pixels_[i] = (image[i] - pixels_[i]) / unit;
    analyze(pixels_, product_);
    return std::sqrt(dot(product_, product_, count_));
  }

  void measure_classes() {
    for (int index = 0; index < classes_.count(); ++index) {
      const Real* const part = residual_ + classes_.starts[index];
      current_[index] = dot(part, part, classes_.starts[index + 1] - classes_.starts[index]);
    }
    smallest_ = current_;
  }

  /// Starts from zero. Returns a unit for the vectors, in which their squares neither overflow nor
  /// vanish.
  Real start(const Real* image) {
    analyze(image, residual_);
    measure_classes();
    // A judgement: inside this range the squares stay far from a float's limits, with no scaling.
    constexpr double smallest_safe = 1e-10, largest_safe = 1e20;
    Real unit = 1;
    if (squared_residual() < smallest_safe || squared_residual() > largest_safe) {
      Real largest = std::numeric_limits<Real>::min();
      for (std::size_t i = 0; i < count_; ++i) largest = std::max(largest, std::abs(residual_[i]));
      unit = std::exp2(std::logb(largest));
      for (std::size_t i = 0; i < count_; ++i) residual_[i] /= unit;
      measure_classes();
    }
    std::copy_n(residual_, count_, direction_);
    std::fill_n(solution_, count_, 0);
    return unit;
  }

  void step(int index) {
    const std::size_t begin = classes_.starts[index];
    const std::size_t end = classes_.starts[index + 1];
    const auto length =
        static_cast<Real>(current_[index] / dot(direction_ + begin, product_ + begin, end - begin));
    if (!(length > 0 && std::isfinite(length))) {
      // The class is solved, or singular along its direction. It takes no more steps.
      std::fill(direction_ + begin, direction_ + end, 0);
      return;
    }
    for (std::size_t i = begin; i < end; ++i) residual_[i] -= length * product_[i];
    const double previous =
        std::exchange(current_[index], dot(residual_ + begin, residual_ + begin, end - begin));
    if (previous == smallest_[index] && !(current_[index] <= previous)) {
      std::copy(solution_ + begin, solution_ + end, best_ + begin);
    }
    smallest_[index] = std::min(smallest_[index], current_[index]);
    const auto carry = static_cast<Real>(current_[index] / previous);
    for (std::size_t i = begin; i < end; ++i) {
      solution_[i] += length * direction_[i];
      direction_[i] = residual_[i] + carry * direction_[i];
    }
  }

  const Engine<Real>& engine_;
  const SymmetryClasses& classes_;
  int threads_;
  std::size_t count_, pixel_count_;
  typename ScratchPool<Real>::Loan loan_;
  Real* solution_ = loan_.data();
  Real* best_ = solution_ + count_;  // Holds a class's best iterate while a later one is worse.
  Real* residual_ = best_ + count_;
  Real* direction_ = residual_ + count_;
  Real* product_ = direction_ + count_;
  Real* pixels_ = product_ + count_;
  Real* coefficients_ = nullptr;  // The caller's output, which is scratch until the end.
  std::vector<double> current_ = std::vector<double>(classes_.count()), smallest_;
};

}  // namespace

template <class Real>
Convergence least_squares(const NormalEquations<Real>& equations, const Real* image,
                          Real* coefficients, double rtol, int max_iterations, int threads) {
  return ConjugateGradients<Real>(equations, threads)
      .solve(image, coefficients, rtol, max_iterations);
}

template Convergence least_squares(const NormalEquations<float>&, const float*, float*, double, int,
                                   int);
template Convergence least_squares(const NormalEquations<double>&, const double*, double*, double,
                                   int, int);

}  // namespace fdht::detail
