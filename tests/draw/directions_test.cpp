#include "draw/directions.hpp"

#include <numbers>

#include "draw/direction_density.hpp"
#include "draw/picture.hpp"

namespace fdht::test {
namespace {

using Direction = std::array<float, 3>;

constexpr float one_degree = std::numbers::pi / 180;
constexpr detail::Matrix3 half_turn_about_x = {{{1, 0, 0}, {0, -1, 0}, {0, 0, -1}}};

Direction direction_at(float rot, float tilt) {
  const float sine = std::sin(tilt * one_degree);
  return {sine * std::cos(rot * one_degree), sine * std::sin(rot * one_degree),
          std::cos(tilt * one_degree)};
}

Picture picture_of(const io::DirectionPlot& plot) {
  return Picture([&](io::OutputFile& file) { file.append(io::direction_plot_png(plot)); });
}

/// The disk has a radius of 270 pixels, and a cap takes the share 1 - cos(tilt) of its area.
void expect_peak_at(const Picture& picture, double rot, double tilt) {
  const double distance = 270 * std::sqrt(1 - std::cos(tilt * one_degree));
  const int x = std::lround(370 + distance * std::cos(rot * one_degree));
  const int y = std::lround(380 - distance * std::sin(rot * one_degree));
  const Spot peak = picture.find({x - 50, y - 50, 101, 101}, is_reddish);
  EXPECT_NEAR(peak.x, 50, 1.5);
  EXPECT_NEAR(peak.y, 50, 1.5);
}

TEST(DirectionPlot, PeaksLandAtTheirRotAndTiltOrAtTheOpposite) {
  std::vector<Direction> directions(2000, direction_at(40, 50));
  directions.resize(4000, direction_at(-75, 110));
  const Picture picture = picture_of({.directions = directions});
  expect_peak_at(picture, 40, 50);
  expect_peak_at(picture, 105, 70);
  EXPECT_TRUE(is_dark(picture.at(250, 280)));
  const std::array group = {detail::identity3, half_turn_about_x};
  expect_peak_at(picture_of({.directions = directions, .symmetry = group}), 140, 50);
}

TEST(DirectionPlot, DensityIsInMultiplesOfAnEvenSpreadUpToTheRim) {
  constexpr int count = 5000, radius = 20;
  std::vector<Direction> directions;
  std::vector<float> weights;
  for (int i = 0; i < count; ++i) {
    const double z = (i + 0.5) / count;
    directions.push_back(direction_at(std::fmod(137.50776 * i, 360), std::acos(z) / one_degree));
    weights.push_back(1 + 3 * z * z);  // Its mean is 2.
  }
  const std::array group = {detail::identity3, half_turn_about_x};
  const auto density = io::direction_density({"", directions, weights, group}, radius).values;
  for (int i = 0; i < std::ssize(density); ++i) {
    const auto [row, column] = std::div(i, 2 * radius + 1);
    const double z = 1 - std::pow(std::hypot(row - radius, column - radius) / radius, 2);
    if (z < 0) continue;
    EXPECT_NEAR(density[i], (1 + 3 * z * z) / 2, 0.04) << row << ", " << column;
  }
}

TEST(DirectionPlot, LeavesOutWhatIsNoDirection) {
  const std::vector<Direction> directions = {{0, 0, 0}, {NAN, 0, 1}, {0, 0, 1}, {0, 0, 1}};
  const std::vector<float> weights = {1, 1, -1, NAN};
  EXPECT_TRUE(picture_of({"", directions, weights}).values == picture_of({}).values);
  EXPECT_THROW(picture_of({.weights = weights}), std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
