#include "harmonics/weighted_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <utility>

#include "support/dot.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// A judgement: at the default bandlimit and for 1e-7, weights over two decades or 5% of dead
/// pixels need up to 100 steps, and a hole with a damping of 1e-4 about 600.
constexpr int default_weighted_iterations = 1000;
/// A judgement. Where the fit is not determined, more steps would only magnify the noise.
constexpr int default_singular_iterations = 50;

/// The tridiagonal matrix of Lanczos, which conjugate gradients build. Its eigenvalues, the Ritz
/// values, approach the extreme ones of the equations from within.
class RitzValues {
 public:
  void add_step(double length, double carry) {
    diagonal_.push_back(1 / length + inherited_);
    squared_neighbours_.push_back(carry / square(length));
    inherited_ = carry / length;
  }

  /// All pivots are positive just if the matrix minus `limit` is positive definite.
  bool any_below(double limit) const {
    double fill = 0;
    for (std::size_t i = 0; i < diagonal_.size(); ++i) {
      const double pivot = diagonal_[i] - limit - fill;
      if (!(pivot > 0)) return true;
      fill = squared_neighbours_[i] / pivot;
    }
    return false;
  }

 private:
  std::vector<double> diagonal_, squared_neighbours_;
  double inherited_ = 0;
};

/// Returns the power of two at or below `value`. Dividing by it does not round.
double binary_unit(double value) { return value > 0 ? std::exp2(std::logb(value)) : 1; }

}  // namespace

/// The vectors and the steps of conjugate gradients. It starts from a solution of zero.
template <class Real>
class WeightedFit<Real>::Iteration {
 public:
  Iteration(const WeightedFit& fit, int threads)
      : fit_(fit), threads_(threads), loan_(fit.scratch_.borrow(4 * pitch_ + fit.weights_.size())) {
    std::fill_n(solution(), count_, 0);
  }

  Real* solution() const { return loan_.data(); }
  Real* residual() const { return solution() + pitch_; }
  double residual_norm() const { return std::sqrt(squared_residual_); }
  double solution_norm() const { return std::sqrt(dot(solution(), solution(), count_)); }
  const RitzValues& ritz_values() const { return ritz_values_; }

  /// Call after filling the residual.
  void restart() {
    squared_residual_ = dot(residual(), residual(), count_);
    std::copy_n(residual(), count_, direction());
    ritz_values_ = {};
  }

  /// Starts on an image. Returns a unit for the vectors, in which their squares neither overflow
  /// nor vanish.
  Real start(const Real* image) {
    for (std::size_t i = 0; i < fit_.weights_.size(); ++i) pixels()[i] = weighted(image, i);
    fit_.engine_.analyze(pixels(), residual(), 1, threads_);
    Real largest = std::numeric_limits<Real>::min();
    for (std::size_t i = 0; i < count_; ++i) largest = std::max(largest, std::abs(residual()[i]));
    const auto unit = static_cast<Real>(binary_unit(largest));
    for (std::size_t i = 0; i < count_; ++i) residual()[i] /= unit;
    restart();
    return unit;
  }

  /// Restarts from the true residual, from which the recurrence drifts by rounding.
  void refresh(const Real* image, Real unit) {
    fit_.engine_.synthesize(solution(), pixels(), 1, threads_);
    for (std::size_t i = 0; i < fit_.weights_.size(); ++i)
      pixels()[i] = weighted(image, i) / unit - fit_.weights_[i] * pixels()[i];
    fit_.engine_.analyze(pixels(), residual(), 1, threads_);
    add(-fit_.damping_, solution(), residual());
    restart();
  }

  /// Returns false, with no step, if the matrix is singular along the direction.
  bool step() {
    Real* const along = direction();
    Real* const image = pixels();
    fit_.engine_.synthesize(along, image, 1, threads_);
    for (std::size_t i = 0; i < fit_.weights_.size(); ++i) image[i] *= fit_.weights_[i];
    fit_.engine_.analyze(image, product(), 1, threads_);
    add(fit_.damping_, along, product());

    const auto length = static_cast<Real>(squared_residual_ / dot(along, product(), count_));
    if (!(length > 0 && std::isfinite(length))) return false;
    Real* const left = residual();
    add(length, along, solution());
    add(-length, product(), left);
    const double previous = std::exchange(squared_residual_, dot(left, left, count_));
    const auto carry = static_cast<Real>(squared_residual_ / previous);
    for (std::size_t i = 0; i < count_; ++i) along[i] = left[i] + carry * along[i];
    ritz_values_.add_step(length, carry);
    return true;
  }

 private:
  Real* direction() const { return solution() + 2 * pitch_; }
  Real* product() const { return solution() + 3 * pitch_; }
  Real* pixels() const { return solution() + 4 * pitch_; }

  /// A pixel of weight 0 may be NaN.
  Real weighted(const Real* image, std::size_t i) const {
    return fit_.weights_[i] > 0 ? fit_.weights_[i] * image[i] : 0;
  }

  void add(Real factor, const Real* from, Real* to) const {
    for (std::size_t i = 0; i < count_; ++i) to[i] += factor * from[i];
  }

  const WeightedFit& fit_;
  int threads_;
  std::size_t count_ = fit_.count_;
  std::size_t pitch_ = round_up(count_, cache_line / sizeof(Real));
  typename ScratchPool<Real>::Loan loan_;
  double squared_residual_ = 0;
  RitzValues ritz_values_;
};

template <class Real>
WeightedFit<Real>::WeightedFit(const Engine<Real>& engine, const ScratchPool<Real>& scratch,
                               std::size_t functions, std::vector<Real> weights, double damping,
                               double rtol, std::optional<int> max_iterations, int threads)
    : engine_(engine),
      scratch_(scratch),
      count_(functions),
      weights_(std::move(weights)),
      rtol_(rtol),
      max_iterations_(max_iterations.value_or(default_weighted_iterations)) {
  const double unit = binary_unit(std::max<double>(std::ranges::max(weights_), damping));
  for (Real& weight : weights_) weight = static_cast<Real>(weight / unit);
  damping_ = static_cast<Real>(damping / unit);
  // No eigenvalue is below the damping. If that is large, a better bound would save few steps.
  smallest_eigenvalue_ = damping_ >= std::sqrt(rtol)
                             ? damping_
                             : std::max<double>(damping_, find_smallest_eigenvalue(threads));
  if (smallest_eigenvalue_ == 0)
    max_iterations_ = max_iterations.value_or(default_singular_iterations);
}

/// Returns 0 if it is too small to be found, or no better a bound than the damping.
template <class Real>
double WeightedFit<Real>::find_smallest_eigenvalue(int threads) const {
  // Derived: the noise has a part of variance 1 along each eigenvector, which stays in the residual
  // until a Ritz value comes near. Even a lone eigenvalue is thus missed once in a hundred times.
  constexpr double resolved = 0.01;
  // A judgement: below this, the rounding of the residual hides an error of a percent.
  constexpr double lost_in_rounding = 100 * std::numeric_limits<Real>::epsilon();
  // A judgement: an eigenvalue λ takes several times 1 / √λ steps, so give up early on one that is
  // out of reach. By default that is 1e-5, at which a fit would magnify the noise 300 times.
  const double out_of_reach = square(3.0 / std::max(max_iterations_, default_weighted_iterations));
  const double floor = std::max({lost_in_rounding, out_of_reach, 2.0 * damping_});

  Iteration iteration(*this, threads);
  std::mt19937 random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat.
  std::generate_n(iteration.residual(), count_, [&] { return random() % 2 == 0 ? 1 : -1; });
  iteration.restart();
  for (int steps = 0; !(iteration.residual_norm() <= resolved); ++steps) {
    if (steps == max_iterations_ || !iteration.step() || iteration.ritz_values().any_below(floor))
      return 0;
  }
  double bound = 1;
  while (iteration.ritz_values().any_below(bound)) bound /= 2;
  return bound;
}

template <class Real>
Convergence WeightedFit<Real>::solve(const Real* image, Real* coefficients, int threads) const {
  Iteration iteration(*this, threads);
  const Real unit = iteration.start(image);
  const double initial = iteration.residual_norm();
  if (!std::isfinite(initial)) {
    std::fill_n(coefficients, count_, std::numeric_limits<Real>::quiet_NaN());
    return {0, std::numeric_limits<double>::quiet_NaN(), false};
  }

  // The error is at most the residual over the smallest eigenvalue.
  const bool is_determined = smallest_eigenvalue_ > 0;
  const auto is_done = [&] {
    const double residual = iteration.residual_norm();
    return residual <= rtol_ * initial &&
           (!is_determined ||
            residual <= std::sqrt(rtol_) * smallest_eigenvalue_ * iteration.solution_norm());
  };
  int steps = 0;
  for (double before = initial; !is_done() && steps < max_iterations_;) {
    while (!is_done() && steps < max_iterations_ && iteration.step()) ++steps;
    iteration.refresh(image, unit);
    // Another round is of no use once rounding holds the residual up.
    if (!(iteration.residual_norm() < before / 2)) break;
    before = iteration.residual_norm();
  }
  for (std::size_t i = 0; i < count_; ++i) coefficients[i] = iteration.solution()[i] * unit;
  return {steps, initial > 0 ? iteration.residual_norm() / initial : 0, is_determined && is_done()};
}

template class WeightedFit<float>;
template class WeightedFit<double>;

}  // namespace fdht::detail
