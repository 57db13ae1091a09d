#include <thread>

#include "helpers.hpp"

namespace fdht::test {
namespace {

/// Analysis, rotation and synthesis of the first `count` volumes.
Values round_trip(const BallBasis<float>& basis, std::size_t count) {
  const Values volumes = white_noise(count * pixels(basis), 1);
  return synthesized(basis, rotated(basis, analyzed(basis, volumes), {turn_about({1, 2, 3}, 1)}));
}

TEST(Threads, DoNotChangeAVolumesResult) {
  constexpr int size = 52;  // Large enough for threads to share one volume.
  const BallBasis<float> alone(size, {.eps = 1e-3, .threads = 1});
  const Values expected = round_trip(alone, 3);
  ASSERT_GT(norm(expected), 0);
  EXPECT_EQ(round_trip(BallBasis<float>(size, {.eps = 1e-3, .threads = 2}), 3), expected);
  EXPECT_EQ(round_trip(BallBasis<float>(size, {.eps = 1e-3, .threads = 5}), 1),
            part(expected, 0, pixels(alone)));
}

TEST(Threads, MayShareABall) {
  const BallBasis<float> basis(12);
  std::array<Values, 4> results;
  std::vector<std::thread> threads;
  for (Values& result : results) {
    threads.emplace_back([&] {
      result = round_trip(basis, 2);
      result.emplace_back(basis.roots().back());
    });
  }
  for (std::thread& thread : threads) thread.join();
  ASSERT_GT(norm(results[0]), 0);
  for (const Values& result : results) EXPECT_EQ(result, results[0]);
}

TEST(Threads, DoNotChangeAnAlignmentOfMaps) {
  const std::vector<float> a =
      narrowed<float>(ball_blobs(20, 1.2, {{3, 0, 0}, {0, 4, 0}, {-2, -2, 3}, {0, -1, -4}}));
  const std::vector<float> b(a.rbegin(), a.rend());
  const auto aligned = [&](int threads) {
    const MapAlignment found = align_maps(View<const float, 3>(a, {20, 20, 20}),
                                          View<const float, 3>(b, {20, 20, 20}), {true, threads});
    EXPECT_GT(found.score, 0.99);
    return std::tuple(found.rotation, found.shift, found.score);
  };
  EXPECT_EQ(aligned(1), aligned(3));
}

}  // namespace
}  // namespace fdht::test
