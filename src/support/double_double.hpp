// A number as the unevaluated sum of two doubles (Dekker, Numer. Math. 18, 1971).
#pragma once

#include <compare>
#include <type_traits>

namespace fdht::detail {

/// Each operation is good to about 1e-31 of its larger operand, for finite values only. Every
/// member is inlined, since kernels may share no code between instruction sets.
class DoubleDouble {
 public:
  DoubleDouble() = default;
  [[gnu::always_inline]] constexpr DoubleDouble(double value) : high_(value), low_(0) {}

  template <class Real>
  requires std::is_floating_point_v<Real>
  [[gnu::always_inline]] constexpr explicit operator Real() const {
    return static_cast<Real>(high_);
  }

  [[gnu::always_inline]] friend constexpr DoubleDouble operator-(DoubleDouble x) {
    return {-x.high_, -x.low_};
  }

  [[gnu::always_inline]] friend constexpr DoubleDouble operator+(DoubleDouble x, DoubleDouble y) {
    const double sum = x.high_ + y.high_;
    const double from_y = sum - x.high_;
    const double lost = (x.high_ - (sum - from_y)) + (y.high_ - from_y);
    return normalized(sum, lost + (x.low_ + y.low_));
  }

  [[gnu::always_inline]] friend constexpr DoubleDouble operator*(DoubleDouble x, DoubleDouble y) {
    const DoubleDouble product = exact_product(x.high_, y.high_);
    return normalized(product.high_, product.low_ + (x.high_ * y.low_ + x.low_ * y.high_));
  }

  [[gnu::always_inline]] friend constexpr DoubleDouble operator/(DoubleDouble x, DoubleDouble y) {
    const double quotient = x.high_ / y.high_;
    return normalized(quotient, (x + y * -quotient).high_ / y.high_);
  }

  [[gnu::always_inline]] friend constexpr DoubleDouble operator-(DoubleDouble x, DoubleDouble y) {
    return x + -y;
  }
  [[gnu::always_inline]] constexpr void operator+=(DoubleDouble y) { *this = *this + y; }
  [[gnu::always_inline]] constexpr void operator-=(DoubleDouble y) { *this = *this - y; }
  [[gnu::always_inline]] constexpr void operator*=(DoubleDouble y) { *this = *this * y; }
  [[gnu::always_inline]] constexpr void operator/=(DoubleDouble y) { *this = *this / y; }

  // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 of the generated comparison.
  friend auto operator<=>(const DoubleDouble&, const DoubleDouble&) = default;

 private:
  [[gnu::always_inline]] constexpr DoubleDouble(double high, double low) : high_(high), low_(low) {}

  [[gnu::always_inline]] static constexpr DoubleDouble normalized(double large, double small) {
    const double sum = large + small;
    return {sum, small - (sum - large)};
  }

  [[gnu::always_inline]] static constexpr DoubleDouble exact_product(double x, double y) {
    if (!__builtin_is_constant_evaluated()) {
      // A compiler could fuse a plain product into the next sum, and so count its error twice.
      const double product = __builtin_fma(x, y, 0.0);
      return {product, __builtin_fma(x, y, -product)};
    }
    const auto leading_half = [](double value) {
      const double scaled = value * (0x1p27 + 1);
      return scaled - (scaled - value);
    };
    const double x_high = leading_half(x), x_low = x - x_high;
    const double y_high = leading_half(y), y_low = y - y_high;
    return {x * y, x_high * y_high - x * y + x_high * y_low + x_low * y_high + x_low * y_low};
  }

  double high_, low_;
};

}  // namespace fdht::detail
