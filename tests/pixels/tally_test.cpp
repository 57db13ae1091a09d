#include "pixels/tally.hpp"

#include "helpers.hpp"
#include "support/finite.hpp"

namespace fdht::test {
namespace {

using namespace detail;

/// Tries runs that end at every place in a vector, among pixels that must not be read.
template <class Real>
void expect_direct_sums() {
  constexpr int pitch = 50, row = 2, column = 3;
  constexpr double level = 0.25, rounding = 1e-11;
  const std::vector<Real> noise = narrowed<Real>(white_noise(pitch, 1));
  for (int length = 1; length < pitch - column; ++length) {
    SCOPED_TRACE(length);
    const std::span<const Real> values(noise.data(), length);
    std::vector<Real> image(4 * pitch, std::numeric_limits<Real>::quiet_NaN());
    std::ranges::copy(values, &image[row * pitch + column]);
    Sums sums, about_level;
    double by_column = 0;
    for (int i = 0; i < length; ++i) {
      sums.add(values[i]);
      about_level.add(values[i] - level);
      by_column += static_cast<double>(values[i]) * (column + i);
    }

    const std::array<RowRun, 2> twice = {{{row, column, length}, {row, column, length}}};
    for (const Extra extra : {Extra::nothing, Extra::places}) {
      const Tally tally = TallyKernels::chosen().tally(extra, image.data(), pitch, twice);
      EXPECT_EQ(tally.sums.count, 2 * length);
      EXPECT_NEAR(tally.sums.sum, 2 * sums.sum, rounding);
      EXPECT_NEAR(tally.sums.squares, 2 * sums.squares, rounding);
      if (extra != Extra::places) continue;
      EXPECT_NEAR(tally.by_row, 2 * row * sums.sum, rounding);
      EXPECT_NEAR(tally.by_column, 2 * by_column, rounding);
    }
    const Tally tally = tally_of(values, level);
    EXPECT_NEAR(tally.sums.sum, about_level.sum, rounding);
    EXPECT_NEAR(tally.sums.squares, about_level.squares, rounding);
    EXPECT_EQ(tally.lowest, std::ranges::min(values));
    EXPECT_EQ(tally.highest, std::ranges::max(values));
  }
}

TEST(Tally, GivesTheDirectSums) {
  for_each_instruction_set([] {
    expect_direct_sums<float>();
    expect_direct_sums<double>();
  });
}

template <class Real>
void expect_found_anywhere() {
  using Limits = std::numeric_limits<Real>;
  constexpr std::size_t count = 2500;
  std::vector<Real> values(count, Limits::max());
  values[1] = Limits::lowest();
  values[2] = Limits::denorm_min();
  EXPECT_EQ(first_not_finite(values.data(), count), count);
  const std::array bad = {Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity()};
  for (std::size_t place = count; place-- > 0;) {
    values[place] = bad[place % bad.size()];
    ASSERT_EQ(first_not_finite(values.data(), count), place);
    ASSERT_EQ(first_not_finite(values.data(), place), place);
  }
}

TEST(Pixels, TheFirstThatIsNotFiniteIsFoundAnywhere) {
  expect_found_anywhere<float>();
  expect_found_anywhere<double>();
}

}  // namespace
}  // namespace fdht::test
