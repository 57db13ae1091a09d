#include "estimate/reconstruction/symmetry.hpp"

#include "helpers.hpp"

namespace fdht::test {
namespace {

using detail::map3d::Symmetry;

int copies_in(const Symmetry& group, const Matrix3& wanted, double tolerance) {
  return static_cast<int>(std::ranges::count_if(group.rotations, [&](const Matrix3& rotation) {
    for (int i = 0; i < 9; ++i) {
      if (!(std::abs(rotation[i / 3][i % 3] - wanted[i / 3][i % 3]) <= tolerance)) return false;
    }
    return true;
  }));
}

TEST(Symmetry, IsAGroupOnRelionsAxes) {
  struct Case {
    const char* name;
    int order;
    std::vector<std::pair<int, Place>> axes;
  };
  // The axes are those that `relion_refine --print_symmetry_ops` gives, to five digits.
  const std::vector<Case> cases = {
      {"C1", 1, {}},
      {"c7", 7, {{7, {0, 0, 1}}}},
      {"D1", 2, {{2, {1, 0, 0}}}},
      {"D2", 4, {{2, {0, 0, 1}}, {2, {1, 0, 0}}}},
      {"d3", 6, {{3, {0, 0, 1}}, {2, {1, 0, 0}}}},
      {"T", 12, {{3, {0, 0, 1}}, {2, {0, 0.8165, 0.57735}}}},
      {"O", 24, {{4, {0, 0, 1}}, {4, {0, 1, 0}}}},
      {"I", 60, {{5, {0.52573, 0, 0.85065}}, {3, {0, 0.35682, 0.93417}}}},
      {"I1", 60, {{5, {0.85065, 0, 0.52573}}, {3, {0.35682, 0, 0.93417}}}},
      {"I2", 60, {{5, {0.52573, 0, 0.85065}}, {3, {0, 0.35682, 0.93417}}}},
      {"I3", 60, {{5, {0, 0, 1}}, {2, {0.85065, 0, 0.52573}}}},
      {"i4", 60, {{5, {0, 0, 1}}, {2, {0.52573, 0, 0.85065}}}}};
  for (const auto& [name, order, axes] : cases) {
    SCOPED_TRACE(name);
    const Symmetry group(name);
    ASSERT_EQ(group.order(), order);
    EXPECT_EQ(group.rotations[0], detail::identity3);
    for (const auto& [folds, axis] : axes)
      EXPECT_EQ(copies_in(group, turn_about(axis, 2 * pi / folds), 1e-4), 1);
    for (const Matrix3& rotation : group.rotations)
      EXPECT_EQ(copies_in(group, times(rotation, group.rotations.back()), 1e-13), 1);
  }
}

TEST(Symmetry, HasExactQuarterTurnsAndANameInCapitals) {
  EXPECT_EQ(copies_in(Symmetry("O"), {{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}}, 0), 1);
  EXPECT_EQ(copies_in(Symmetry("D200"), {{{0, 1, 0}, {1, 0, 0}, {0, 0, -1}}}, 0), 1);
  EXPECT_EQ(Symmetry("d7").name, "D7");
}

TEST(Symmetry, RefusesOtherNames) {
  for (const std::string name :
       {"", "H", "C", "C0", "C-2", "C02", "Cs", "C2v", "D 2", "D201", "I5", "C99999999999"}) {
    expect_rejection([&] { return Symmetry(name); },
                     {"`symmetry` is \"" + name + "\"", "from 1 to 200", "use C1"});
  }
}

}  // namespace
}  // namespace fdht::test
