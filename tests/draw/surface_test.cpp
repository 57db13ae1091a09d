#include "draw/surface.hpp"

#include <numbers>
#include <random>

#include "draw/picture.hpp"

namespace fdht::test {
namespace {

constexpr double middle_of_view = 159.5;

/// The height leaves out the axes in the corner.
Region surface_view(int column) { return {12 + 332 * column, 84, 320, 262}; }
Region section_view(int column) { return {12 + 332 * column, 450, 320, 320}; }

struct TestCube {
  explicit TestCube(std::size_t side) : side(side), values(side * side * side) {}

  /// Adds a ball of density 1, whose soft edge passes 0.5 at the radius.
  TestCube& add_ball(std::array<int, 3> centre, double radius) {
    const int n = static_cast<int>(side);
    for (int i = 0; i < n * n * n; ++i) {
      const int x = i % n - n / 2, y = i / n % n - n / 2, z = i / n / n - n / 2;
      const double distance = std::hypot(x - centre[0], y - centre[1], z - centre[2]);
      values[i] += std::clamp(0.5 + (radius - distance) / 3, 0.0, 1.0);
    }
    return *this;
  }

  View<const float, 3> view() const { return {values, {side, side, side}}; }
  Picture picture(const io::MapViews& views) const {
    return Picture([&](io::OutputFile& file) { io::write_map_views(file, view(), views); });
  }

  std::size_t side;
  std::vector<float> values;
};

bool is_bright(Rgb pixel) { return pixel[0] > 127; }

void expect_spot_at(const Spot& spot, double right, double up) {
  EXPECT_NEAR(spot.x, middle_of_view + right, 1);
  EXPECT_NEAR(spot.y, middle_of_view - up, 1);
}

TEST(MapViews, ABallHasItsRadiusInEveryViewAndTheBarItsLength) {
  // A voxel takes 8 pixels. A map of this size is searched in blocks of several voxels.
  const Picture picture =
      TestCube(83).add_ball({}, 10).picture({.level = 0.5, .radius = 20, .voxel_size = 2});
  const auto radius_of = [](Spot spot) { return std::sqrt(spot.count / std::numbers::pi); };
  for (int column = 0; column < 4; ++column) {
    const Spot outline =
        picture.find(surface_view(column), [](Rgb pixel) { return pixel[0] < 230; });
    EXPECT_NEAR(radius_of(outline), 80, 1);
    expect_spot_at(outline, 0, 0);
  }
  EXPECT_NEAR(radius_of(picture.find(section_view(1), is_bright)), 80, 1);
  EXPECT_EQ(picture.find({0, 796, 95, 1}, is_dark).count, 80);  // It stands for 20 units.
}

TEST(MapViews, NoViewIsMirrored) {
  const Picture picture = TestCube(32).add_ball({2, 4, 3}, 6).picture({.level = 0.5});
  constexpr std::array<std::array<double, 2>, 3> places = {{{20, 40}, {20, 30}, {40, 30}}};
  for (int column = 0; const auto [right, up] : places) {
    expect_spot_at(picture.find(surface_view(column), is_inked), right, up);
    expect_spot_at(picture.find(section_view(column++), is_bright), right, up);
  }
  expect_spot_at(picture.find(section_view(3), is_bright), 20, 40);
}

TEST(MapViews, TheViewerStandsOnTheRightHandedSide) {
  // With x to the right and y up, +z is near. The other views then look from -y and from +x.
  TestCube cube(32);
  cube.add_ball({}, 7).add_ball({0, 0, 11}, 2).add_ball({0, -11, 0}, 2).add_ball({11, 0, 0}, 2);
  const Picture picture = cube.picture({.level = 0.5});
  for (int column = 0; column < 3; ++column) {
    // The small ball is 40 pixels wide. If it is in front, its outline is dark on the large ball.
    const Region view = surface_view(column);
    const Spot outline = picture.find({view.left + 135, view.top + 135, 50, 50},
                                      [](Rgb pixel) { return pixel[0] < 100; });
    EXPECT_GT(outline.count, 50) << column;
  }
}

TEST(MapViews, ThreadsChangeNoPixel) {
  TestCube cube(15);
  cube.add_ball({1, 2, 6}, 4).values[1700] = NAN;
  cube.values[1000] = INFINITY;
  EXPECT_TRUE(cube.picture({.threads = 1}).values == cube.picture({.threads = 3}).values);
}

TEST(MapViews, AnEmptyMapShowsNoSurfaceAndBadArgumentsAreRefused) {
  EXPECT_EQ(TestCube(1).picture({}).find(surface_view(3), is_bluish).count, 0);
  EXPECT_THROW(TestCube(0).picture({}), std::invalid_argument);
  EXPECT_THROW(TestCube(4).picture({.radius = NAN}), std::invalid_argument);
  EXPECT_THROW(TestCube(4).picture({.voxel_size = 0}), std::invalid_argument);
}

TEST(SurfaceLevel, FindsAnEdgeInAnyBoxAndHidesNoise) {
  for (const int side : {24, 48})
    EXPECT_NEAR(io::surface_level(TestCube(side).add_ball({}, 9).view()), 0.55, 0.1);
  TestCube cube(32);
  EXPECT_EQ(io::surface_level(cube.view()), 0);
  std::mt19937_64 random(1);
  std::normal_distribution<float> normal(0, 1e-3);
  for (float& value : cube.values) value = normal(random);
  EXPECT_NEAR(io::surface_level(cube.view()), 3e-3, 2e-4);
}

}  // namespace
}  // namespace fdht::test
