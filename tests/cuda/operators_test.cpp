// The diagonal operators and the kinds, against closed forms and direct sums.
#include "on_gpu.hpp"

namespace fdht::test {
namespace {

constexpr int size = 10;

template <class Real>
constexpr double rounding = 4 * std::numeric_limits<Real>::epsilon();

/// Returns what call(in, out) writes, and checks that it gives the same bits in place.
template <class Real, class Call>
Values mapped(const OnGpu<Real>& basis, const Values& coefficients, const Call& call) {
  const auto run = [&](bool in_place) {
    return in_kind(basis, coefficients, coefficients.size(), [&](auto& in, auto& out) {
      if (in_place) out = in;
      basis.through_gpu(as_rows(basis, in), as_rows(basis, out),
                        [&](auto from, auto to) { call(in_place ? to : from, to); });
    });
  };
  Values result = run(false);
  EXPECT_EQ(run(true), result);
  return result;
}

/// Multiplies the wave exp(inθ) of each image by factor(image, n).
template <class Real, class Factor>
Values by_order(const Basis<Real>& basis, const Values& coefficients, const Factor& factor) {
  std::map<std::pair<int, int>, std::size_t> index;
  for (std::size_t i = 0; i < basis.count(); ++i) index[{basis.n()[i], basis.k()[i]}] = i;
  Values result;
  for (std::size_t j = 0; j < coefficients.size(); ++j) {
    const std::size_t i = j % basis.count();
    const Complex z = factor(j / basis.count(), basis.n()[i]);
    const Complex partner = coefficients[j - i + index.at({-basis.n()[i], basis.k()[i]})];
    result.push_back(basis.options().kind == Kind::complex
                         ? z * coefficients[j]
                         : z.real() * coefficients[j] + z.imag() * partner);
  }
  return result;
}

template <class Real>
void check_rotations(const OnGpu<Real>& basis, const Values& coefficients) {
  // With so few digits, an order times one of these angles is exact in a long double.
  for (const std::vector<double>& angles :
       {std::vector<double>{0.3F, -2.5F, 1e30F}, {1234.5678F}}) {
    Gpu gpu;
    const std::span<const double> copy(gpu.memory.upload(angles), angles.size());
    const Values found =
        mapped(basis, coefficients, [&](auto in, auto out) { basis.on_gpu.rotate(in, copy, out); });
    const Values exact = by_order(basis, coefficients, [&](std::size_t image, int n) {
      return Complex(
          std::polar(1.0L, -n * static_cast<long double>(angles[image % angles.size()])));
    });
    EXPECT_LE(relative_error(found, exact), rounding<Real>);
  }
  const Values rate =
      mapped(basis, coefficients, [&](auto in, auto out) { basis.on_gpu.rotation_rate(in, out); });
  EXPECT_LE(relative_error(rate, by_order(basis, coefficients,
                                          [](std::size_t, int n) { return Complex(0, -n); })),
            rounding<Real>);
}

template <class Factor, class Real>
void check_convolution(const OnGpu<Real>& basis, const Values& coefficients) {
  const std::size_t count = basis.count();
  for (const std::size_t rows : {1, 3}) {
    Gpu gpu;
    const auto multipliers = narrowed<Factor>(white_noise(rows * count, 2, Kind::complex));
    const View<const Factor, 2> copy(gpu.memory.upload(multipliers), {rows, count});
    Values exact = coefficients;
    for (std::size_t i = 0; i < exact.size(); ++i) exact[i] *= multipliers[i % multipliers.size()];
    const Values found = mapped(basis, coefficients, [&](auto in, auto out) {
      // Real coefficients take no complex multipliers.
      if constexpr (sizeof(*out.data()) >= sizeof(Factor)) basis.on_gpu.convolve(in, copy, out);
    });
    EXPECT_LE(relative_error(found, exact), rounding<Real>);
  }
}

template <class Real>
void check_filters(const OnGpu<Real>& basis, const Values& coefficients) {
  check_convolution<Real>(basis, coefficients);
  if (basis.options().kind == Kind::complex)
    check_convolution<std::complex<Real>>(basis, coefficients);

  const std::size_t count = basis.count();
  const double cutoff = basis.roots()[count / 2];
  Values spoilt = coefficients;
  Values kept = coefficients;
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (basis.roots()[i % count] > cutoff)
      std::tie(spoilt[i], kept[i]) = std::pair(not_a_number, 0);
  }
  EXPECT_EQ(
      mapped(basis, spoilt, [&](auto in, auto out) { basis.on_gpu.lowpass(in, cutoff, out); }),
      kept);
}

template <class Real>
void check_reflection(const OnGpu<Real>& basis, const Values& coefficients) {
  const Values exact = in_kind(basis, coefficients, coefficients.size(), [&](auto& in, auto& out) {
    basis.reflect(as_rows(basis, in), as_rows(basis, out));
  });
  EXPECT_EQ(mapped(basis, coefficients, [&](auto in, auto out) { basis.on_gpu.reflect(in, out); }),
            exact);
}

void check_operators(int side, const Options& options) {
  for_each_precision([&]<class Real>(Real /*type*/) {
    const OnGpu<Real> basis(side, options);
    const Values coefficients = white_noise(3 * basis.count(), 1, options.kind);
    check_rotations(basis, coefficients);
    check_filters(basis, coefficients);
    check_reflection(basis, coefficients);
  });
}

TEST(Kernels, OperatorsMatchClosedForms) {
  check_operators(size, {.eps = 0.01});
  check_operators(size, {.eps = 0.01, .kind = Kind::complex, .order = Order::angular});
  check_operators(
      size, {.eps = 0.01, .boundary = Boundary::neumann, .inner_radius = 2, .centre = {{4.3, 5}}});
}

// This size takes several blocks for an image, and orders from the coarse table of turns.
TEST(Sweep, OperatorsMatchClosedFormsInEveryLayout) {
  for_each_layout({.eps = 0.01}, [](const Options& options) { check_operators(100, options); });
}

TEST(Kernels, AnAngleThatIsNotFiniteSpoilsOnlyItsImage) {
  const OnGpu<float> basis(size);
  Gpu gpu;
  const std::vector<double> angles = {not_a_number, 0, HUGE_VAL, 1.7e308};
  const Values coefficients = white_noise(angles.size() * basis.count(), 1);
  const std::span<const double> copy(gpu.memory.upload(angles), angles.size());
  const Values found = in_kind(basis, coefficients, coefficients.size(), [&](auto& in, auto& out) {
    basis.through_gpu(as_rows(basis, in), as_rows(basis, out),
                      [&](auto from, auto to) { basis.on_gpu.rotate(from, copy, to); });
  });
  const auto is_nan = [](Complex z) { return std::isnan(z.real()); };
  for (const int image : {0, 2})
    EXPECT_TRUE(std::ranges::all_of(part(found, image, basis.count()), is_nan));
  EXPECT_EQ(part(found, 1, basis.count()), part(coefficients, 1, basis.count()));
  EXPECT_LE(
      std::abs(norm(part(found, 3, basis.count())) / norm(part(coefficients, 3, basis.count())) -
               1),
      1e-6);
}

TEST(Kernels, RealImagesGoToTheComplexKindAndBack) {
  for (const Order order : {Order::eigenvalue, Order::angular}) {
    for_each_precision([&]<class Real>(Real /*type*/) {
      const Options options{.kind = Kind::complex, .order = order};
      const Oracle complex(size, options);
      const Oracle real(size, {.order = order});
      const OnGpu<Real> basis(size, options);
      constexpr std::size_t batch = 35;
      const Values images = white_noise(batch * pixels(basis), 1);
      Values of_complex, of_real;
      for (std::size_t i = 0; i < batch; ++i) {
        append(of_complex, complex.analyze(part(images, i, pixels(basis))));
        append(of_real, real.analyze(part(images, i, pixels(basis))));
      }

      std::vector<Real> reals = narrowed<Real>(images);
      std::vector<std::complex<Real>> alpha(of_complex.size(), not_a_number);
      basis.analyze(as_images(basis, reals), as_rows(basis, alpha));
      EXPECT_LE(relative_error(widened(alpha), of_complex), *basis.options().eps);

      reals = narrowed<Real>(of_real);
      basis.through_gpu(as_rows(basis, reals), as_rows(basis, alpha),
                        [&](auto in, auto out) { basis.on_gpu.to_complex(in, out); });
      EXPECT_LE(relative_error(widened(alpha), of_complex), rounding<Real>);

      // The image times 2 + 3i has twice the image as its real part.
      for (auto& value : alpha) value *= std::complex<Real>(2, 3) / Real{2};
      std::ranges::fill(reals, not_a_number);
      basis.through_gpu(as_rows(basis, alpha), as_rows(basis, reals),
                        [&](auto in, auto out) { basis.on_gpu.to_real(in, out); });
      EXPECT_LE(relative_error(widened(reals), of_real), 2 * rounding<Real>);
    });
  }
}

}  // namespace
}  // namespace fdht::test
