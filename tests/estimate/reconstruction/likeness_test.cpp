#include "estimate/reconstruction/likeness.hpp"

#include "bead_maps.hpp"

namespace fdht::test {
namespace {

using detail::map3d::likeness;

const std::vector<Place> chiral_beads = {{7, 0, 1},   {-2, 6, 0}, {-4, -4, 5},
                                         {0, -2, -7}, {3, 3, 3},  {-6, 1, -3}};

TEST(Likeness, IsOneForAMovedCopyOfEitherHand) {
  const auto map = bead_map(26, chiral_beads);
  for (const double hand : {1, -1}) {
    const Matrix3 matrix =
        times(turn_about({1, -2, 0.5}, 2.2), {{{hand, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
    const auto copy = bead_map(27, moved_beads(chiral_beads, matrix, {1, -0.7, 0.4}));
    const double found = likeness(map, copy, 11, 1);
    EXPECT_NEAR(found, 1, 0.01);
    EXPECT_EQ(likeness(map, copy, 11, 3), found);
  }
}

TEST(Likeness, IsLowForOtherBeads) {
  const auto rod = bead_map(26, {{0, 0, -7}, {0, 0, -3}, {0, 0, 0}, {0, 0, 3}, {0, 0, 7}});
  EXPECT_LT(likeness(bead_map(26, chiral_beads), rod, 11, 1), 0.5);
}

TEST(Likeness, IsLowForRoundMapsAndZeroForBlankOnes) {
  const auto ball = bead_map(26, {{0.5, 0, -0.3}}, 3.5);
  EXPECT_LT(likeness(with_voxel_noise(ball, 0.03, 1), with_voxel_noise(ball, 0.03, 2), 11, 1), 0.2);
  EXPECT_EQ(likeness(ball, ball, 11, 1), 0);
  EXPECT_EQ(likeness(detail::map3d::Volume(26), bead_map(26, chiral_beads), 11, 1), 0);
}

}  // namespace
}  // namespace fdht::test
