#include "estimate/reconstruction/axes.hpp"

#include "bead_maps.hpp"

namespace fdht::test {
namespace {

namespace map3d = detail::map3d;

const std::vector<Place> subunit = {{6.5, 1, 3}, {2, 5.5, -4.5}, {-1, 3, 1.5}};
const Matrix3 askew = turn_about({1, -2, 0.5}, 2.2);
constexpr Place off_centre = {0.8, -0.6, 0.5};
constexpr double assembly_radius = 11;

std::vector<Place> assembly(const map3d::Symmetry& group) {
  std::vector<Place> places;
  for (const Matrix3& rotation : group.rotations) {
    for (const Place& place : subunit) places.push_back(times(rotation, place));
  }
  return places;
}

double map_error(const map3d::Volume& found, const map3d::Volume& exact) {
  return relative_error(widened(found.values), widened(exact.values));
}

/// Returns how far a bead's copy under the group can lie from the nearest bead.
double widest_mismatch(const std::vector<Place>& places, const map3d::Symmetry& group) {
  double widest = 0;
  for (const Matrix3& rotation : group.rotations) {
    const auto [x, y, z] = times(rotation, places[0]);
    double nearest = std::numeric_limits<double>::infinity();
    for (const Place& p : places)
      nearest = std::min(nearest, std::hypot(p[0] - x, p[1] - y, p[2] - z));
    widest = std::max(widest, nearest);
  }
  return widest;
}

TEST(Axes, MovedMapHasItsBeadsMoved) {
  for (const int side : {26, 27}) {
    EXPECT_LT(map_error(map3d::moved(bead_map(side, subunit), {askew, off_centre}, 2),
                        bead_map(side, moved_beads(subunit, askew, off_centre))),
              2e-3);
  }
}

TEST(Axes, SymmetrisedMapIsTheMeanOfTheCopies) {
  const map3d::Symmetry group("D3");
  map3d::Volume exact = bead_map(26, assembly(group));
  for (float& value : exact.values) value /= 6;
  EXPECT_LT(map_error(map3d::symmetrised(bead_map(26, subunit), group, 2), exact), 2e-3);
}

TEST(Axes, AgreementLeavesOutTheRoundPart) {
  // The two beads are alike after a half turn, and lie apart after a quarter turn. Let s be the
  // share of their power in the shells' means. Then the correlations are 1 and -s / (1 - s), and
  // s is 2 (width / distance)² for narrow beads.
  map3d::Volume map = bead_map(28, {{8, 0, 0}, {-8, 0, 0}});
  const map3d::Volume round = bead_map(28, {{0, 0, 0}}, 5);
  for (std::size_t i = 0; i < map.values.size(); ++i) map.values[i] += 3 * round.values[i];
  const double share = 2 * std::pow(1.3 / 8, 2);
  const auto agreement = [](const map3d::Volume& of, const char* name) {
    return map3d::symmetry_agreement(of, map3d::Symmetry(name), 12, 1);
  };
  EXPECT_NEAR(agreement(map, "C2"), 1, 1e-3);
  EXPECT_NEAR(agreement(map, "C4"), (1 - 2 * share / (1 - share)) / 3, 0.005);
  EXPECT_EQ(agreement(map, "C1"), 1);
  EXPECT_EQ(agreement(round, "O"), 0);
  EXPECT_LT(agreement(with_voxel_noise(bead_map(28, {{0, 0, 1.5}}, 4), 0.02, 1), "C5"), 0.3);
}

TEST(Axes, AreFoundInNoisyMapsOfEachFamily) {
  for (int seed = 0; const char* name : {"C2", "C7", "D1", "D2", "D7", "T", "O", "I3"}) {
    SCOPED_TRACE(name);
    const map3d::Symmetry group(name);
    const std::vector<Place> places = moved_beads(assembly(group), askew, off_centre);
    ++seed;
    const auto [motion, agreement] = map3d::find_axes(
        with_voxel_noise(bead_map(26 + seed % 2, places), 0.03, seed), group, assembly_radius, 1);
    EXPECT_LT(widest_mismatch(moved_beads(places, motion.matrix, motion.offset), group), 0.15);
    EXPECT_GT(agreement, 0.85);
  }
}

TEST(Axes, AreReachedByTheSmallestMotion) {
  const Matrix3 tilt = turn_about({0, 1, 0}, 0.3);
  for (const char* name : {"C3", "D1", "D2", "D3", "T"}) {
    SCOPED_TRACE(name);
    const map3d::Symmetry group(name);
    const Place shift = times(tilt, Place{0.5, -0.6, 0.7});
    const detail::RigidMotion motion =
        map3d::find_axes(bead_map(26, moved_beads(assembly(group), tilt, shift)), group,
                         assembly_radius, 1)
            .motion;
    for (int i = 0; i < 9; ++i) EXPECT_NEAR(motion.matrix[i / 3][i % 3], tilt[i % 3][i / 3], 3e-3);
    const Place back = {group.name == "D1" ? 0 : -0.5, 0.6, group.name == "C3" ? 0 : -0.7};
    for (int i = 0; i < 3; ++i) EXPECT_NEAR(motion.offset[i], back[i], 0.02);
  }
}

TEST(Axes, OfAMapThatIsOnThemOrIsBlankNeedNoMotion) {
  const map3d::Volume map =
      with_voxel_noise(bead_map(26, assembly(map3d::Symmetry("D2"))), 0.03, 1);
  for (const map3d::Volume& lying : {map, map3d::Volume(20)}) {
    for (const char* name : {"C1", "C2", "D2"}) {
      const map3d::Symmetry group(name);
      const auto [motion, agreement] = map3d::find_axes(lying, group, assembly_radius, 1);
      EXPECT_EQ(motion.matrix, detail::identity3);
      EXPECT_EQ(motion.offset, Place{});
      EXPECT_EQ(agreement, map3d::symmetry_agreement(lying, group, assembly_radius, 1));
    }
  }
}

TEST(Axes, OfAWrongGroupAgreePoorlyAndAlikeOnAnyThreads) {
  const map3d::Volume map =
      bead_map(26, moved_beads(assembly(map3d::Symmetry("D2")), askew, off_centre));
  const map3d::Axes one = map3d::find_axes(map, map3d::Symmetry("D3"), assembly_radius, 1);
  const map3d::Axes three = map3d::find_axes(map, map3d::Symmetry("D3"), assembly_radius, 3);
  EXPECT_LT(one.agreement, 0.6);
  EXPECT_EQ(one.agreement, three.agreement);
  EXPECT_EQ(one.motion.matrix, three.motion.matrix);
  EXPECT_EQ(one.motion.offset, three.motion.offset);
}

}  // namespace
}  // namespace fdht::test
