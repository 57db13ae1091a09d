// Timing on a noisy machine: rivals take turns, and only ratios of their medians mean much.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <random>
#include <vector>

#include "fdht/fdht.hpp"

namespace fdht::bench {

/// The median seconds of each rival, over rounds that last about `seconds` in all.
std::vector<double> race(const std::vector<std::function<void()>>& rivals, double seconds = 3);

/// Two calls at once, which shows what the machine gives two threads that share nothing.
std::function<void()> side_by_side(std::function<void()> one, std::function<void()> other);

/// Prints the range of the speed-ups that side_by_side gave, as a sentence below a table.
void print_machines_limit(const std::vector<double>& speed_ups);

/// FFTW's real transform of a square or a cube, `count` times on one array.
template <class Real>
std::function<void()> fftw_rival(int rank, int side, double count = 1);

template <class Found, class Exact>
double relative_error(const Found& found, const Exact& exact) {
  double squares = 0;
  double norm = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    squares += (found[i] - exact[i]) * (found[i] - exact[i]);
    norm += exact[i] * exact[i];
  }
  return std::sqrt(squares / norm);
}

template <class Real>
inline constexpr double usual_eps = sizeof(Real) == 4 ? 1e-4 : 1e-7;

template <class Real>
inline constexpr const char* type_name = sizeof(Real) == 4 ? "float32" : "float64";

/// White-noise images that do not fit the second-level cache, with their coefficients.
template <class Real>
class Workload {
 public:
  Workload(int size, const Options& options, std::size_t total_pixels = 1 << 21)
      : basis(size, options),
        side_(size),
        count_(std::max<std::size_t>(1, total_pixels / (side_ * side_))),
        pixels_(count_ * side_ * side_),
        results_(pixels_.size()),
        values_(count_ * basis.count()) {
    std::mt19937_64 random(size);
    std::normal_distribution<Real> normal;
    for (Real& pixel : pixels_) pixel = normal(random);
    analyze();
  }

  double count() const { return static_cast<double>(count_); }
  View<Real, 3> images() { return {pixels_, {count_, side_, side_}}; }
  View<Real, 3> results() { return {results_, {count_, side_, side_}}; }
  View<Real, 2> coefficients() { return {values_, {count_, basis.count()}}; }
  void analyze() { basis.analyze(images(), coefficients()); }
  void synthesize() { basis.synthesize(coefficients(), results()); }

  const Basis<Real> basis;

 private:
  std::size_t side_, count_;
  std::vector<Real> pixels_, results_, values_;
};

/// The larger of both directions' errors on one image, against a far more accurate transform.
template <class Real>
double achieved_error(Workload<Real>& work) {
  Options options = work.basis.options();
  options.eps = 1e-13;
  options.threads = {};
  Workload<double> exact(work.basis.size(), options, 1);
  work.synthesize();
  std::ranges::copy(work.images()[0], exact.images().begin());
  exact.analyze();
  const double forward = relative_error(work.coefficients()[0], exact.coefficients()[0]);
  std::ranges::copy(work.coefficients()[0], exact.coefficients().begin());
  exact.synthesize();
  const double back = relative_error(work.results()[0], exact.results()[0]);
  return forward > back || std::isnan(forward) ? forward : back;
}

// Each prints one table, in Markdown.
void transform_table();
void sizes_table();
void savings_table();
void domains_table();
void fields_table();
void operators_table();
void pixels_table();
void cores_table();
void error_model_table();
void ball_table();
void ball_errors_table();

}  // namespace fdht::bench
