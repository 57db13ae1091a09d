#include "on_gpu.hpp"

namespace fdht::test {
namespace {

struct Solution {
  Values coefficients;
  std::vector<Convergence> outcomes;
};

template <class Real>
Solution solved(const OnGpu<Real>& basis, const Values& images, const Stopping& stopping = {},
                bool waits = true) {
  Solution solution;
  const std::size_t batch = images.size() / pixels(basis);
  solution.coefficients = in_kind(basis, images, batch * basis.count(), [&](auto& in, auto& out) {
    basis.through_gpu(as_images(basis, in), as_rows(basis, out), [&](auto from, auto to) {
      if (waits) return void(solution.outcomes = basis.on_gpu.expand(from, to, stopping));
      Gpu gpu;
      auto* const outcomes = gpu.memory.upload(std::vector<Convergence>(batch));
      basis.on_gpu.expand_async(from, to, {outcomes, batch}, stopping);
      solution.outcomes = gpu.device.download(outcomes, batch, nullptr);
    });
  });
  return solution;
}

double true_residual(const Oracle& oracle, const Values& image, const Values& coefficients) {
  return relative_error(oracle.analyze(oracle.synthesize(coefficients)), oracle.analyze(image));
}

void check_normal_equations(int size, const Options& options, std::size_t batch) {
  const Oracle oracle(size, options);
  for_each_precision([&]<class Real>(Real /*type*/) {
    const OnGpu<Real> basis(size, options);
    const Values images = white_noise(batch * pixels(basis), 1, options.kind);
    const auto [coefficients, outcomes] = solved(basis, images);
    ASSERT_EQ(outcomes.size(), batch);
    for (std::size_t i = 0; i < batch; ++i) {
      EXPECT_TRUE(outcomes[i].converged);
      EXPECT_LE(outcomes[i].iterations, 13);
      const double residual = true_residual(oracle, part(images, i, pixels(basis)),
                                            part(coefficients, i, basis.count()));
      // The basis's own error comes on top of the tolerance.
      EXPECT_LE(residual, 2 * *basis.options().eps);
    }
  });
}

TEST(Kernels, ExpandSolvesTheNormalEquations) {
  check_normal_equations(8, {.kind = Kind::complex}, 2);
}

TEST(Sweep, ExpandSolvesTheNormalEquationsInEveryLayout) {
  for_each_layout({}, [](const Options& options) { check_normal_equations(17, options, 35); });
  check_normal_equations(48, {}, 2);
  check_normal_equations(12, {.max_order = 0}, 2);
}

// The first two have six symmetry classes. The others have one, since their pixels couple them.
TEST(Sweep, ExpandRecoversCoefficientsOnOtherDomains) {
  for (Options options :
       {Options{.inner_radius = 2},
        {.boundary = Boundary::neumann, .centre = {{7.5, 9.5}}},
        {.kind = Kind::complex, .centre = {{7.3, 9.9}}},
        {.boundary = Boundary::neumann, .inner_radius = 2, .centre = {{8, 9.5}}}}) {
    options.bandlimit = 17;
    options.eps = 1e-10;
    const OnGpu<double> basis({16, 19}, options);
    const Values exact = white_noise(basis.count(), 1, options.kind);
    const auto [found, outcomes] = solved(basis, Oracle({16, 19}, options).synthesize(exact));
    EXPECT_TRUE(outcomes[0].converged);
    EXPECT_LE(relative_error(found, exact), 1e-9);
  }
}

TEST(Sweep, ExpandTreatsEachImageAlone) {
  for_each_precision([&]<class Real>(Real /*type*/) {
    // Two groups fit in this scratch, so one can stop before the other.
    const OnGpu<Real> basis(12, {}, {.scratch_bytes = 1 << 20});
    const std::size_t area = pixels(basis);
    const std::size_t count = basis.count();
    const Values noise = white_noise(area, 1);
    const double huge = sizeof(Real) == 4 ? 0x1p100 : 0x1p900;
    Values images(32 * area, 0);
    for (const double scale : {1.0, huge, 1 / huge, not_a_number, HUGE_VAL}) {
      for (const Complex pixel : noise) images.emplace_back(pixel.real() * scale);
    }
    append(images, blobs(12, 2));

    const Solution alone = solved(basis, noise);
    for (const bool waits : {true, false}) {
      const auto [coefficients, outcomes] = solved(basis, images, {.max_iterations = 15}, waits);
      EXPECT_EQ(part(coefficients, 0, count), Values(count, 0));
      EXPECT_TRUE(outcomes[0].converged && outcomes[0].iterations == 0 &&
                  outcomes[0].residual == 0);
      for (std::size_t image = 32; const double scale : {1.0, huge, 1 / huge}) {
        Values unscaled = part(coefficients, image, count);
        for (Complex& value : unscaled) value /= scale;
        EXPECT_LE(relative_error(unscaled, alone.coefficients), scale == 1 ? 0 : 1e-6) << scale;
        EXPECT_EQ(outcomes[image].iterations, alone.outcomes[0].iterations);
        EXPECT_TRUE(outcomes[image++].converged);
      }
      for (const int image : {35, 36}) {
        EXPECT_TRUE(!outcomes[image].converged && std::isnan(outcomes[image].residual));
        EXPECT_TRUE(!std::isfinite(norm(part(coefficients, image, count))));
      }
    }
  });
}

TEST(Sweep, ExpandSaysWhenItFallsShort) {
  const auto check = []<class Real>(Real /*type*/, const Options& options, const Stopping& stopping,
                                    double slack) {
    const OnGpu<Real> basis(16, options);
    const Values image = white_noise(pixels(basis), 1, options.kind);
    const auto [coefficients, outcomes] = solved(basis, image, stopping);
    EXPECT_TRUE(!outcomes[0].converged);
    const double residual = true_residual(Oracle(16, options), image, coefficients);
    EXPECT_LE(residual, outcomes[0].residual * slack);
    EXPECT_LE(outcomes[0].residual, residual * slack);
  };
  check(0.0, {}, {.max_iterations = 2}, 1.01);
  // A complex image reports the worse of its parts.
  check(0.0, {.kind = Kind::complex}, {.max_iterations = 2}, 2);
  // B*B is singular here, and the best iterate need not be the last.
  check(0.0, {.bandlimit = 28.3, .eps = 1e-12}, {.max_iterations = 12}, 1.01);
  // The recurrence would claim to reach this, but rounding does not allow it.
  check(0.0F, {.eps = 1e-6}, {.rtol = 1e-12}, 5);
}

}  // namespace
}  // namespace fdht::test
