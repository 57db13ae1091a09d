// The images are made without the basis: turned in closed form, and filtered by plain DFTs.
#include "helpers.hpp"

namespace fdht::test {
namespace {

constexpr std::array<double, 5> copy_angles = {0.7, 2.0, -1.1, 2.9, -2.3};
constexpr std::array<double, 5> copy_defoci = {900, 1700, 500, 1300, 2100};

/// Returns the picture that is recovered from the first `count` copies.
template <class Real>
Values deconvolved(const Basis<Real>& basis, std::size_t count, double noise,
                   const DeconvolutionOptions& options) {
  Deconvolution<Real> sums(basis, options);
  for (std::size_t i = 0; i < count; ++i) {
    const double defocus = copy_defoci[i];
    Values image = fourier_filter(blobs(64, 2, copy_angles[i]), 64, [&](double u, double v) {
      return plain_ctf(std::hypot(u, v) / 1.5, defocus);
    });
    const Values added = white_noise(image.size(), i);
    for (std::size_t p = 0; p < image.size(); ++p) image[p] += noise * added[p];
    std::vector<Real> multipliers(basis.count());
    basis.ctf(std::vector<Ctf>{{1.5, defocus}}, as_rows(basis, multipliers));
    in_kind(basis, analyzed(basis, image), 0, [&](auto& in, auto& /*out*/) {
      sums.add(as_rows(basis, in), as_rows(basis, multipliers), {&copy_angles[i], 1});
    });
  }
  return in_kind(basis, {}, basis.count(),
                 [&](auto& /*in*/, auto& out) { sums.result(std::span(out)); });
}

TEST(Deconvolution, IsExactWithoutNoise) {
  for_each_layout({}, [](const Options& options) {
    EXPECT_LE(relative_error(synthesized(Basis<double>(64, options),
                                         deconvolved(Basis<double>(64, options), 5, 0, {})),
                             blobs(64, 2)),
              1e-6);
    EXPECT_LE(relative_error(synthesized(Basis<float>(64, options),
                                         deconvolved(Basis<float>(64, options), 5, 0, {})),
                             blobs(64, 2)),
              1e-5);
  });
}

TEST(Deconvolution, ImprovesWithMoreImagesAndWithRegularization) {
  const Basis<double> basis(64);
  const auto error = [&](std::size_t count, double noise, double regularization) {
    const Values picture = deconvolved(basis, count, noise, {.regularization = regularization});
    return relative_error(synthesized(basis, picture), blobs(64, 2));
  };
  EXPECT_LT(error(3, 0.03, 0), 0.7 * error(1, 0.03, 0));
  EXPECT_LT(error(5, 0.03, 0), 0.9 * error(3, 0.03, 0));
  EXPECT_LT(error(1, 0.3, 1), 0.6 * error(1, 0.3, 0));
}

TEST(Deconvolution, FollowsItsFormulaAndLeavesUninformedCoefficientsZero) {
  const Basis<double> basis(8);
  std::vector<double> values(2 * basis.count(), 3);
  std::vector<double> multipliers(values.size(), 0.1);
  std::vector<double> result(basis.count(), 9);
  multipliers[0] = -2;
  Deconvolution<double> sums(basis, {.threshold = 0.2, .regularization = 1});
  sums.add(as_rows(basis, values), as_rows(basis, multipliers), std::vector{0.0});
  values[1] = not_a_number;
  expect_rejection(
      [&] { sums.add(as_rows(basis, values), as_rows(basis, multipliers), std::vector{0.0}); },
      {"coefficients[0, 1] is nan"});
  sums.result(result);
  EXPECT_EQ(result[0], -6.0 / 5);
  EXPECT_EQ(std::ranges::count(result, 0), basis.count() - 1);
  expect_rejection([&] { const Deconvolution<double> other(basis, {.threshold = -1}); },
                   {"threshold is -1"});
}

}  // namespace
}  // namespace fdht::test
