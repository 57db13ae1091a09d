// Other boundaries, annuli and centres, beyond the small shapes of accuracy_test.cpp.
#include "disk/annulus/split.hpp"
#include "disk/contract.hpp"

namespace fdht::test {
namespace {

TEST(Domains, HaveAsManyFunctionsOfEachOrderAsSturmsTheoremSays) {
  for (const Boundary boundary : {Boundary::dirichlet, neumann}) {
    for (const double inner : {0.0, 0.01, 15.0, 46.5}) {
      const Basis<float> basis(96, {.eps = 0.1, .boundary = boundary, .inner_radius = inner});
      const Domain domain(basis.shape(), basis.options());
      const double bandlimit = *basis.options().bandlimit;
      for (int order = 0; order < bandlimit; ++order)
        ASSERT_EQ(std::ranges::count(basis.n(), order), domain.count_roots(order, bandlimit))
            << inner;
    }
  }
}

TEST(Domains, IgnoreAndClearThePixelsOutside) {
  for_each_instruction_set([] {
    for (const Options& options :
         {Options{.radius = 9, .centre = {{10, 80}}}, Options{.radius = 9, .centre = {{70.4, 9.1}}},
          Options{.radius = 9, .inner_radius = 4}, Options{.eps = 1e-2, .inner_radius = 2}}) {
      const Basis<float> basis({145, 153}, options);
      const Domain domain(basis.shape(), options);
      const Values image = white_noise(pixels(basis), 1);
      const Values back = synthesized(basis, analyzed(basis, image));
      Values spoilt = image;
      for (std::size_t p = 0; p < image.size(); ++p) {
        if (domain.contains(domain.place_of(p))) continue;
        spoilt[p] = not_a_number;
        ASSERT_EQ(back[p], 0.0);
      }
      EXPECT_EQ(analyzed(basis, spoilt), analyzed(basis, image));
    }
  });
}

TEST(Domains, ANaNSpoilsOnlyItsOwnImage) {
  for (const int size : {20, 150}) {
    const Basis<float> basis(size, {.eps = 1e-2, .threads = 1, .inner_radius = 3});
    const Values image = white_noise(pixels(basis), 1);
    const Values coefficients = analyzed(basis, image);
    Values images(2 * image.size(), not_a_number), rows(2 * basis.count(), not_a_number);
    append(images, image);
    append(rows, coefficients);
    EXPECT_EQ(part(analyzed(basis, images), 2, basis.count()), coefficients);
    EXPECT_EQ(part(synthesized(basis, rows), 2, image.size()), synthesized(basis, coefficients));
  }
}

TEST(Domains, TurnAboutTheirOwnCentre) {
  // About the middle of a square, a quarter turn moves every pixel onto another.
  constexpr int size = 22;
  for_each_layout({.eps = 1e-12, .boundary = neumann, .inner_radius = 3, .centre = {{10.5, 10.5}}},
                  [](const Options& options) {
                    const Basis<double> basis(size, options);
                    const Values image = white_noise(pixels(basis), 1, options.kind);
                    Values turned(image.size());
                    for (int p = 0; p < size * size; ++p)
                      turned[p] = image[p % size * size + size - 1 - p / size];
                    EXPECT_LE(relative_error(rotated(basis, analyzed(basis, image), {pi / 2}),
                                             analyzed(basis, turned)),
                              2e-12);
                  });
}

TEST(Domains, LeastSquaresRecoversCoefficients) {
  for (Options options : {Options{.boundary = neumann}, Options{.centre = {{15.3, 18.9}}},
                          Options{.boundary = neumann, .centre = {{15.5, 17.5}}},
                          Options{.inner_radius = 5, .centre = {{16, 18.5}}}}) {
    options.eps = 1e-12;
    options.bandlimit = 38;
    const Basis<double> basis({32, 37}, options);
    const Values exact = white_noise(basis.count(), 1);
    std::vector<double> image = narrowed<double>(synthesized(basis, exact)), found(basis.count());
    EXPECT_TRUE(basis.expand(as_images(basis, image), as_rows(basis, found))[0].converged);
    EXPECT_LE(relative_error(widened(found), exact), 1e-10);
  }
}

TEST(Domains, ReportTheirOptions) {
  const Basis<float> oblong({20, 31}, {.inner_radius = 2, .centre = {{9.5, 24.25}}});
  EXPECT_EQ(oblong.shape(), (Sides{20, 31}));
  EXPECT_EQ(oblong.centre(), (std::array{9.5, 24.25}));
  EXPECT_EQ(oblong.options().radius, 6.75);
  EXPECT_EQ(Basis<float>(oblong.shape(), oblong.options()).count(), oblong.count());
  EXPECT_EQ(Basis<float>(128, {.centre = {{63.5, 63.5}}}).options().radius, 64);
  // A program may give one basis's options to another of a larger size.
  EXPECT_EQ(Basis<float>(40, Basis<float>(20).options()).centre(), (std::array{20.0, 20.0}));
}

TEST(Domains, RefuseWhatHasNoMeaning) {
  const auto expect = [](Sides sides, const Options& options,
                         const std::vector<std::string>& phrases) {
    expect_rejection([&] { const Basis<float> basis(sides, options); }, phrases);
  };
  expect({16, 1}, {}, {"size 1", "2 to 4096"});
  expect({16, 20}, {.radius = 9}, {"radius 9", "(16, 20)", "at most 8"});
  expect({16, 20}, {.radius = 5, .centre = {{3.5, 9}}}, {"(3.5, 9)", "at most 4.5", "pad"});
  expect({16, 20}, {.centre = {{19, 3}}}, {"(19, 3)", "0 to 15", "0 to 19"});
  expect({16, 20}, {.centre = {{3, not_a_number}}}, {"centre", "nan"});
  expect({16, 16}, {.radius = 0.6, .centre = {{7.5, 7.5}}}, {"no pixel"});
  expect({16, 16}, {.radius = 1.9, .inner_radius = 1.5}, {"no pixel", "inner_radius"});
  for (const double inner : {-1.0, 1e-30, 7.95, 8.0, not_a_number})
    expect({16, 16}, {.inner_radius = inner}, {"inner_radius", "1e-20 to 7.9"});
  expect({16, 16}, {.inner_radius = 7.5}, {"no function", "width of the ring"});
  expect({16, 16}, {.bandlimit = -1, .boundary = neumann}, {"bandlimit -1"});

  const Basis<float> basis({16, 20});
  std::vector<float> image(pixels(basis)), row(basis.count());
  expect_rejection(
      [&] {
        basis.analyze(View<float, 3>(image, {1, 20, 16}), as_rows(basis, row));
      },
      {"(1, 20, 16)", "(1, 16, 20)"});
}

bool has_outer_part(int size, const Options& options) {
  const detail::Settings settings(size, options, detail::precision_of<double>);
  return detail::AnnulusSplit(settings, detail::Modes(settings)).outer.has_value();
}

TEST(WideAnnulus, AgreesWithDirectSums) {
  constexpr int size = 144;
  for (Options options : {Options{.max_order = 30, .inner_radius = 2.5},
                          Options{.max_order = 12, .boundary = neumann, .inner_radius = 0.3}}) {
    options.method = Method::dense;
    const Basis<double> dense(size, options);
    const Values image = white_noise(pixels(dense), 1), row = white_noise(dense.count(), 2);
    const Values analysis = analyzed(dense, image), synthesis = synthesized(dense, row);
    options.method = Method::fast;
    options.eps = 1e-3;
    ASSERT_TRUE(has_outer_part(size, options));
    for_each_instruction_set([&] {
      const auto check = [&](const auto& basis) {
        EXPECT_LE(relative_error(analyzed(basis, image), analysis), 1e-3);
        EXPECT_LE(relative_error(synthesized(basis, row), synthesis), 1e-3);
        const Complex defect =
            inner(row, analyzed(basis, image)) - inner(synthesized(basis, row), image);
        EXPECT_LE(std::abs(defect) / (norm(row) * norm(image)), 1e-6);
      };
      check(Basis<float>(size, options));
      check(Basis<double>(size, options));
    });
  }
}

/// Checks noise on some pixels and some functions against the closed forms. The functions favour
/// low orders, and the pixels small radii, since those feel the hole.
template <class Real>
void expect_sampled_domain_within_eps(Sides sides, Options options,
                                      const std::vector<double>& tolerances) {
  constexpr std::size_t pixel_samples = 400, function_samples = 40;
  const Domain domain(sides, options);
  options.eps = 0.1;
  const Basis<Real> functions(sides, options);
  std::mt19937_64 random(sides[0]);
  std::uniform_real_distribution<double> uniform;
  std::vector<std::size_t> chosen;
  std::vector<PlanePoint> places;
  while (chosen.size() < pixel_samples) {
    const Complex z = std::polar(domain.radius * uniform(random), 2 * pi * uniform(random));
    const auto pixel =
        static_cast<std::size_t>(std::lround(domain.centre[0] + z.real()) * sides[1] +
                                 std::lround(domain.centre[1] + z.imag()));
    if (pixel >= pixels(functions) || !domain.contains(domain.place_of(pixel))) continue;
    chosen.push_back(pixel);
    places.push_back(domain.place_of(pixel));
  }

  const Values noise = white_noise(pixel_samples, 1);
  Values image(pixels(functions)), row(functions.count()), analysis, synthesis(pixel_samples);
  for (std::size_t p = 0; p < pixel_samples; ++p) image[chosen[p]] += noise[p];
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; indices.size() < function_samples; i = random() % functions.count()) {
    const int n = functions.n()[i];
    if (std::abs(n) > functions.roots()[i] * std::pow(uniform(random), 4)) continue;
    const Values values =
        domain.values({n, 0, domain.root_near(std::abs(n), functions.roots()[i])}, places);
    analysis.push_back(inner(values, noise));
    for (std::size_t p = 0; p < pixel_samples; ++p)
      synthesis[p] += values[p] * noise[indices.size()];
    row[i] += noise[indices.size()];
    indices.push_back(i);
  }
  row = widened(narrowed<Real>(row));
  image = widened(narrowed<Real>(image));

  const auto taken_at = [](const std::vector<std::size_t>& at, const Values& values) {
    Values taken;
    for (const std::size_t index : at) taken.push_back(values[index]);
    return taken;
  };
  for (const double eps : tolerances) {
    SCOPED_TRACE(testing::Message()
                 << sides[0] << ", hole " << options.inner_radius << ", eps " << eps);
    options.eps = eps;
    const Basis<Real> basis(sides, options);
    EXPECT_LE(relative_error(taken_at(indices, analyzed(basis, image)), analysis), eps);
    EXPECT_LE(relative_error(taken_at(chosen, synthesized(basis, row)), synthesis), eps);
  }
}

TEST(Large, DomainsMatchSampledSums) {
  for (const Options& options :
       {Options{.boundary = neumann, .centre = {{149.3, 160.8}}}, Options{.inner_radius = 1e-4},
        Options{.boundary = neumann, .inner_radius = 20.5},
        Options{.inner_radius = 60, .centre = {{150.4, 151}}}, Options{.inner_radius = 146}}) {
    expect_sampled_domain_within_eps<double>({301, 320}, options, {1e-7, 1e-10, 2e-13});
    expect_sampled_domain_within_eps<float>({301, 320}, options, {1e-4, 1e-6});
  }
}

TEST(Large, AnnulusOfSize1024MatchesSampledSums) {
  expect_sampled_domain_within_eps<double>({1024, 1024}, {.inner_radius = 170}, {1e-7});
  expect_sampled_domain_within_eps<float>({1024, 1024}, {.boundary = neumann, .inner_radius = 350},
                                          {1e-5});
}

TEST(Large, ErrorStaysBelowEpsOnEveryDomain) {
  for (const Options& options :
       {Options{.boundary = neumann}, Options{.centre = {{99.5, 99.5}}},
        Options{.inner_radius = 12}, Options{.boundary = neumann, .inner_radius = 40}}) {
    Options exact = options;
    exact.method = Method::dense;
    expect_within_eps(200, options, exact);
  }
}

}  // namespace
}  // namespace fdht::test
