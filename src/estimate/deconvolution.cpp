#include "fdht/deconvolution.hpp"

#include "estimate/blocks.hpp"
#include "math/rotation.hpp"
#include "support/arguments.hpp"
#include "support/parallel.hpp"

namespace fdht {
namespace detail {
namespace {

/// Threads divide the coefficients among them, so each sum runs over the images in their order.
template <class Real, class Scalar>
void accumulate(const Basis<Real>& basis, std::span<const std::array<int, 2>> pairs,
                View<const Scalar, 2> coefficients, View<const Real, 2> multipliers,
                std::span<const double> angles, int max_order, double threshold, double* real_sums,
                double* weights) {
  const std::size_t count = coefficients.shape(0);
  const Check check("deconvolve", basis, count);
  check.coefficients(coefficients);
  check.multipliers(multipliers);
  check.angles(angles);
  check.finite("coefficients", coefficients);

  const std::span<const int> orders = basis.n();
  auto* const sums = reinterpret_cast<Wide<Scalar>*>(real_sums);
  const auto add_range = [&](std::size_t begin, std::size_t end) {
    for (std::size_t image = 0; image < count; ++image) {
      const Rotation<double> back(-for_image(angles, image), max_order);
      const Real* const filter = for_image(multipliers, image);
      const Scalar* const values = coefficients[image].data();
      const auto trusted = [&](std::size_t i) -> double {
        return std::abs(filter[i]) >= threshold ? filter[i] : 0;
      };
      for (const auto [minus, plus] : pairs.subspan(begin, end - begin)) {
        const int order = orders[plus];
        Wide<Scalar> a = Wide<Scalar>(values[plus]) * trusted(plus);
        Wide<Scalar> b = Wide<Scalar>(values[minus]) * trusted(minus);
        back.turn(order, a, b);
        sums[plus] += a;
        weights[plus] += square(trusted(plus));
        if (order == 0) continue;
        sums[minus] += b;
        weights[minus] += square(trusted(minus));
      }
    }
  };
  parallel_ranges(pairs.size(), threads_for_rows(basis, count), add_range);
}

template <class Real, class Scalar>
void divide(const Basis<Real>& basis, const double* real_sums, const double* weights,
            double regularization, std::span<Scalar> out) {
  Check("deconvolve", basis, 1).coefficients(View<Scalar, 2>(out, {1, out.size()}));
  const auto* const sums = reinterpret_cast<const Wide<Scalar>*>(real_sums);
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] =
        weights[i] > 0 ? static_cast<Scalar>(sums[i] / (weights[i] + regularization)) : Scalar{};
  }
}

}  // namespace
}  // namespace detail

template <class Real>
Deconvolution<Real>::Deconvolution(const Basis<Real>& basis, const DeconvolutionOptions& options)
    : basis_(basis),
      options_(options),
      sums_(basis.count() * (basis.options().kind == Kind::complex ? 2 : 1)),
      weights_(basis.count()) {
  const detail::Check check("deconvolve", 0);
  check.not_negative("threshold", options.threshold);
  check.not_negative("regularization", options.regularization);
  const detail::Blocks layout(basis);
  max_order_ = layout.max_order();
  const std::span<const int> n = basis.n();
  const std::span<const int> k = basis.k();
  pairs_.reserve(layout.pairs());
  for (int i = 0; i < std::ssize(n); ++i) {
    if (n[i] <= 0) pairs_.push_back({i, layout.cosines(-n[i])[k[i] - 1]});
  }
}

template <class Real>
void Deconvolution<Real>::add(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                              std::span<const double> angles) {
  detail::accumulate(basis_, pairs_, coefficients, multipliers, angles, max_order_,
                     options_.threshold, sums_.data(), weights_.data());
}

template <class Real>
void Deconvolution<Real>::add(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                              std::span<const double> angles) {
  detail::accumulate(basis_, pairs_, coefficients, multipliers, angles, max_order_,
                     options_.threshold, sums_.data(), weights_.data());
}

template <class Real>
void Deconvolution<Real>::result(std::span<Real> coefficients) const {
  detail::divide(basis_, sums_.data(), weights_.data(), options_.regularization, coefficients);
}

template <class Real>
void Deconvolution<Real>::result(std::span<Complex> coefficients) const {
  detail::divide(basis_, sums_.data(), weights_.data(), options_.regularization, coefficients);
}

template class Deconvolution<float>;
template class Deconvolution<double>;

}  // namespace fdht
