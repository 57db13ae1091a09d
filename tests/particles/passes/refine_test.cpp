#include "fdht/refine.hpp"

#include <numeric>

#include "fdht/project.hpp"
#include "particles/folder.hpp"

namespace fdht::test {
namespace {

using Refine = InAFolder;

constexpr std::size_t side = 24, views = 320;

/// Gaussian beads, whose places are (x, y, z) from the centre.
std::vector<float> bead_map() {
  constexpr std::array<std::array<double, 3>, 6> beads = {
      {{4, 0, 1}, {-3, 3, 0}, {-2, -4, 2}, {0, 1, -4}, {1, 2, 3}, {0, -2, -2}}};
  constexpr std::size_t middle = side / 2;
  std::vector<float> voxels(side * side * side);
  for (std::size_t i = 0; i < voxels.size(); ++i) {
    const auto from_middle = [](std::size_t index) { return 1.0 * (index % side) - middle; };
    for (const auto& [x, y, z] : beads) {
      const double distance = std::hypot(from_middle(i) - x, from_middle(i / side) - y,
                                         from_middle(i / side / side) - z);
      voxels[i] += static_cast<float>(std::exp(-distance * distance / 1.3));
    }
  }
  return voxels;
}

Matrix3 random_rotation(std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  const double w = normal(random), x = normal(random), y = normal(random), z = normal(random);
  const double s = 2 / (w * w + x * x + y * y + z * z);
  return {{{1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)},
           {s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)},
           {s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)}}};
}

double cosine(const std::vector<float>& a, const std::vector<float>& b) {
  const auto dot = [](const auto& u, const auto& v) {
    return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
  };
  return dot(a, b) / std::sqrt(dot(a, a) * dot(b, b));
}

TEST_F(Refine, FindsPosesFromWhichReconstructRebuildsTheMap) {
  const std::vector<float> truth = bead_map();
  const View<const float, 3> volume(truth, {side, side, side});
  std::mt19937_64 random(3);
  std::vector<Matrix3> rotations(views);
  for (Matrix3& rotation : rotations) rotation = random_rotation(random);
  std::vector<float> clean(views * side * side);
  project(volume, rotations, View<float, 3>(clean, {views, side, side}));
  std::vector<float> pixels = clean;
  std::normal_distribution<float> noise(0, 0.3);
  for (float& pixel : pixels) pixel += noise(random);
  write_images({"b.mrcs"}, View<const float, 3>(pixels, {views, side, side}), 5.0);

  const Particles particles("b.mrcs");
  const Reconstruction found =
      refine(particles, {"map/run"}, {.reference = volume, .reference_pixel_size = 5});
  ASSERT_EQ(found.map.size(), truth.size());
  EXPECT_GT(cosine(found.half_maps[0], truth), 0.9);
  EXPECT_LT(found.resolution, 15);
  project(volume, found.rotations, View<float, 3>(pixels, {views, side, side}));
  EXPECT_GT(cosine(pixels, clean), 0.95);

  const Reconstruction rebuilt = reconstruct(Particles("map/run_data.star"));
  EXPECT_EQ(rebuilt.halves, found.halves);
  EXPECT_GT(cosine(rebuilt.half_maps[1], found.half_maps[1]), 0.99);

  EXPECT_THROW(reconstruct(particles), DataError);
  EXPECT_THROW(abinitio(particles, {}, {.starts = 0}), std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
