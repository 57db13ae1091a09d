// The diagonal operators, against closed forms and plain Fourier filtering.
#include "helpers.hpp"

namespace fdht::test {
namespace {

/// In the complex kind, the imaginary part is another picture.
Values picture(const Options& options, double angle, bool reflected = false) {
  Values image = blobs(63, 2.4, angle, reflected);
  const Values other = blobs(63, 2.6, angle + (reflected ? -1 : 1), reflected);
  for (std::size_t p = 0; p < image.size() && options.kind == Kind::complex; ++p)
    image[p].imag(other[p].real());
  return image;
}

template <class Real>
void check_symmetries(double eps) {
  for_each_layout({.eps = eps}, [eps](const Options& options) {
    const Basis<Real> basis(63, options);
    const Values row = analyzed(basis, picture(options, 0));
    Values rows = row;
    append(rows, row);
    Values expected = picture(options, 0.7);
    append(expected, picture(options, -2.5));
    EXPECT_LE(relative_error(synthesized(basis, rotated(basis, rows, {0.7, -2.5})), expected), eps);
    EXPECT_EQ(part(rotated(basis, rows, {0.7}), 1, basis.count()), rotated(basis, row, {0.7}));

    const Values mirrored = in_kind(basis, row, row.size(), [&](auto& in, auto& out) {
      basis.reflect(as_rows(basis, in), as_rows(basis, in));
      basis.rotate(as_rows(basis, in), std::vector{0.4}, as_rows(basis, in));
      out = in;
    });
    EXPECT_LE(relative_error(synthesized(basis, mirrored), picture(options, 0.4, true)), eps);
  });
}

TEST(Symmetries, MoveGaussiansAsTheyShould) {
  check_symmetries<float>(1e-5);
  check_symmetries<double>(1e-9);
}

TEST(Rotate, TurnsTheTopRowToTheLeftColumn) {
  const Basis<double> basis(31);
  const Values image = blobs(31, 1.5);
  Values turned(image.size());
  for (int i = 0; i < 31 * 31; ++i) turned[(30 - i % 31) * 31 + i / 31] = image[i];
  EXPECT_LE(
      relative_error(rotated(basis, analyzed(basis, image), {pi / 2}), analyzed(basis, turned)),
      1e-7);
}

TEST(Lowpass, KeepsTheFunctionsUpToTheBandlimit) {
  for_each_layout({}, [](const Options& options) {
    const Basis<float> basis(16, options);
    const double bandlimit = static_cast<double>(bessel_zero(3, 2)) + 1e-9;
    Values expected = white_noise(basis.count(), 1, options.kind);
    const Values found = in_kind(basis, expected, basis.count(), [&](auto& in, auto& out) {
      basis.lowpass(as_rows(basis, in), bandlimit, as_rows(basis, out));
    });
    for (std::size_t i = 0; i < basis.count(); ++i) {
      if (bessel_zero(std::abs(basis.n()[i]), basis.k()[i]) > bandlimit) expected[i] = 0;
    }
    EXPECT_EQ(found, expected);
  });
}

template <class Real>
void check_convolution(double eps) {
  // A Gaussian filter of width 2 is given in three forms.
  const auto transfer = [](double frequency) {
    return std::exp(-8 * pi * pi * frequency * frequency);
  };
  std::vector<double> frequencies;
  std::vector<double> samples;
  for (int i = 0; i <= 1500; ++i)
    samples.push_back(transfer(frequencies.emplace_back(0.5 * std::pow(i / 1500.0, 1.2))));
  std::vector<Real> kernel;
  for (int x = -15; x < 16; ++x) {
    for (int y = -14; y < 14; ++y)
      kernel.push_back(static_cast<Real>(std::exp(-(x * x + y * y) / 8.0) / (8 * pi)));
  }
  const Values image = blobs(64, 2.2);
  const Values expected =
      fourier_filter(image, 64, [&](double u, double v) { return transfer(std::hypot(u, v)); });

  for_each_layout({.eps = eps}, [&](const Options& options) {
    const Basis<Real> basis(64, options);
    for (std::vector<Real> multipliers :
         {basis.multipliers(transfer), basis.multipliers(frequencies, samples),
          basis.multipliers({kernel, {31, 28}})}) {
      const Values filtered =
          in_kind(basis, analyzed(basis, image), basis.count(), [&](auto& in, auto& out) {
            basis.convolve(as_rows(basis, in), as_rows(basis, multipliers), as_rows(basis, out));
          });
      EXPECT_LE(relative_error(synthesized(basis, filtered), expected), eps);
    }
  });
}

TEST(Convolve, MatchesFourierFiltering) {
  check_convolution<float>(1e-5);
  check_convolution<double>(1e-9);
}

TEST(Multipliers, OfAKernelAreItsBesselSums) {
  const Basis<double> basis(20, {.bandlimit = 35, .eps = 1e-13});
  const std::vector<double> kernel = narrowed<double>(white_noise(400, 1));
  Values exact(basis.count());
  for (int p = 0; p < 400; ++p) {
    const auto [row, column] = std::div(p, 20);
    const double r = std::hypot(row - 10, column - 10) / 10;
    for (std::size_t i = 0; i < basis.count() && r < 1; ++i)
      exact[i] += kernel[p] * static_cast<double>(bessel_j(0, basis.roots()[i] * r));
  }
  EXPECT_LE(relative_error(widened(basis.multipliers({kernel, {20, 20}})), exact), 1e-13);
}

TEST(Ctf, HasThePublishedValues) {
  const Basis<double> basis(64);
  std::vector<double> row(basis.count());
  for (const auto& [s, value] : {std::pair(1e-6, 0.1),
                                 {0.02, 0.453972},
                                 {0.05, 0.662428},
                                 {0.1, 0.079321},
                                 {0.2, -0.844959}}) {
    // The pixel size puts the first function at s.
    basis.ctf(std::vector<Ctf>{{basis.frequencies()[0] / std::max(s, 2e-6), 15000}},
              as_rows(basis, row));
    EXPECT_NEAR(row[0], value, 1e-6) << s;
  }
}

template <class Real>
void check_ctf_formula(double tolerance) {
  const Basis<Real> basis(37);
  const std::vector<Ctf> ctfs = {{1.1, 25000, 200, 2.0, 0.07, 35, 80, 0.9},
                                 {0.8, -3000, 100, 0, 0, 0, -20},
                                 {3, 9000, 300, 2.7, 1, 0, 1e6}};
  std::vector<Real> found(ctfs.size() * basis.count());
  basis.ctf(ctfs, as_rows(basis, found));
  Values exact;
  for (const Ctf& ctf : ctfs) {
    const double wavelength =
        12.2643247 / std::sqrt(ctf.voltage * 1e3 * (1 + 0.978466e-3 * ctf.voltage));
    for (const double root : basis.roots()) {
      const double s2 = std::pow(root / (2 * pi * 19) / ctf.pixel_size, 2);
      const double phase =
          pi * wavelength * s2 * (ctf.defocus - ctf.cs * 1e7 / 2 * wavelength * wavelength * s2);
      exact.emplace_back(
          ctf.scale * std::exp(-ctf.b_factor * s2 / 4) *
          std::sin(phase + ctf.phase_shift * pi / 180 + std::asin(ctf.amplitude_contrast)));
    }
  }
  EXPECT_LE(relative_error(widened(found), exact), tolerance);
}

TEST(Ctf, FollowsTheFormulaInEveryParameter) {
  for_each_instruction_set([] {
    check_ctf_formula<float>(1e-7);
    check_ctf_formula<double>(1e-12);
  });
}

TEST(Convolve, TakesComplexMultipliersInTheComplexKind) {
  const auto delay = [](double frequency) { return std::polar(1.0, 7 * frequency); };
  const auto check = [&](const auto& basis) {
    Values factors = basis.multipliers(delay);
    Values coefficients = white_noise(2 * basis.count(), 1, Kind::complex);
    Values expected = coefficients;
    const std::vector<double> frequencies = basis.frequencies();
    for (std::size_t i = 0; i < expected.size(); ++i)
      expected[i] *= delay(frequencies[i % basis.count()]);
    basis.convolve(as_rows(basis, coefficients), as_rows(basis, factors),
                   as_rows(basis, coefficients));
    EXPECT_LE(relative_error(coefficients, expected), 1e-15);
    // A real function still gives real multipliers.
    static_assert(
        std::is_same_v<decltype(basis.multipliers([](auto f) { return f; })), std::vector<double>>);
  };
  check(Basis<double>(8, {.kind = Kind::complex}));
  check(BallBasis<double>(6, {.kind = Kind::complex}));
  expect_rejection([&] { Basis<float>(8).multipliers(delay); }, {"complex", "real kind"});
  expect_rejection(
      [] {
        Basis<float>(8, {.kind = Kind::complex}).multipliers([](double) {
          return Complex(0, 1e60);
        });
      },
      {"finite in float32"});
}

}  // namespace
}  // namespace fdht::test
