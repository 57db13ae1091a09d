// The other domains, evaluate and gradient, beside the transform of the default basis.
#include <cstdio>
#include <memory>
#include <numbers>

#include "race.hpp"

namespace fdht::bench {
namespace {

template <class Real>
void domains_row(int size) {
  const double radius = size / 2.0;
  // A centre elsewhere needs two more pixels, for a disk of the same radius.
  const std::vector<std::pair<int, Options>> cases = {
      {size, {}},
      {size, {.boundary = Boundary::neumann}},
      {size + 2, {.radius = radius, .centre = {{radius, radius + 2}}}},
      {size + 2, {.radius = radius, .centre = {{radius + 0.3, radius + 0.6}}}},
      {size, {.inner_radius = 0.05 * radius}},
      {size, {.inner_radius = 0.3 * radius}},
      {size, {.boundary = Boundary::neumann, .inner_radius = 0.5 * radius}},
      {size, {.inner_radius = 0.8 * radius}}};
  std::vector<std::unique_ptr<Workload<Real>>> works;
  std::vector<std::function<void()>> rivals;
  const std::size_t images = std::max(2, (1 << 21) / (size * size));
  double worst_error = 0;
  for (auto [side, options] : cases) {
    options.eps = usual_eps<Real>;
    options.threads = 1;
    works.push_back(std::make_unique<Workload<Real>>(side, options, images * side * side));
    rivals.emplace_back([&work = *works.back()] {
      work.analyze();
      work.synthesize();
    });
    if (const double error = achieved_error(*works.back()); !(error <= worst_error))
      worst_error = error;
  }
  const std::vector<double> t = race(rivals);
  std::printf("| %s | %d |", type_name<Real>, size);
  for (std::size_t i = 1; i < t.size(); ++i) std::printf(" %.2f |", t[i] / t[0]);
  std::printf(" %.0e |\n", worst_error);
}

template <class Real>
void fields_row(double inner_radius) {
  constexpr int size = 256;
  constexpr std::size_t points = 1'000'000;
  const Options options{.eps = usual_eps<Real>, .threads = 1, .inner_radius = inner_radius};
  Workload<Real> work(size, options);
  const Basis<double> exact(size, {.eps = 1e-12, .inner_radius = inner_radius});
  std::mt19937_64 random(size);
  std::uniform_real_distribution<double> squared(inner_radius * inner_radius, size * size / 4.0);
  std::uniform_real_distribution<double> angle(0, 2 * std::numbers::pi);
  std::vector<double> x, y;
  while (x.size() < points) {
    const std::complex<double> z = std::polar(std::sqrt(squared(random)), angle(random));
    x.push_back(z.real());
    y.push_back(z.imag());
  }

  const View<Real, 2> row = work.coefficients().slice(0, 1);
  std::vector<Real> values(points), slopes(work.results().size());
  const auto evaluate = [&](std::size_t count) {
    work.basis.evaluate(row, {x.data(), count}, {y.data(), count},
                        View<Real, 2>(values.data(), {1, count}));
  };
  const std::vector<double> t =
      race({[&] { work.synthesize(); }, [&] { evaluate(1); }, [&] { evaluate(points); },
            [&] {
              work.basis.gradient(work.coefficients(), work.results(),
                                  View<Real, 3>(slopes, work.results().shape()));
            }});
  evaluate(points);
  std::vector<double> wide(row.begin(), row.end()), expected(points);
  exact.evaluate(View<double, 2>(wide, row.shape()), x, y, View<double, 2>(expected, {1, points}));
  const double one = t[0] / work.count();
  std::printf("| %s | %.0f | %.1f | %.0f | %.0f | %.0e | %.1f |\n", type_name<Real>, inner_radius,
              t[1] / one, t[2] / one, t[2] * 1e3, relative_error(values, expected), t[3] / t[0]);
}

}  // namespace

void domains_table() {
  std::printf(
      "| type | L | Neumann | centre on a pixel | between pixels | hole of 0.05 R | 0.3 R | "
      "0.5 R, Neumann | 0.8 R | worst error |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  for (const auto row : {domains_row<float>, domains_row<double>}) {
    for (const int size : {32, 64, 128, 256, 512, 1024}) row(size);
  }
}

void fields_table() {
  std::printf(
      "| type | inner radius | one point | a million points | in ms | their error | gradient |\n"
      "|---|--:|--:|--:|--:|--:|--:|\n");
  for (const auto row : {fields_row<float>, fields_row<double>}) {
    for (const double inner_radius : {0, 32}) row(inner_radius);
  }
}

}  // namespace fdht::bench
