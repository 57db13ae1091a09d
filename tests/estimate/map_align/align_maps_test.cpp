#include "helpers.hpp"

namespace fdht::test {
namespace {

const std::vector<Place> beads = {{7, 0, 1},   {-2, 6, 0}, {-4, -4, 5},
                                  {0, -2, -7}, {3, 3, 3},  {-6, 1, -3}};

TEST(AlignMaps, FindsATurnAndAShiftBetweenBoxesOfTwoSizes) {
  const Matrix3 turn = turn_about({1, -2, 0.5}, 2.2);
  const Place shift = {1.5, -2.25, 0.75};
  std::vector<Place> moved;
  for (const Place& bead : beads) {
    const Place p = times(turn, bead);
    moved.push_back({p[0] + shift[0], p[1] + shift[1], p[2] + shift[2]});
  }
  const std::vector<double> volume = narrowed<double>(ball_blobs(28, 1.4, beads));
  const std::vector<double> reference = narrowed<double>(ball_blobs(33, 1.4, moved));
  for_each_instruction_set([&] {
    const MapAlignment found = align_maps(View<const double, 3>(volume, {28, 28, 28}),
                                          View<const double, 3>(reference, {33, 33, 33}));
    for (int i = 0; i < 9; ++i) EXPECT_NEAR(found.rotation[i / 3][i % 3], turn[i / 3][i % 3], 1e-3);
    for (int i = 0; i < 3; ++i) EXPECT_NEAR(found.shift[i], shift[i], 0.01);
    EXPECT_GT(found.score, 0.99);
    EXPECT_EQ(found.warning, "");
  });
}

TEST(AlignMaps, RefusesWhatIsNoMap) {
  const std::vector<float> good = narrowed<float>(ball_blobs(24, 1.4, beads));
  const auto refuses = [&](const std::vector<float>& values,
                           const std::array<std::size_t, 3>& shape,
                           const std::vector<std::string>& phrases) {
    expect_rejection(
        [&] {
          align_maps(View<const float, 3>(good, {24, 24, 24}), View<const float, 3>(values, shape));
        },
        phrases);
  };
  refuses(std::vector<float>(512, 3), {8, 8, 8}, {"the reference is blank", "3 in every voxel"});
  refuses(good, {1, 96, 144}, {"(1, 96, 144)", "4 or more"});
  refuses(narrowed<float>(white_noise(6400, 1)), {16, 20, 20}, {"stack of 16 images"});
  std::vector<float> spoiled = good;
  spoiled[24 * 24 + 5] = std::numeric_limits<float>::infinity();
  refuses(spoiled, {24, 24, 24}, {"inf at voxel (1, 0, 5)"});
}

}  // namespace
}  // namespace fdht::test
