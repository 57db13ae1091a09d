#include "helpers.hpp"

namespace fdht::test {
namespace {

template <class Real>
std::vector<Alignment> aligned(const Basis<Real>& basis, const Values& images,
                               const Values& references, const AlignOptions& options) {
  std::vector<Real> rows = narrowed<Real>(analyzed(basis, images));
  std::vector<Real> targets = narrowed<Real>(analyzed(basis, references));
  return align(basis, as_rows(basis, rows), as_rows(basis, targets), options);
}

template <class Real>
void check_known_turns(Order order) {
  const Basis<Real> basis(40, {.order = order});
  const auto reference_angle = [](int j) { return 0.37 * j; };
  Values references;
  for (int j = 0; j < 19; ++j) append(references, blobs(40, 1.7, reference_angle(j)));
  Values images = blobs(40, 1.7, 1.234);
  append(images, blobs(40, 1.7, -2.9, true));

  const std::vector<Alignment> found = aligned(basis, images, references, {.reflections = true});
  ASSERT_EQ(found.size(), 38);
  for (int i = 0; i < 38; ++i) {
    const bool mirrored = i >= 19;
    EXPECT_NEAR(
        std::remainder(found[i].angle + (mirrored ? 2.9 : 1.234) - reference_angle(i % 19), 2 * pi),
        0, 1e-4);
    EXPECT_EQ(found[i].reflected, mirrored);
    EXPECT_NEAR(found[i].score, 1, 1e-4);
  }
  const std::vector<Alignment> plain =
      aligned(basis, images, part(references, 0, images.size()), {.paired = true});
  ASSERT_EQ(plain.size(), 2);
  EXPECT_NEAR(plain[0].angle, -1.234, 1e-4);
  EXPECT_TRUE(!plain[1].reflected && plain[1].score < 0.9);
}

TEST(Align, FindsKnownTurnsAndReflections) {
  for_each_instruction_set([] {
    check_known_turns<float>(Order::eigenvalue);
    check_known_turns<double>(Order::angular);
  });
}

TEST(Align, FindsTheHighestOfManyPeaks) {
  const Basis<double> basis(12);
  const Values images = white_noise(40 * pixels(basis), 1);
  const Values reference = white_noise(pixels(basis), 2);
  const Values rows = analyzed(basis, images);
  const Values target = analyzed(basis, reference);
  const std::vector<Alignment> found = aligned(basis, images, reference, {});
  for (std::size_t i = 0; i < found.size(); ++i) {
    const Values row = part(rows, i, basis.count());
    const auto score = [&](double angle) {
      return inner(rotated(basis, row, {angle}), target).real() / (norm(row) * norm(target));
    };
    EXPECT_NEAR(score(found[i].angle), found[i].score, 1e-12);
    for (int j = 0; j < 300; ++j) ASSERT_LE(score(2 * pi * j / 300), found[i].score + 1e-12);
  }
}

TEST(Align, CopesWithBlankAndSpoiltImages) {
  const Basis<float> basis(16);
  Values images(256, 0);
  append(images, Values(256, not_a_number));
  const std::vector<Alignment> found =
      aligned(basis, images, blobs(16, 1.5), {.reflections = true});
  EXPECT_TRUE(found[0].angle == 0 && found[0].score == 0 && !found[0].reflected);
  EXPECT_TRUE(std::isnan(found[1].angle) && std::isnan(found[1].score));
  expect_rejection([&] { aligned(basis, images, images, {}); }, {"references[1, 0]"});
}

}  // namespace
}  // namespace fdht::test
