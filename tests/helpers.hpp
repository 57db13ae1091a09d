// Lets a test hold every array as complex doubles, whatever the basis's precision and kind.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <numbers>
#include <string>

#include "ball_oracle.hpp"
#include "fdht/fdht.hpp"
#include "simd/dispatch.hpp"

namespace fdht::test {

inline constexpr double pi = std::numbers::pi;
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

template <class Scalar>
std::vector<Scalar> narrowed(const Values& values) {
  std::vector<Scalar> result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if constexpr (std::is_floating_point_v<Scalar>) {
      result[i] = static_cast<Scalar>(values[i].real());
    } else {
      result[i] = Scalar(values[i]);
    }
  }
  return result;
}

template <class Range>
Values widened(const Range& values) {
  return {values.begin(), values.end()};
}

inline Values part(const Values& batch, std::size_t item, std::size_t length) {
  return widened(std::span(batch).subspan(item * length, length));
}

inline void append(Values& batch, const Values& item) {
  batch.insert(batch.end(), item.begin(), item.end());
}

template <class Real>
std::size_t pixels(const Basis<Real>& basis) {
  return static_cast<std::size_t>(basis.shape()[0]) * basis.shape()[1];
}

template <class Real, class Scalar>
View<Scalar, 3> as_images(const Basis<Real>& basis, std::vector<Scalar>& values) {
  const std::size_t rows = basis.shape()[0], columns = basis.shape()[1];
  return {values, {values.size() / pixels(basis), rows, columns}};
}

template <class Real>
std::size_t pixels(const BallBasis<Real>& basis) {
  return static_cast<std::size_t>(basis.size()) * basis.size() * basis.size();
}

template <class Real, class Scalar>
View<Scalar, 4> as_images(const BallBasis<Real>& basis, std::vector<Scalar>& values) {
  const std::size_t size = basis.size();
  return {values, {values.size() / pixels(basis), size, size, size}};
}

template <class AnyBasis, class Scalar>
View<Scalar, 2> as_rows(const AnyBasis& basis, std::vector<Scalar>& values) {
  return {values, {values.size() / basis.count(), basis.count()}};
}

/// Calls call(in, out) with vectors of the basis's kind. `out` starts as NaN.
template <template <class> class AnyBasis, class Real, class Call>
Values in_kind(const AnyBasis<Real>& basis, const Values& in, std::size_t out_size,
               const Call& call) {
  const auto run = [&]<class Scalar>(Scalar nan) {
    std::vector<Scalar> input = narrowed<Scalar>(in);
    std::vector<Scalar> output(out_size, nan);
    call(input, output);
    return widened(output);
  };
  const auto nan = static_cast<Real>(not_a_number);
  return basis.options().kind == Kind::real ? run(nan) : run(std::complex(nan, nan));
}

template <template <class> class AnyBasis, class Real>
Values analyzed(const AnyBasis<Real>& basis, const Values& images) {
  return in_kind(
      basis, images, images.size() / pixels(basis) * basis.count(),
      [&](auto& in, auto& out) { basis.analyze(as_images(basis, in), as_rows(basis, out)); });
}

template <template <class> class AnyBasis, class Real>
Values synthesized(const AnyBasis<Real>& basis, const Values& coefficients) {
  return in_kind(
      basis, coefficients, coefficients.size() / basis.count() * pixels(basis),
      [&](auto& in, auto& out) { basis.synthesize(as_rows(basis, in), as_images(basis, out)); });
}

template <class Real>
Values rotated(const Basis<Real>& basis, const Values& coefficients,
               const std::vector<double>& angles) {
  return in_kind(basis, coefficients, coefficients.size(), [&](auto& in, auto& out) {
    basis.rotate(as_rows(basis, in), angles, as_rows(basis, out));
  });
}

template <class Real>
Values rotated(const BallBasis<Real>& basis, const Values& coefficients,
               const std::vector<Matrix3>& matrices) {
  return in_kind(basis, coefficients, coefficients.size(), [&](auto& in, auto& out) {
    basis.rotate(as_rows(basis, in), matrices, as_rows(basis, out));
  });
}

/// Calls body() with FDHT_ISA set to each instruction set that this CPU has.
inline void for_each_instruction_set(const std::function<void()>& body) {
  for (const detail::InstructionSet* set : detail::supported_instruction_sets()) {
    SCOPED_TRACE(set->name);
    setenv("FDHT_ISA", std::string(set->name).c_str(), 1);
    ASSERT_EQ(instruction_set(), set->name);
    body();
  }
  unsetenv("FDHT_ISA");
}

/// Calls body(options) for both kinds and both orders.
inline void for_each_layout(Options options, const std::function<void(const Options&)>& body) {
  for (const Kind kind : {Kind::real, Kind::complex}) {
    for (const Order order : {Order::eigenvalue, Order::angular}) {
      SCOPED_TRACE(testing::Message()
                   << "kind " << static_cast<int>(kind) << ", order " << static_cast<int>(order));
      options.kind = kind;
      options.order = order;
      body(options);
    }
  }
}

/// The call must throw this exception, with all of `phrases` in its message.
template <class Exception = std::invalid_argument>
void expect_rejection(const std::function<void()>& call, const std::vector<std::string>& phrases) {
  try {
    call();
    ADD_FAILURE() << "nothing was thrown for " << phrases[0];
  } catch (const Exception& error) {
    for (const std::string& phrase : phrases) {
      EXPECT_NE(std::string(error.what()).find(phrase), std::string::npos)
          << error.what() << " lacks " << phrase;
    }
  }
}

}  // namespace fdht::test
