// Preparation of images that are in memory, with no file and no job.
#include "particles/prepare/prepare.hpp"

#include <gtest/gtest.h>

#include <random>

namespace fdht::detail {
namespace {

class Prepare : public testing::Test {
 protected:
  static constexpr std::size_t count = 4, size = 24;

  Prepare() {
    std::mt19937_64 random(3);
    std::normal_distribution<double> normal;
    for (double& value : pixels) value = normal(random);
  }

  Batch<double> batch(std::size_t first = 0, std::size_t length = count) {
    copy = pixels;
    return {View<double, 3>(copy, {count, size, size}).slice(first, length),
            {facts.begin() + first, facts.begin() + first + length}};
  }

  const Basis<double> basis{size, {.eps = 1e-12}};
  std::vector<double> pixels = std::vector<double>(count * size * size), copy;
  const std::vector<ParticleFacts> facts = {{{4, 9000}, CtfState::phase_flipped, {2, -3}},
                                            {{4, 12000}, CtfState::corrected, {0, 0}},
                                            {{4, 15000}, CtfState::raw, {0.3, 1.7}},
                                            {{4, 18000}, CtfState::premultiplied, {-1, 0.5}}};
};

TEST_F(Prepare, CentresAnImageAndSaysWhatItDid) {
  const Recipe<double> recipe({.ctf = CtfUse::flip, .centre = true}, size, basis);
  const Prepared<double> prepared = prepare(batch(), recipe, {});

  // The first image needs no flip, and a shift by whole pixels only rolls it.
  std::vector<double> rolled(size * size), expected(basis.count()), ctf(basis.count());
  for (std::size_t i = 0; i < size * size; ++i)
    rolled[(i / size + 2) % size * size + (i % size + size - 3) % size] = pixels[i];
  Basis<double>(size, {.method = Method::dense})
      .analyze(View<const double, 3>(rolled, {1, size, size}),
               View<double, 2>(expected, {1, expected.size()}));
  basis.ctf(std::array{facts[0].ctf}, {ctf, {1, ctf.size()}});
  for (std::size_t k = 0; k < basis.count(); ++k) {
    ASSERT_NEAR(prepared.coefficients[0][k], expected[k], 1e-10);
    ASSERT_EQ(prepared.multipliers[0][k], std::abs(ctf[k]));
    ASSERT_EQ(prepared.multipliers[1][k], 1);
  }
  for (std::size_t i = 0; i < count; ++i) {
    EXPECT_EQ(prepared.edits[i].flip.has_value(), i == 2);
    EXPECT_EQ(prepared.edits[i].offset.columns, facts[i].origin.columns);
    EXPECT_EQ(prepared.noise_filters.of_image[i].empty(), i != 3);
  }
}

TEST_F(Prepare, ReturnsTheGainAndTheLevelThatItApplied) {
  for (std::size_t i = 0; i < size * size; ++i) pixels[i] = 50 + 10 * pixels[i];
  const int corner = last_ring(size);
  const Survey survey{.mask = {NoisePlace::corners, corner},
                      .inner = 9,
                      .outer = corner,
                      .outlier_level = 1,
                      .deviation = 1,
                      .deviation_tolerance = 1.5,
                      .spread_p98 = 2};
  const Prepared<double> prepared =
      prepare(batch(), Recipe<double>({.repair = true}, size, basis), survey);
  const Repair& done = prepared.repairs[0];
  EXPECT_NEAR(done.level, 50, 2);
  EXPECT_NEAR(done.gain, 0.1, 0.02);
  EXPECT_NEAR(prepared.pixels[0][77], (pixels[77] - done.level) * done.gain, 1e-12);
  EXPECT_EQ(std::pair(prepared.repairs[1].level, prepared.repairs[1].gain), std::pair(0.0, 1.0));
}

TEST_F(Prepare, DependsNeitherOnTheBatchNorOnWhatCameBefore) {
  const Recipe<double> recipe({.ctf = CtfUse::flip, .centre = true}, size, Basis<double>(16));
  const Prepared<double> whole = prepare(batch(), recipe, {});
  for (const std::size_t i : {3, 0, 2, 1}) {
    PreparedMemory<double> spare;
    spare.pixels = spare.multipliers = spare.coefficients = Buffer<double>(5000, NAN);
    Prepared<double> one = prepare(batch(i, 1), recipe, {}, Stage::planned, std::move(spare));
    EXPECT_EQ(one.coefficients.size(), 0);
    prepare_further(one, recipe);
    EXPECT_TRUE(std::ranges::equal(one.coefficients[0], whole.coefficients[i]));
    EXPECT_TRUE(std::ranges::equal(one.multipliers[0], whole.multipliers[i]));
  }
}

}  // namespace
}  // namespace fdht::detail
