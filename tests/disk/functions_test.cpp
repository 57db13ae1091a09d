#include "helpers.hpp"

namespace fdht::test {
namespace {

TEST(Functions, HaveThePublishedCounts) {
  for (const auto& [size, count] :
       {std::pair(32, 608), {33, 642}, {64, 2474}, {65, 2556}, {256, 40224}, {512, 161302}}) {
    EXPECT_EQ(Basis<float>(size, {.eps = 0.1}).count(), count);
  }
}

void expect_oracles_functions(Sides sides, const Options& domain) {
  for_each_layout(domain, [sides](const Options& options) {
    const Basis<double> basis(sides, options);
    const Oracle oracle(sides, options);
    ASSERT_EQ(basis.count(), oracle.functions.size());
    const Values matrix =
        options.kind == Kind::real ? widened(basis.matrix()) : basis.matrix<Complex>();
    for (std::size_t i = 0; i < basis.count(); ++i) {
      EXPECT_EQ(basis.n()[i], oracle.functions[i].n);
      EXPECT_EQ(basis.k()[i], oracle.functions[i].k);
      EXPECT_NEAR(basis.roots()[i], static_cast<double>(oracle.functions[i].root), 2e-14);
      Values found;
      for (std::size_t p = 0; p < pixels(basis); ++p)
        found.push_back(matrix[p * basis.count() + i]);
      EXPECT_LE(relative_error(found, oracle.columns[i]), 1e-14);
    }
  });
}

TEST(Functions, ComeInOrderAndFillTheMatrix) {
  expect_oracles_functions({15, 15}, {.radius = 7.3});
  expect_oracles_functions({10, 13}, {.boundary = Boundary::neumann});
  expect_oracles_functions({10, 13}, {.boundary = Boundary::neumann, .inner_radius = 2});
  expect_oracles_functions({10, 13}, {.inner_radius = 1.5, .centre = {{4.2, 6.5}}});
}

TEST(Kinds, ConvertIntoEachOther) {
  for (const Order order : {Order::eigenvalue, Order::angular}) {
    const Options complex_kind = {.eps = 1e-13, .kind = Kind::complex, .order = order};
    const Basis<double> basis(14, complex_kind);
    const Values image = white_noise(pixels(basis), 1);
    const Values real = Oracle(14, {.order = order}).analyze(image);
    Values complex = Oracle(14, complex_kind).analyze(image);

    std::vector<double> reals = narrowed<double>(real);
    Values found(basis.count());
    basis.to_complex(as_rows(basis, reals), as_rows(basis, found));
    EXPECT_LE(relative_error(found, complex), 1e-15);
    std::ranges::fill(reals, 0);
    basis.to_real(as_rows(basis, complex), as_rows(basis, reals));
    EXPECT_LE(relative_error(widened(reals), real), 1e-15);

    std::vector<double> real_image = narrowed<double>(image);
    std::ranges::fill(found, 0);
    basis.analyze(as_images(basis, real_image), as_rows(basis, found));
    EXPECT_LE(relative_error(found, complex), 1e-13);
  }
}

}  // namespace
}  // namespace fdht::test
