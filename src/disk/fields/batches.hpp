// Applies evaluate and gradient to batches of either kind, after checking their arguments.
#pragma once

#include "disk/transform.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

/// Calls visit(coefficients in the real kind, part) for the real part, and for any imaginary one.
template <class Real, class Scalar, class Visit>
void for_each_part(const Transform<Real>& transform, const Scalar* coefficients,
                   const Visit& visit) {
  if constexpr (is_complex<Scalar>) {
    const auto loan = transform.scratch.borrow(2 * transform.count());
    Real* const parts[2] = {loan.data(), loan.data() + transform.count()};
    to_real_kind(transform.modes, coefficients, parts[0], parts[1]);
    for (const int part : {0, 1}) visit(parts[part], part);
  } else {
    visit(coefficients, 0);
  }
}

template <class Real, class Scalar>
void evaluate(const Transform<Real>& transform, View<const Scalar, 2> coefficients, Points points,
              View<Scalar, 2> values) {
  const std::size_t batch = coefficients.shape(0), count = points.x.size();
  const Check check("evaluate", transform, batch);
  check.coefficients(coefficients);
  if (points.y.size() != count)
    reject("evaluate: x has ", count, " values and y has ", points.y.size(),
           "; give as many of each");
  check.shape("the values", values.shape(), {batch, count});
  check.apart(coefficients, values);
  for (const auto& [name, places] : {std::pair("x", points.x), {"y", points.y}}) {
    check.finite(name, View<const double, 2>(places, {count, 1}));
    check.apart(places, values);
  }
  if (values.size() == 0) return;

  const Evaluator<Real>& evaluator = transform.evaluator();
  const int threads = transform.settings.threads;
  const int across =
      threads_worth_starting(evaluator.nanoseconds(count) * static_cast<double>(batch), threads);
  const bool splits =
      batch < static_cast<std::size_t>(across) || evaluator.scratch_bytes() > scratch_limit;
  parallel_for(batch, splits ? 1 : across, [&](std::size_t i, int /*worker*/) {
    for_each_part(transform, coefficients[i].data(), [&](const Real* in, int part) {
      evaluator.apply(in, points, reinterpret_cast<Real*>(values[i].data()) + part,
                      is_complex<Scalar> ? 2 : 1, splits ? threads : 1);
    });
  });
}

template <class Real, class Scalar>
void gradient(const Transform<Real>& transform, View<const Scalar, 2> coefficients,
              std::array<View<Scalar, 3>, 2> images) {
  const Check check("gradient", transform, coefficients.shape(0));
  check.coefficients(coefficients);
  for (const View<Scalar, 3> along_axis : images) {
    check.images(along_axis);
    check.apart(coefficients, along_axis);
  }
  check.apart(images[0], images[1]);
  if (coefficients.size() == 0) return;

  const Gradient<Real>& derivatives = transform.gradient();
  const std::size_t pixels = transform.settings.points();
  transform.for_each_image(coefficients.shape(0), [&](std::size_t i, int threads) {
    for_each_part(transform, coefficients[i].data(), [&](const Real* in, int part) {
      if constexpr (is_complex<Scalar>) {
        const auto loan = transform.scratch.borrow(2 * pixels);
        derivatives.apply(in, {loan.data(), loan.data() + pixels}, threads);
        for (const int axis : {0, 1}) {
          Real* const out = reinterpret_cast<Real*>(images[axis][i].data()) + part;
          for (std::size_t p = 0; p < pixels; ++p) out[2 * p] = loan.data()[axis * pixels + p];
        }
      } else {
        derivatives.apply(in, {images[0][i].data(), images[1][i].data()}, threads);
      }
    });
  });
}

}  // namespace fdht::detail
