// Checks of the accuracy contract in docs/conventions.md, for the CPU and for the GPU.
#pragma once

#include <random>
#include <set>

#include "helpers.hpp"

namespace fdht::test {

struct Shape {
  const char* name;
  int size;
  Options options = {};
  int columns = size;

  Sides sides() const { return {size, columns}; }
};

inline const std::array awkward_shapes = {
    Shape{"Size2", 2},
    Shape{"Size3", 3},
    Shape{"Size4", 4},
    Shape{"Size7", 7},
    Shape{"Size16", 16},
    Shape{"Size31", 31},
    Shape{"Size32", 32},
    Shape{"Size48", 48},
    Shape{"Complex", 17, {.kind = Kind::complex}},
    Shape{"ComplexAngular", 20, {.kind = Kind::complex, .order = Order::angular}},
    Shape{"Angular", 21, {.order = Order::angular}},
    Shape{"LargestBandlimit", 24, {.bandlimit = 42.53}},
    Shape{"LowBandlimit", 64, {.bandlimit = 21}},
    Shape{"HalfPixelRadius", 25, {.radius = 12.5}},
    Shape{"PixelsOnTheRim", 50, {.radius = 13.001}},
    Shape{"OnePixel", 9, {.radius = 0.9}},
    Shape{"OrderZero", 64, {.max_order = 0}},
    Shape{"LowOrders", 67, {.max_order = 5}}};

inline constexpr Boundary neumann = Boundary::neumann;

inline const std::array domain_shapes = {
    Shape{"Neumann", 24, {.boundary = neumann}},
    Shape{"NeumannSize2", 2, {.boundary = neumann}},
    Shape{"NeumannConstantAlone", 9, {.bandlimit = 0, .boundary = neumann}},
    Shape{"NeumannComplexAngular",
          15,
          {.kind = Kind::complex, .order = Order::angular, .boundary = neumann}},
    Shape{"Oblong", 13, {}, 40},
    Shape{"CentreInTheLastCorner", 30, {.radius = 7, .centre = {{23, 14}}}, 21},
    Shape{"CentreBetweenFourPixels", 20, {.boundary = neumann, .centre = {{9.5, 9.5}}}},
    Shape{"CentreAnywhere", 15, {.kind = Kind::complex, .centre = {{7.3, 27.9}}}, 35},
    Shape{"CentreOnARow", 14, {.bandlimit = 24, .order = Order::angular, .centre = {{7, 6.6}}}},
    Shape{"Annulus", 25, {.inner_radius = 5}},
    Shape{"AnnulusNeumann", 20, {.kind = Kind::complex, .boundary = neumann, .inner_radius = 3}},
    Shape{"AnnulusAnywhere",
          17,
          {.order = Order::angular, .inner_radius = 2.2, .centre = {{6.8, 7.4}}},
          15},
    Shape{"AnnulusOfLowOrders", 48, {.max_order = 3, .inner_radius = 9.5}},
    Shape{"AnnulusOfLowBandlimit", 48, {.bandlimit = 14, .boundary = neumann, .inner_radius = 4}},
    Shape{"TinyHole", 16, {.inner_radius = 1e-6}},
    Shape{"TinyHoleByAPixel",
          12,
          {.boundary = neumann, .inner_radius = 1e-3, .centre = {{6, 6.002}}}},
    Shape{"ThinRing", 40, {.inner_radius = 18.2}},
    Shape{"ThinRingNeumann", 40, {.boundary = neumann, .inner_radius = 19.2}}};

/// Returns the pixels of a domain that lie furthest in three directions, and the innermost one.
inline std::vector<std::size_t> extreme_pixels(const Domain& domain) {
  std::vector<std::size_t> inside;
  for (std::size_t pixel = 0; const PlanePoint& place : domain.pixels()) {
    if (domain.contains(place)) inside.push_back(pixel);
    ++pixel;
  }
  std::vector<std::size_t> found;
  // A slight pull towards the line of the direction settles ties.
  for (const Complex direction : {Complex(-1, 0), Complex(0, 1), Complex(1, -1), Complex(0, 0)}) {
    found.push_back(std::ranges::max(inside, {}, [&](std::size_t pixel) {
      const PlanePoint place = domain.place_of(pixel);
      const Complex z(static_cast<double>(place.x), static_cast<double>(place.y));
      return (z * std::conj(direction)).real() - 1e-3 * std::abs(z);
    }));
  }
  return found;
}

/// Inputs, with their exact transforms. The first of each is white noise.
struct Probes {
  explicit Probes(const Shape& shape) : oracle(shape.sides(), shape.options) {
    const int size = shape.size;
    const std::size_t count = oracle.functions.size();
    const std::size_t area = oracle.columns[0].size();
    images = {white_noise(area, size, shape.options.kind), Values(area, 1)};
    coefficients = {white_noise(count, size + 1, shape.options.kind)};

    for (const std::size_t pixel : extreme_pixels(oracle.domain))
      images.emplace_back(area)[pixel] = 1;
    const auto highest = [&](auto key) {
      return std::ranges::max_element(oracle.functions, {}, key) - oracle.functions.begin();
    };
    for (const auto i : {std::ptrdiff_t{0}, highest(&Function::n), highest(&Function::k),
                         highest(&Function::root)}) {
      coefficients.emplace_back(count)[i] = 1;
    }
    for (const Values& image : images) analyses.push_back(oracle.analyze(image));
    for (const Values& row : coefficients) syntheses.push_back(oracle.synthesize(row));
  }

  template <class Real, template <class> class Transform = Basis>
  void check(const Options& options) const {
    const double eps = *options.eps;
    SCOPED_TRACE(testing::Message() << sizeof(Real) * 8 << " bits, eps " << eps << ", method "
                                    << static_cast<int>(options.method));
    const Transform<Real> basis(oracle.domain.sides, options);
    const double bound = std::max(eps, 3e-14);
    const Values analysis = analyzed(basis, images[0]);
    const Values synthesis = synthesized(basis, coefficients[0]);
    EXPECT_LE(relative_error(analysis, analyses[0]), bound);
    EXPECT_LE(relative_error(synthesis, syntheses[0]), bound);
    EXPECT_LE(relative_error(analyzed(basis, images[1]), analyses[1]), bound);

    // Theorem 4.1. Impulses are its worst case.
    for (std::size_t i = 2; i < images.size(); ++i)
      EXPECT_LE(largest_error(analyzed(basis, images[i]), analyses[i]), eps);
    for (std::size_t i = 1; i < coefficients.size(); ++i)
      EXPECT_LE(largest_error(synthesized(basis, coefficients[i]), syntheses[i]), eps);

    // Both directions share one approximation, so only rounding separates them.
    const Complex defect = inner(coefficients[0], analysis) - inner(synthesis, images[0]);
    const double scale = norm(coefficients[0]) * norm(images[0]);
    EXPECT_LE(std::abs(defect) / scale, sizeof(Real) == 4 ? 1e-6 : 1e-14);
  }

  Oracle oracle;
  std::vector<Values> images, coefficients, analyses, syntheses;
};

/// The exact sums are for the extreme functions and a few spread between them.
template <class Real, template <class> class Transform = Basis>
void spot_check(int size, const std::vector<double>& tolerances, std::size_t samples) {
  const Values image = white_noise(static_cast<std::size_t>(size) * size, 1);
  const Basis<Real> functions(size, {.eps = 0.1});
  std::vector<std::size_t> chosen = {
      static_cast<std::size_t>(std::ranges::max_element(functions.n()) - functions.n().begin())};
  for (std::size_t i = 0; i < samples; ++i)
    chosen.push_back((functions.count() - 1) * i / (samples - 1));
  Values exact;
  Values sparse(functions.count());
  Values sum(image.size());
  for (const std::size_t i : chosen) {
    const int n = functions.n()[i];
    const int k = functions.k()[i];
    const Values values =
        column(size, std::ceil(size / 2.0), {n, k, bessel_zero(std::abs(n), k)}, Kind::real);
    exact.push_back(inner(values, image));
    sparse[i] += 1;
    for (std::size_t p = 0; p < sum.size(); ++p) sum[p] += values[p];
  }
  for (const double eps : tolerances) {
    const Transform<Real> basis(size, {.eps = eps});
    const Values all = analyzed(basis, image);
    Values found;
    for (const std::size_t i : chosen) found.push_back(all[i]);
    // A coefficient's error has a deviation below eps, so a single one may be a few times that.
    EXPECT_LE(largest_error(found, exact), 4 * eps) << eps;
    EXPECT_LE(largest_error(synthesized(basis, sparse), sum),
              eps * static_cast<double>(chosen.size()))
        << eps;
  }
}

/// Both directions of white noise, and the analysis of smooth images, against a far more accurate
/// basis.
template <template <class> class Transform = Basis>
void expect_within_eps(int size, const Options& options, Options exact_options) {
  exact_options.bandlimit = options.bandlimit;
  exact_options.max_order = options.max_order;
  const Basis<double> exact(size, exact_options);
  const Values image = white_noise(pixels(exact), size);
  const Values coefficients = white_noise(exact.count(), size + 1);
  const Values analysis = analyzed(exact, image);
  const std::array smooth = {Values(image.size(), 1), blobs(size, size / 10.0)};
  const std::array of_smooth = {analyzed(exact, smooth[0]), analyzed(exact, smooth[1])};
  const Values synthesis = synthesized(exact, coefficients);
  const auto check = [&]<class Real>(Real /*type*/, double eps) {
    SCOPED_TRACE(testing::Message() << size << ", " << sizeof(Real) * 8 << " bits, eps " << eps);
    Options own = options;
    own.eps = eps;
    const Transform<Real> basis(size, own);
    EXPECT_LE(relative_error(analyzed(basis, image), analysis), eps);
    EXPECT_LE(relative_error(synthesized(basis, coefficients), synthesis), eps);
    for (const int i : {0, 1})
      EXPECT_LE(relative_error(analyzed(basis, smooth[i]), of_smooth[i]), eps) << i;
  };
  for (const double eps : {1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1.6e-8, 1e-9, 1e-11}) check(0.0, eps);
  for (const double eps : {1e-2, 1e-3, 1e-4, 1e-5, 5e-6, 1e-6}) check(0.0F, eps);
}

/// Noise on some pixels and some functions, drawn at random, has the errors of noise on all. The
/// exact sums then need only that small part of B.
template <class Real, template <class> class Transform = Basis>
void expect_sampled_noise_within_eps(int size, double eps) {
  // A few pixels at the rim carry much of the error, so it takes many to find the mean.
  constexpr std::size_t pixel_samples = 1000, function_samples = 60;
  const Transform<Real> basis(size, {.eps = eps});
  const double radius = *basis.options().radius;
  std::mt19937_64 random(size);
  std::set<std::size_t> places;
  while (places.size() < pixel_samples) {
    const auto [row, column] = std::div(static_cast<int>(random() % pixels(basis)), size);
    if (std::hypot(row - size / 2, column - size / 2) < radius) places.insert(row * size + column);
  }
  std::set<std::size_t> functions;
  while (functions.size() < function_samples) functions.insert(random() % basis.count());

  const Values noise = white_noise(pixel_samples, size);
  Values analysis(function_samples), synthesis(pixel_samples);
  for (std::size_t i = 0; const std::size_t index : functions) {
    const int n = basis.n()[index];
    const int k = basis.k()[index];
    const Values values = column_at(size, radius, {n, k, bessel_zero(std::abs(n), k)},
                                    {places.begin(), places.end()});
    analysis[i] = inner(values, noise);
    for (std::size_t p = 0; p < pixel_samples; ++p) synthesis[p] += values[p] * noise[i];
    ++i;
  }
  const auto noise_at = [&](const std::set<std::size_t>& indices, std::size_t length) {
    Values values(length);
    for (std::size_t i = 0; const std::size_t index : indices) values[index] = noise[i++];
    return values;
  };
  const auto taken_at = [](const std::set<std::size_t>& indices, const Values& values) {
    Values taken;
    for (const std::size_t index : indices) taken.push_back(values[index]);
    return taken;
  };
  EXPECT_LE(relative_error(taken_at(functions, analyzed(basis, noise_at(places, pixels(basis)))),
                           analysis),
            eps);
  EXPECT_LE(relative_error(taken_at(places, synthesized(basis, noise_at(functions, basis.count()))),
                           synthesis),
            eps);
}

template <template <class> class Transform>
void expect_small_sizes_within_eps() {
  for (int size = 2; size <= 40; ++size) {
    const Transform<float> fast(size);
    const Basis<double> dense(size, {.method = Method::dense});
    const Values image = white_noise(pixels(fast), size);
    const Values coefficients = white_noise(fast.count(), size);
    EXPECT_LE(relative_error(analyzed(fast, image), analyzed(dense, image)), 1e-5) << size;
    EXPECT_LE(relative_error(synthesized(fast, coefficients), synthesized(dense, coefficients)),
              1e-5)
        << size;
  }
}

}  // namespace fdht::test
