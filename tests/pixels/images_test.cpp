#include "helpers.hpp"

namespace fdht::test {
namespace {

/// Compares a filter in place with plain DFTs, at smooth sizes and at those with large primes.
template <class Real, class Apply>
void check_filter(const Apply& apply, const std::function<Complex(double, double)>& transfer,
                  double tolerance) {
  for_each_instruction_set([&] {
    for (const int size : {2, 3, 11, 32, 35, 44, 65, 67, 68}) {
      const std::size_t side = size;
      const Values image = white_noise(side * side, size);
      std::vector<Real> values = narrowed<Real>(image);
      apply(View<Real, 3>(values, {1, side, side}));
      EXPECT_LE(relative_error(widened(values), fourier_filter(image, size, transfer)), tolerance)
          << size;
    }
  });
}

TEST(Shift, MatchesPlainDfts) {
  const auto apply = [](auto images) { shift(images, std::vector<Offset>{{2.3, -70.9}}, images); };
  const auto wave = [](double frequency, double distance) {
    const Complex factor = std::polar(1.0, -2 * pi * frequency * distance);
    return frequency == -0.5 ? factor.real() : factor;
  };
  const auto transfer = [&](double u, double v) { return wave(u, 2.3) * wave(v, -70.9); };
  check_filter<float>(apply, transfer, 1e-6);
  check_filter<double>(apply, transfer, 1e-13);
}

TEST(Shift, MovesBothPartsOfAComplexImageInPlace) {
  for (const int side : {11, 12}) {
    const auto wave = [&](double row, double column) {
      return std::polar(1.0, 2 * pi * (3 * row - 5 * column) / side);
    };
    const std::vector<Offset> offsets = {{0.3, -1.6}, {0, 0}, {-20.5, 2}};
    Values images, expected;
    for (const Offset offset : offsets) {
      for (int row = 0; row < side; ++row) {
        for (int column = 0; column < side; ++column) {
          images.push_back(wave(row, column));
          expected.push_back(wave(row - offset.rows, column - offset.columns));
        }
      }
    }
    const std::size_t size = side;
    shift({images, {3, size, size}}, offsets, {images, {3, size, size}});
    EXPECT_LE(relative_error(images, expected), 1e-13) << side;
  }
}

TEST(Shift, MovesContentTowardsHigherIndices) {
  std::vector<double> in(50);
  std::vector<double> out(50);
  in[0] = in[25] = 1;
  shift({in, {2, 5, 5}}, std::vector<Offset>{{1, 2}, {-1, 0}}, {out, {2, 5, 5}});
  EXPECT_NEAR(out[7], 1, 1e-14);
  EXPECT_NEAR(out[45], 1, 1e-14);
}

TEST(Downsample, KeepsTheWavesThatFitAndDropsTheOthers) {
  const auto waves = [](int size, bool with_a_fast_one) {
    Values image;
    for (int x = -size / 2; x < size - size / 2; ++x) {
      for (int y = -size / 2; y < size - size / 2; ++y) {
        const double turn = 2 * pi / size;
        image.emplace_back(1 + std::cos(turn * (3 * x - 5 * y) + 0.4) + std::sin(turn * 4 * y) +
                           (with_a_fast_one ? std::cos(turn * (x + 19 * y)) : 0));
      }
    }
    return image;
  };
  for_each_instruction_set([&] {
    for (const auto& [size, box] : {std::pair(40, 12), {41, 34}, {67, 11}, {64, 33}}) {
      const auto check = [&, size = size, box = box]<class Real>(Real tolerance) {
        const std::vector<Real> image = narrowed<Real>(waves(size, true));
        std::vector<Real> out(box * box, not_a_number);
        const std::size_t from = size;
        const std::size_t to = box;
        downsample(View<const Real, 3>(image, {1, from, from}), {out, {1, to, to}});
        EXPECT_LE(relative_error(widened(out), waves(box, false)), tolerance) << size;
      };
      check(1e-6F);
      check(1e-14);
    }
  });
  std::vector<float> small(4), large(9);
  expect_rejection(
      [&] {
        downsample({small, {1, 2, 2}}, {large, {1, 3, 3}});
      },
      {"box is 3", "2 to 2"});
}

TEST(FlipPhases, TakesTheSignOfTheAstigmaticCtf) {
  const Ctf ctf = {.pixel_size = 2, .defocus = 12000, .astigmatism = 1500, .astigmatism_angle = 25};
  const auto apply = [&](auto images) { flip_phases(images, {&ctf, 1}, images); };
  const auto transfer = [](double rows, double columns) {
    const double angle = std::atan2(rows, columns);
    const double odd =
        rows == -0.5 || columns == -0.5 ? 0 : std::sin(2 * angle) * std::sin(50 * pi / 180);
    const double defocus = 12000 + 1500 * (std::cos(2 * angle) * std::cos(50 * pi / 180) + odd);
    return std::copysign(1.0, plain_ctf(std::hypot(rows, columns) / 2, defocus));
  };
  check_filter<float>(apply, transfer, 1e-6);
  check_filter<double>(apply, transfer, 1e-13);
}

TEST(ImageFilters, RefuseBadArguments) {
  std::vector<double> values(48, 1);
  const View<double, 3> images(values, {3, 4, 4});
  const View<double, 3> oblong(values, {2, 4, 6});
  expect_rejection([&] { shift(oblong, std::vector<Offset>(1), oblong); }, {"(2, 4, 6)", "square"});
  expect_rejection([&] { shift(images, std::vector<Offset>(2), images); }, {"2 offsets for 3"});
  expect_rejection(
      [&] {
        shift(images, std::vector<Offset>{{0, not_a_number}}, images);
      },
      {"offsets[0]", "nan"});
  expect_rejection(
      [&] {
        flip_phases(images, std::vector<Ctf>{{-1, 1e4}}, images);
      },
      {"pixel_size is -1"});
  EXPECT_EQ(values, std::vector<double>(48, 1));
}

}  // namespace
}  // namespace fdht::test
