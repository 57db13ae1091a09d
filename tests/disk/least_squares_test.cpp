#include "helpers.hpp"

namespace fdht::test {
namespace {

template <class Real>
std::pair<Values, std::vector<Convergence>> expanded(const Basis<Real>& basis, const Values& images,
                                                     const Stopping& stopping = {}) {
  std::vector<Convergence> reports;
  Values coefficients = in_kind(
      basis, images, images.size() / pixels(basis) * basis.count(), [&](auto& in, auto& out) {
        reports = basis.expand(as_images(basis, in), as_rows(basis, out), stopping);
      });
  return {coefficients, reports};
}

double normal_residual(const Oracle& oracle, const Values& image, const Values& coefficients) {
  return relative_error(oracle.analyze(oracle.synthesize(coefficients)), oracle.analyze(image));
}

TEST(Expand, SolvesTheNormalEquations) {
  for_each_layout({.eps = 1e-11}, [](const Options& options) {
    const Basis<double> basis(18, options);
    const Values image = white_noise(pixels(basis), 1, options.kind);
    const auto [coefficients, reports] = expanded(basis, image);
    EXPECT_TRUE(reports[0].converged);
    EXPECT_LE(reports[0].residual, 1e-11);
    EXPECT_LE(normal_residual(Oracle(18, options), image, coefficients), 2e-11);
  });
}

TEST(Expand, NeedsAtMostThirteenSteps) {
  for (const int size : {32, 33, 34, 47, 50, 64, 65, 100, 128, 138}) {
    const Basis<double> basis(size);
    Values images = white_noise(2 * pixels(basis), size);
    append(images, Values(pixels(basis), 1));
    for (const Convergence& report : expanded(basis, images).second) {
      EXPECT_TRUE(report.converged && report.residual <= 1e-7) << size;
      EXPECT_LE(report.iterations, 13) << size;
    }
  }
}

TEST(Expand, LetsEachImageConvergeOnItsOwn) {
  const Basis<float> basis(32);
  const Values noise = white_noise(pixels(basis), 1);
  Values images(pixels(basis), 0);
  append(images, Values(pixels(basis), not_a_number));
  append(images, blobs(32, 2));
  for (const double scale : {1.0, 0x1p100, 0x1p-80}) {
    for (const Complex value : noise) images.push_back(value * scale);
  }
  const auto [coefficients, reports] = expanded(basis, images);
  EXPECT_TRUE(reports[0].converged && reports[0].iterations == 0 &&
              norm(part(coefficients, 0, basis.count())) == 0);
  EXPECT_TRUE(!reports[1].converged && std::isnan(reports[1].residual));
  EXPECT_LT(reports[2].iterations, reports[3].iterations);
  EXPECT_EQ(part(coefficients, 3, basis.count()), expanded(basis, noise).first);
  EXPECT_TRUE(reports[4].converged && reports[5].converged);
  EXPECT_EQ(coefficients[4 * basis.count()], coefficients[3 * basis.count()] * 0x1p100);
}

TEST(Expand, AdmitsFailureAtTheLargestBandlimit) {
  // The coefficients grow large, and so magnify the error of the transform.
  const Options options = {.bandlimit = std::sqrt(pi) * 32, .eps = 1e-10};
  const Values image = white_noise(1024, 1);
  const auto [coefficients, reports] = expanded(Basis<double>(32, options), image);
  EXPECT_FALSE(reports[0].converged);
  EXPECT_LT(reports[0].residual, 0.01);
  EXPECT_NEAR(normal_residual(Oracle(32, options), image, coefficients), reports[0].residual, 1e-6);
}

TEST(Expand, DoesNotClaimMoreThanRoundingAllows) {
  const auto [coefficients, reports] =
      expanded(Basis<float>(32), white_noise(1024, 1), {.rtol = 1e-12});
  EXPECT_FALSE(reports[0].converged);
  EXPECT_GT(reports[0].residual, 1e-8);
  EXPECT_LT(reports[0].residual, 1e-5);
}

TEST(Expand, SolvesTheWeightedNormalEquations) {
  for_each_layout({.eps = 1e-11}, [](const Options& options) {
    constexpr double damping = 0.01;
    const Basis<double> basis(18, options);
    Values image = white_noise(pixels(basis), 1, options.kind);
    std::vector<double> weights(pixels(basis));
    for (std::size_t i = 0; i < weights.size(); ++i) {
      weights[i] = static_cast<double>(i % 7);
      if (weights[i] == 0) image[i] = not_a_number;
    }
    const Values found = in_kind(basis, image, basis.count(), [&](auto& in, auto& out) {
      EXPECT_TRUE(basis
                      .expand(as_images(basis, in), as_rows(basis, out), {},
                              as_images(basis, weights), damping)[0]
                      .converged);
    });
    const Oracle oracle(18, options);
    Values misfit = oracle.synthesize(found);
    for (std::size_t i = 0; i < weights.size(); ++i)
      misfit[i] = weights[i] > 0 ? weights[i] / damping * (image[i] - misfit[i]) : 0;
    EXPECT_LE(relative_error(oracle.analyze(misfit), found), 1e-8);
  });
}

TEST(Expand, ChecksItsWeights) {
  const Basis<double> basis(8);
  std::vector<double> images(3 * 64), out(3 * basis.count()), weights(2 * 64, 1);
  const auto with = [&](View<const double, 3> given) {
    return [&, given] { basis.expand(as_images(basis, images), as_rows(basis, out), {}, given); };
  };
  expect_rejection(with({weights, {2, 8, 8}}), {"2 sets of weights for 3 images"});
  expect_rejection(with({weights.data(), {0, 8, 8}}), {"0 sets of weights"});
  expect_rejection(with({weights, {1, 16, 8}}), {"weights have shape (1, 16, 8)", "(1, 8, 8)"});
  expect_rejection(with({out.data(), {1, 8, 8}}), {"overlaps"});
}

TEST(LeastSquares, ConvergesFarBelowEps) {
  // The classes are solved apart, so the transform itself must have the square's symmetries.
  for (const int size : {32, 33, 184}) {
    const Basis<double> basis(size, {.eps = 1e-3});
    std::vector<double> image = narrowed<double>(white_noise(pixels(basis), size));
    std::vector<double> found(basis.count());
    EXPECT_LE(
        basis.expand(as_images(basis, image), as_rows(basis, found), {.rtol = 1e-17})[0].residual,
        1e-14)
        << size;
  }
}

}  // namespace
}  // namespace fdht::test
