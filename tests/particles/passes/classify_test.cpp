#include "fdht/classify.hpp"

#include "particles/folder.hpp"

namespace fdht::test {
namespace {

using Classify = InAFolder;

TEST_F(Classify, SortsTwoShapesAlikeOnAnyThreadsAndSavesThem) {
  // Two beads or three, at any angle.
  std::mt19937_64 random(2);
  std::normal_distribution<float> noise(0, 0.1);
  std::vector<float> pixels;
  for (std::size_t image = 0; image < count; ++image) {
    const int beads = image % 3 == 0 ? 3 : 2;
    for (std::size_t i = 0; i < area; ++i) {
      const auto [row, column] = std::div(static_cast<int>(i), static_cast<int>(size));
      double value = noise(random);
      for (int bead = 0; bead < beads; ++bead) {
        const auto place = std::polar(3.0, static_cast<double>(image) + 2 * pi * bead / beads);
        value += std::exp(-std::norm(std::complex<double>(row - 8, column - 8) - place) / 3);
      }
      pixels.push_back(static_cast<float>(value));
    }
  }
  write_images({"b.mrcs"}, View<const float, 3>(pixels, {count, size, size}));

  const Particles particles("b.mrcs");
  const Classification found = classify(particles, 2, {}, {.threads = 3});
  EXPECT_EQ(found.counts, std::vector<std::size_t>({40, 20}));
  for (std::size_t image = 0; image < count; ++image)
    EXPECT_EQ(found.labels[image], image % 3 == 0 ? 1 : 0);
  EXPECT_EQ(classify(particles, 2, {}, {.threads = 1}).averages, found.averages);

  found.save({"Class2D/run"});
  EXPECT_EQ(pixels_of(Particles("Class2D/run_model.star")), found.averages);
  EXPECT_EQ(pixels_of(Particles("Class2D/run_data.star")), pixels);
  EXPECT_THROW(found.save({"Class2D/run"}), DataError);
  EXPECT_THROW(classify(particles, 61), std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
