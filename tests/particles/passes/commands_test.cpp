#include "fdht/commands.hpp"

#include "fdht/classify.hpp"
#include "particles/folder.hpp"

namespace fdht::test {
namespace {

using Commands = InAFolder;

TEST_F(Commands, SelectKeepsTheRowsOfAClass) {
  const Selection kept = select("a.star", {"six.star"}, {.keep = {1, {3, 6}}});
  EXPECT_EQ(kept.classes, std::vector{6});
  ASSERT_EQ(kept.indices.size(), count / 2);
  for (std::size_t i = 0; i < count / 2; ++i) EXPECT_EQ(kept.indices[i], 2 * i + 1);
  EXPECT_EQ(pixels_of(Particles("six.star").slice(4, 1)), image(9));
  EXPECT_EQ(select("a.star", {}, {.drop = {6}}).classes, std::vector{7});

  EXPECT_THROW(select("a.star", {"six.star"}, {.keep = {6}}), DataError);
  EXPECT_THROW(select("a.star", {}, {.min_count = 31}), DataError);
  for (const SelectOptions& bad :
       std::vector<SelectOptions>{{}, {.keep = {0}}, {.keep = {8}}, {.drop = {{7, 6}}}})
    EXPECT_THROW(select("a.star", {}, bad), std::invalid_argument);
}

TEST_F(Commands, RotateTurnsTheImagesThatAreNamed) {
  std::vector<float> blobs(3 * area);
  const auto blob = [](double row, double column) {
    return std::exp(-(row * row + column * column) / 4);
  };
  for (std::size_t i = 0; i < area; ++i) {
    const auto [row, column] = std::div(static_cast<int>(i), static_cast<int>(size));
    blobs[area + i] = static_cast<float>(blob(row - 8, column - 10));
  }
  write_images({"b.mrcs"}, View<const float, 3>(blobs, {3, size, size}));
  commands::rotate({{"b.mrcs"}, {.images = {2}}}, {"c.mrcs"}, {.angle = 90});

  // What lay to the right of the centre now lies above it.
  const std::vector<float> turned = pixels_of(Particles("c.mrcs"));
  ASSERT_EQ(turned.size(), area);
  for (std::size_t i = 0; i < area; ++i) {
    const auto [row, column] = std::div(static_cast<int>(i), static_cast<int>(size));
    EXPECT_NEAR(turned[i], blob(row - 6, column - 8), 2e-3);
  }
  EXPECT_THROW(commands::rotate({{"b.mrcs"}}, {}, {.angle = 90}), std::invalid_argument);
  EXPECT_THROW(commands::rotate({{"b.mrcs"}}, {"d.mrcs"}, {.angle = NAN}), std::invalid_argument);
  EXPECT_THROW(commands::rotate({.paths = {"b.mrcs"}, .volume = true}, {"d.mrcs"}, {.angle = 90}),
               std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
