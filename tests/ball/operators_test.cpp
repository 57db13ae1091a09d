#include "ball/kernels.hpp"
#include "helpers.hpp"

namespace fdht::test {
namespace {

const std::vector<Place> blob_centres = {{4, 0, 0}, {-1, 3, 1}, {0, -2, 3.5}};
constexpr int blob_size = 32;
constexpr double blob_width = 2;

template <class Move>
Values moved_blobs(const Move& move) {
  std::vector<Place> centres;
  for (const Place& centre : blob_centres) centres.push_back(move(centre));
  return ball_blobs(blob_size, blob_width, centres);
}

TEST(BallRotate, MovesBlobsPlacedByHand) {
  // Euler's angles are degenerate for the first five.
  const std::vector<Matrix3> matrices = {
      turn_about({0, 0, 1}, 0),     turn_about({0, 0, 1}, 0.7),
      turn_about({0, 1, 0}, pi),    turn_about({1, 2, 0}, pi),
      turn_about({1, 0, 0}, 1e-9),  {{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}},
      turn_about({1, -2, 0.5}, 2.2)};
  Values expected;
  for (const Matrix3& matrix : matrices)
    append(expected, moved_blobs([&](const Place& p) { return times(matrix, p); }));
  const Values still = ball_blobs(blob_size, blob_width, blob_centres);
  const auto check = [&](const auto& basis, double bound) {
    Values copies;
    const Values coefficients = analyzed(basis, still);
    for (std::size_t i = 0; i < matrices.size(); ++i) append(copies, coefficients);
    EXPECT_LE(relative_error(synthesized(basis, rotated(basis, copies, matrices)), expected),
              bound);
  };
  for_each_instruction_set([&] {
    check(BallBasis<double>(blob_size, {.eps = 1e-9}), 2e-7);
    check(BallBasis<float>(blob_size), 2e-5);
  });
  check(BallBasis<double>(blob_size, {.eps = 1e-9, .kind = Kind::complex}), 2e-7);
}

TEST(BallRotate, IsAPermutationOfVoxelsForTheCubesOwnTurns) {
  constexpr int size = 15;
  const BallBasis<double> basis(size, {.eps = 1e-13, .kind = Kind::complex});
  const Values volume = white_noise(pixels(basis), 1, Kind::complex);
  Values turned(volume.size());
  for (int i = 0; i < size * size * size; ++i) {
    const int x = i / size / size;
    const int y = i / size % size;
    const int z = i % size;
    turned[(z * size + size - 1 - x) * size + size - 1 - y] = volume[i];
  }
  const Matrix3 matrix = {{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}};
  EXPECT_LE(
      relative_error(rotated(basis, analyzed(basis, volume), {matrix}), analyzed(basis, turned)),
      2e-13);
}

template <class Real>
void expect_a_group(const BallBasis<Real>& basis, double bound) {
  const Matrix3 first = turn_about({1, 2, 3}, 1.1);
  const Matrix3 second = turn_about({-2, 0.3, 1}, 2.9);
  const std::span<const int> degrees = basis.l();
  const std::size_t top = std::ranges::max_element(degrees) - degrees.begin();
  const Values noise = white_noise(2 * degrees[top] + 1, 1);
  std::vector<Real> twice(basis.count());
  std::ranges::copy(narrowed<Real>(noise), &twice[top]);
  std::vector<Real> once = twice;
  const auto turn = [&](std::vector<Real>& values, const Matrix3& matrix) {
    basis.rotate(as_rows(basis, values), {&matrix, 1}, as_rows(basis, values));
    return widened(std::span(values).subspan(top, noise.size()));
  };
  const Values halfway = turn(twice, first);
  EXPECT_NEAR(norm(halfway) / norm(noise), 1, bound);
  EXPECT_GT(relative_error(halfway, noise), 1);
  EXPECT_LE(relative_error(turn(twice, second), turn(once, times(second, first))), bound);
}

TEST(BallRotate, ComposesAndKeepsTheNorm) {
  for_each_instruction_set([] {
    expect_a_group(BallBasis<double>(45, {.eps = 1}), 1e-13);
    expect_a_group(BallBasis<float>(45, {.eps = 1}), 1e-6);
  });
}

TEST(Large, BallRotationsComposeAtTheHighestDegree) {
  const BallBasis<double> basis(256, {.bandlimit = 498, .eps = 1});
  ASSERT_GT(std::ranges::max(basis.l()), 480);
  expect_a_group(basis, 1e-12);
}

// This calls the kernel directly, since a basis with this degree takes gigabytes.
TEST(Large, WignersRecurrenceHoldsForTheWidestBall) {
  constexpr int degree = 980;
  constexpr int pitch = detail::quarter_turn_pitch(degree);
  for_each_instruction_set([] {
    std::vector<double> matrix((degree + 1) * pitch);
    detail::compiled_for<detail::BallKernels>(detail::chosen_instruction_set())
        .of<double>()
        .quarter_turn(degree, matrix.data());
    // Rows run over the orders from -l to l, and those of one parity have the same symmetry.
    for (const int row : {0, 1, 333, 700, degree}) {
      for (int other = row % 2; other <= degree; other += 2) {
        double product = -matrix[row * pitch] * matrix[other * pitch];
        for (int m = 0; m <= degree; ++m)
          product += 2 * matrix[row * pitch + m] * matrix[other * pitch + m];
        ASSERT_NEAR(product, row == other ? 1 : 0, 2e-14) << row << ' ' << other;
      }
    }
  });
}

TEST(BallReflect, ReversesTheSecondAxis) {
  for (const Kind kind : {Kind::real, Kind::complex}) {
    const BallBasis<double> basis(blob_size, {.kind = kind});
    const Values coefficients = analyzed(basis, ball_blobs(blob_size, blob_width, blob_centres));
    const Values reflected = in_kind(basis, coefficients, basis.count(), [&](auto& in, auto& out) {
      basis.reflect(as_rows(basis, in), as_rows(basis, out));
    });
    EXPECT_LE(relative_error(synthesized(basis, reflected), moved_blobs([](const Place& p) {
                               return Place{p[0], -p[1], p[2]};
                             })),
              1e-6);
  }
}

TEST(BallKinds, ConvertIntoEachOther) {
  const BallBasis<double> basis(9);
  const Values volume = white_noise(pixels(basis), 1);
  const Values of_real_kind = BallOracle(9).analyze(volume);
  std::vector<double> real = narrowed<double>(of_real_kind);
  Values complex(basis.count());
  basis.to_complex(as_rows(basis, real), as_rows(basis, complex));
  EXPECT_LE(relative_error(complex, BallOracle(9, {.kind = Kind::complex}).analyze(volume)), 1e-14);
  std::ranges::fill(real, not_a_number);
  basis.to_real(as_rows(basis, complex), as_rows(basis, real));
  EXPECT_LE(relative_error(widened(real), of_real_kind), 1e-15);
}

TEST(BallLowpass, KeepsWhatASmallerBasisHas) {
  const BallBasis<float> basis(16);
  // The second bandlimit is itself a root.
  for (const double bandlimit : {10.0, 5 * pi}) {
    std::vector<float> values(basis.count(), 1);
    basis.lowpass(as_rows(basis, values), bandlimit, as_rows(basis, values));
    std::vector<float> expected(ball_functions(16, {.bandlimit = bandlimit}).size(), 1);
    expected.resize(basis.count());
    EXPECT_EQ(values, expected);
  }
}

TEST(BallConvolve, WidensAGaussianByEveryFormOfTheFilter) {
  constexpr double blur = 1.5;
  const BallBasis<double> basis(blob_size);
  const auto transfer = [](double f) { return std::exp(-2 * std::pow(pi * blur * f, 2)); };
  std::vector<double> frequencies;
  std::vector<double> samples;
  for (int i = 0; i <= 600; ++i) samples.push_back(transfer(frequencies.emplace_back(i / 1000.0)));
  std::vector<double> kernel = narrowed<double>(ball_blobs(19, blur, {{0, 0, 0}}));
  for (double& value : kernel) value /= std::pow(2 * pi * blur * blur, 1.5);

  const double width = std::hypot(blob_width, blur);
  Values expected = ball_blobs(blob_size, width, {{1, -2, 0}});
  for (Complex& value : expected) value *= std::pow(blob_width / width, 3);
  const Values sharp = analyzed(basis, ball_blobs(blob_size, blob_width, {{1, -2, 0}}));
  for (std::vector<double> multipliers :
       {basis.multipliers(transfer), basis.multipliers(frequencies, samples),
        basis.multipliers(View<const double, 3>(kernel, {19, 19, 19}))}) {
    std::vector<double> values = narrowed<double>(sharp);
    basis.convolve(as_rows(basis, values), as_rows(basis, multipliers), as_rows(basis, values));
    EXPECT_LE(relative_error(synthesized(basis, widened(values)), expected), 2e-6);
  }
}

TEST(BallExpand, RecoversTheCoefficientsThatAnalysisMisses) {
  for (const auto& [size, kind] : {std::pair(16, Kind::real), {13, Kind::complex}}) {
    const BallBasis<double> basis(size, {.eps = 1e-10, .kind = kind});
    const Values exact = white_noise(basis.count(), size, kind);
    const Values volume = BallOracle(size, {.kind = kind}).synthesize(exact);
    std::vector<Convergence> reports;
    const Values found = in_kind(basis, volume, basis.count(), [&](auto& in, auto& out) {
      reports = basis.expand(as_images(basis, in), as_rows(basis, out));
    });
    EXPECT_GT(relative_error(analyzed(basis, volume), exact), 1e-3);
    EXPECT_LE(relative_error(found, exact), 1e-9);
    EXPECT_TRUE(reports.at(0).converged);
    EXPECT_LE(reports.at(0).iterations, 15);
  }
}

TEST(BallProject, IsTheSumOverVoxels) {
  const std::vector<Matrix3> matrices = {turn_about({1, -2, 0.5}, 2.2), turn_about({0, 1, 0}, 1)};
  const BallBasis<double> ball(blob_size, {.eps = 1e-10});
  std::vector<double> volume =
      narrowed<double>(analyzed(ball, ball_blobs(blob_size, blob_width, blob_centres)));
  for_each_layout({.bandlimit = 20}, [&](const Options& options) {
    const Basis<double> basis(blob_size, options);
    const Oracle oracle(blob_size, options);
    Values expected;
    for (const Matrix3& matrix : matrices) {
      const Values voxels = moved_blobs([&](const Place& p) { return times(matrix, p); });
      Values sums(pixels(basis));
      for (std::size_t i = 0; i < voxels.size(); ++i) sums[i / blob_size] += voxels[i];
      append(expected, oracle.analyze(sums));
    }
    const Values found = in_kind(basis, {}, expected.size(), [&](auto& /*in*/, auto& out) {
      ball.project(as_rows(ball, volume), basis, matrices, as_rows(basis, out));
    });
    EXPECT_LE(relative_error(found, expected), 1e-7);
  });
}

TEST(BallProject, ChecksItsShapes) {
  const BallBasis<float> ball(8);
  const Basis<float> basis(8);
  std::vector<float> in(2 * ball.count()), out(3 * basis.count());
  const std::vector<Matrix3> matrices(2, turn_about({0, 0, 1}, 1));
  expect_rejection([&] { ball.project(as_rows(ball, in), basis, {}, as_rows(basis, out)); },
                   {"2 volumes for 3 projections"});
  expect_rejection(
      [&] { ball.project(as_rows(ball, in).slice(0, 1), basis, matrices, as_rows(basis, out)); },
      {"2 matrices for 3 projections"});
  expect_rejection([&] { ball.project(as_rows(ball, in), basis, {}, as_rows(ball, in)); },
                   {"project", "shape"});
}

}  // namespace
}  // namespace fdht::test
