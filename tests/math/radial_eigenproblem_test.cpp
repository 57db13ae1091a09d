#include "math/radial_eigenproblem.hpp"

#include "helpers.hpp"

namespace fdht::test {
namespace {

constexpr double outer_radius = 1024;

Domain ring_with(Boundary boundary, double hole) {
  return {{2048, 2048},
          {.radius = outer_radius, .boundary = boundary, .inner_radius = hole * outer_radius}};
}

/// Checks the count by Sturm's theorem, and some roots and norms against the closed form.
void expect_roots(int order, Boundary boundary, double hole, double limit) {
  SCOPED_TRACE(testing::Message() << "order " << order << ", boundary "
                                  << static_cast<int>(boundary) << ", hole " << hole);
  const Domain domain = ring_with(boundary, hole);
  const detail::RadialEigenproblem problem(order, boundary, hole, limit);
  const std::vector<detail::RadialRoot> found = problem.roots(limit);
  ASSERT_EQ(found.size(), domain.count_roots(order, limit));
  for (std::size_t i = 1; i < found.size(); ++i) ASSERT_GT(found[i].root, found[i - 1].root + 2);

  // A thin ring's root is a small difference of two phases.
  const double thinness = 1 / (1 - hole);
  for (const std::size_t i : {std::size_t{0}, std::size_t{1}, found.size() / 2, found.size() - 1}) {
    if (i >= found.size() || found[i].root == 0) continue;
    const auto [root, norm] = found[i];
    const Precise exact = domain.root_near(order, root);
    EXPECT_LE(abs(root - exact), 1e-15 * (root + 2 * thinness)) << i;
    for (const double r : {hole > 0 ? hole + (1 - hole) * 0.01 : 0.6, hole + (1 - hole) * 0.97}) {
      const double value = problem.functions().is_negligible(root * r)
                               ? 0
                               : norm * dot(problem.mix(root),
                                            problem.functions().values(detail::Extended{root} * r));
      const double expected =
          domain.values({order, 0, exact}, {{Precise(r) * outer_radius, 0}})[0].real();
      EXPECT_NEAR(value, expected * outer_radius / (order > 0 ? std::numbers::sqrt2 : 1),
                  2e-15 * (root + 10 * thinness) * std::sqrt(thinness) * (1 + std::cbrt(order)))
          << i << ' ' << r;
    }
  }
}

TEST(RadialEigenproblem, MissesNoRootOfADiskOrAnAnnulus) {
  for (const Boundary boundary : {Boundary::dirichlet, Boundary::neumann}) {
    for (const double hole : {0.0, 1e-23, 1e-6, 0.01, 0.3, 0.7, 0.97}) {
      for (const int order : {0, 1, 2, 7, 30, 111}) expect_roots(order, boundary, hole, 160);
    }
  }
}

TEST(RadialEigenproblem, MissesNoRootAtHighOrdersOrOnThinRings) {
  for (const Boundary boundary : {Boundary::dirichlet, Boundary::neumann}) {
    for (const double hole : {1e-9, 0.5, 0.9}) expect_roots(900, boundary, hole, 1100);
    expect_roots(6000, boundary, 0.98, 6200);
    for (const int order : {0, 1, 2, 500}) expect_roots(order, boundary, 0.9999, 3200);
    for (const int order : {0, 1, 500}) expect_roots(order, boundary, 0.998, 3200);
  }
}

TEST(RadialEigenproblem, HasThePublishedRoots) {
  // The first zeros of J_1' and J_0', and of J_0(x) Y_0(2x) - J_0(2x) Y_0(x), as in Abramowitz and
  // Stegun's tables 9.5 and 9.7.
  EXPECT_NEAR(detail::radial_roots(1, Boundary::neumann, 0, 3)[0].root, 1.84118, 1e-5);
  EXPECT_NEAR(detail::radial_roots(0, Boundary::neumann, 0, 4)[1].root, 3.83171, 1e-5);
  EXPECT_NEAR(detail::radial_roots(0, Boundary::dirichlet, 0.5, 7)[0].root / 2, 3.12303, 1e-5);
}

}  // namespace
}  // namespace fdht::test
