#include "estimate/class2d/drift.hpp"

#include <gtest/gtest.h>

#include <random>

namespace fdht::detail::class2d {
namespace {

constexpr double spacing = 0.05;

/// Returns particles of three classes in turn, at random angles and offsets.
std::vector<Pose> scattered_poses(int count, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<float> uniform(-1, 1);
  std::vector<Pose> poses;
  poses.reserve(count);
  for (int i = 0; i < count; ++i) {
    poses.push_back({.label = i % 3,
                     .angle = 3 * uniform(random),
                     .offset = {0.2F * uniform(random), 0.2F * uniform(random)},
                     .evidence = 10});
  }
  return poses;
}

TEST(Drift, IsTheCommonStepOfTheMembersInTheirClass) {
  const std::vector<Pose> before = scattered_poses(90, 1);
  // The second is too short to matter.
  const std::array<Point, 3> moves = {{{0.03F, -0.08F}, {0.005F, 0}, {0, 0}}};
  std::vector<Pose> after = before;
  for (Pose& pose : after) pose.offset -= moves[pose.label] * std::polar(1.0F, pose.angle);
  // An empty box goes anywhere.
  after[0].offset = 0.5;
  after[0].evidence = -1;

  const std::vector<Point> drifts = drifts_of(before, after, 4, spacing);
  EXPECT_LT(std::abs(drifts[0] - moves[0]), 1e-6);
  for (const int label : {1, 2, 3}) EXPECT_EQ(drifts[label], Point(0));
}

TEST(Drift, IsNotMadeOfOneFarJump) {
  const std::vector<Pose> before = scattered_poses(15, 2);
  std::vector<Pose> after = before;
  after[0].offset += 0.6F;
  EXPECT_EQ(drifts_of(before, after, 3, spacing)[0], Point(0));
}

TEST(Drift, AClassHasFadedIfItsLatestMembersFitPoorly) {
  std::vector<Pose> poses = scattered_poses(90, 3);
  const std::span<Pose> latest = std::span(poses).last(30);
  for (Pose& pose : latest) {
    if (pose.label == 1) pose.evidence = 0.5;
    if (pose.label == 2) pose.label = 0;
  }
  EXPECT_EQ(have_faded(poses, latest, 3), (std::vector{false, true, false}));
}

}  // namespace
}  // namespace fdht::detail::class2d
