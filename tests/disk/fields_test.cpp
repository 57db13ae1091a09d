// Values at any points, and gradients.
#include "disk/contract.hpp"

namespace fdht::test {
namespace {

struct Scatter {
  /// Takes some of the points just inside each rim, and some outside the domain.
  Scatter(const Domain& domain, int count) {
    std::mt19937_64 random(count);
    std::uniform_real_distribution<double> uniform;
    for (int i = 0; i < count; ++i) {
      const double anywhere = 1.05 * domain.radius * uniform(random);
      const double distance = i < 4   ? domain.radius * (1 - 1e-12)
                              : i < 8 ? domain.inner_radius * (1 + 1e-12)
                                      : anywhere;
      const Complex z = std::polar(distance, 2 * pi * uniform(random));
      x.push_back(z.real());
      y.push_back(z.imag());
      places.push_back({z.real(), z.imag()});
    }
  }

  std::vector<double> x, y;
  std::vector<PlanePoint> places;
};

template <class Real>
Values evaluated(const Basis<Real>& basis, const Values& rows, const std::vector<double>& x,
                 const std::vector<double>& y) {
  const std::size_t batch = rows.size() / basis.count();
  return in_kind(
      basis, rows, batch * x.size(), [&]<class Scalar>(std::vector<Scalar>& in, auto& out) {
        basis.evaluate(as_rows(basis, in), x, y, View<Scalar, 2>(out, {batch, x.size()}));
      });
}

/// Returns the derivatives along the rows' index, and then those along the columns'.
template <class Real>
Values gradient_of(const Basis<Real>& basis, const Values& row) {
  return in_kind(basis, row, 2 * pixels(basis), [&](auto& in, auto& out) {
    const auto images = as_images(basis, out);
    basis.gradient(as_rows(basis, in), images.slice(0, 1), images.slice(1, 1));
  });
}

/// A sum of some functions, with its exact values and its exact slopes at some pixels.
struct Field {
  Field(const Shape& shape, const std::vector<std::size_t>& indices, int points)
      : shape(shape), domain(shape.sides(), shape.options), scatter(domain, points) {
    std::vector<PlanePoint> places;
    const std::size_t area = domain.pixels().size();
    for (std::size_t pixel = 0; pixel < area; pixel += area / 1000 * 2 + 1) {
      pixels.push_back(pixel);
      places.push_back(domain.place_of(pixel));
    }
    const Basis<double> basis(shape.sides(), shape.options);
    const Values noise = white_noise(indices.size(), 1, domain.kind);
    row.resize(basis.count());
    values.resize(points);
    slopes.resize(2 * places.size());
    for (std::size_t j = 0; j < indices.size(); ++j) {
      const std::size_t i = indices[j] % basis.count();
      if (row[i] != 0.0) continue;
      row[i] = noise[j];
      const Function function{basis.n()[i], 0,
                              domain.root_near(std::abs(basis.n()[i]), basis.roots()[i])};
      const auto add = [&](const Values& terms, Values& sum) {
        for (std::size_t p = 0; p < sum.size(); ++p) sum[p] += terms[p] * noise[j];
      };
      add(domain.values(function, scatter.places), values);
      add(domain.slopes(function, places), slopes);
    }
  }

  template <class Real>
  void check(double eps, double rounding = 3e-14) const {
    SCOPED_TRACE(testing::Message()
                 << shape.name << ", " << sizeof(Real) * 8 << " bits, eps " << eps);
    Options options = shape.options;
    options.eps = eps;
    const Basis<Real> basis(shape.sides(), options);
    const double bound = std::max(eps, rounding);
    EXPECT_LE(relative_error(evaluated(basis, row, scatter.x, scatter.y), values), bound);
    const Values all = gradient_of(basis, row);
    Values found;
    for (const std::size_t start : {std::size_t{0}, all.size() / 2}) {
      for (const std::size_t pixel : pixels) found.push_back(all[start + pixel]);
    }
    // A constant has no slope, and neither has a function of order 0 at the centre.
    if (norm(slopes) < 1e-16) {
      EXPECT_LE(norm(found), bound * norm(row));
    } else {
      EXPECT_LE(relative_error(found, slopes), bound);
    }
  }

  Shape shape;
  Domain domain;
  Scatter scatter;
  std::vector<std::size_t> pixels;
  Values row, values, slopes;
};

std::vector<std::size_t> random_indices(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::ranges::generate(indices, std::mt19937(count));
  return indices;
}

class Fields : public testing::TestWithParam<Shape> {};

TEST_P(Fields, MatchTheClosedForms) {
  const Field field(GetParam(), random_indices(24), 200);
  double decades = 2.2;
  for_each_instruction_set([&] {
    for (const double more : {0.0, 2.6, 5.2, 8.5})
      field.check<double>(std::pow(10, -decades - more));
    field.check<float>(std::pow(10, -decades - 1));
    decades += 1.1;
  });
  field.check<float>(1e-6);
  field.check<double>(1e-14);
}

INSTANTIATE_TEST_SUITE_P(Domains, Fields, testing::ValuesIn(domain_shapes),
                         [](const auto& info) { return info.param.name; });
INSTANTIATE_TEST_SUITE_P(
    Disks, Fields,
    testing::Values(Shape{"Size2", 2}, Shape{"Size31", 31},
                    Shape{"Complex", 17, {.kind = Kind::complex, .order = Order::angular}},
                    Shape{"LargestBandlimit", 24, {.bandlimit = 42.53}},
                    Shape{"OrderZero", 32, {.max_order = 0}},
                    Shape{"Dense", 12, {.method = Method::dense}}),
    [](const auto& info) { return info.param.name; });

TEST(SmoothFields, KeepTheirRelativeAccuracy) {
  // The lowest functions have slopes a hundred times smaller than the highest.
  for (const Options& options : {Options{}, Options{.boundary = neumann, .inner_radius = 3}}) {
    const Field field({"Smooth", 150, options}, {1, 2, 3, 5}, 100);
    field.check<float>(1e-3);
    field.check<double>(1e-7);
  }
}

TEST(Large, FieldsMatchTheClosedForms) {
  for (const Options& options :
       {Options{}, Options{.boundary = neumann, .centre = {{127.5, 126.8}}},
        Options{.inner_radius = 25}, Options{.boundary = neumann, .inner_radius = 0.01}}) {
    for (const auto& indices : {random_indices(20), {1, 2, 3, 5}}) {
      const Field field({"Large", 256, options}, indices, 300);
      for (const double eps : {1e-4, 1e-5}) field.check<float>(eps);
      for (const double eps : {1e-7, 1e-12}) field.check<double>(eps);
    }
  }
}

TEST(Evaluate, AgreesWithSynthesizeAtEveryPixelOfABatch) {
  for (const Options& options :
       {Options{.kind = Kind::complex, .boundary = neumann, .inner_radius = 5},
        Options{.radius = 5.7, .boundary = neumann, .centre = {{10.3, 9}}}}) {
    const Basis<double> basis({26, 28}, options);
    std::vector<double> x, y;
    for (int row = 0; row < 26; ++row) {
      for (int column = 0; column < 28; ++column) {
        x.push_back(row - basis.centre()[0]);
        y.push_back(column - basis.centre()[1]);
      }
    }
    const Values rows = white_noise(3 * basis.count(), 1, options.kind);
    EXPECT_LE(relative_error(evaluated(basis, rows, x, y), synthesized(basis, rows)), 2e-7);
  }
}

TEST(Evaluate, PutsEachRimOnOneSideDespiteRounding) {
  const Basis<double> basis(24, {.boundary = neumann, .inner_radius = 5});
  Values constant(basis.count());
  constant[0] = std::sqrt(pi * (12 * 12 - 5 * 5));
  for (const double rim : {5, 12}) {
    std::vector<double> x, y;
    for (int degrees = 0; degrees < 360; ++degrees) {
      x.push_back(rim * std::cos(degrees * pi / 180));
      y.push_back(rim * std::sin(degrees * pi / 180));
    }
    EXPECT_LE(largest_error(evaluated(basis, constant, x, y), Values(360, rim == 5 ? 1 : 0)), 1e-6);
  }
}

TEST(Evaluate, IsZeroFarAwayAndTakesNoPoints) {
  const Basis<float> basis(16);
  const Values row = white_noise(basis.count(), 1);
  EXPECT_EQ(evaluated(basis, row, {1e300, -8, 0}, {-1e300, 0, 3e9}), Values(3));
  EXPECT_TRUE(evaluated(basis, row, {}, {}).empty());
}

TEST(EvaluateAndGradient, RefuseBadArguments) {
  const Basis<float> basis(8);
  const Values row(basis.count());
  expect_rejection([&] { evaluated(basis, row, {1, 2}, {1}); }, {"x has 2", "y has 1"});
  expect_rejection([&] { evaluated(basis, row, {1, 2}, {1, not_a_number}); }, {"y[1] is nan"});
  std::vector<float> zeros(basis.count()), image(pixels(basis));
  const std::vector<double> x = {1, 2};
  expect_rejection(
      [&] {
        basis.evaluate(as_rows(basis, zeros), x, x, View<float, 2>(image.data(), {1, 3}));
      },
      {"(1, 3)", "(1, 2)"});
  expect_rejection(
      [&] {
        basis.gradient(as_rows(basis, zeros), as_images(basis, image), as_images(basis, image));
      },
      {"gradient", "overlaps"});
}

}  // namespace
}  // namespace fdht::test
