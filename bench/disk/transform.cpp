// The transform, beside FFTW's real transform of 2L × 2L, and beside another version of itself.
#include <array>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <thread>

#include "race.hpp"
#include "rival.hpp"

namespace fdht::bench {
namespace {

/// The larger of both directions' errors on one image, against a far more accurate transform.
template <class Real>
double achieved_error(Workload<Real>& work) {
  Options options = work.basis.options();
  options.eps = 1e-13;
  options.threads = {};
  Workload<double> exact(work.basis.size(), options, 1);
  work.synthesize();
  std::ranges::copy(work.images()[0], exact.images().begin());
  exact.analyze();
  const double forward = relative_error(work.coefficients()[0], exact.coefficients()[0]);
  std::ranges::copy(work.coefficients()[0], exact.coefficients().begin());
  exact.synthesize();
  const double back = relative_error(work.results()[0], exact.results()[0]);
  return forward > back || std::isnan(forward) ? forward : back;
}

/// Returns the geometric means over FFTW of both directions: ours, and the rival's.
template <class Real>
std::array<double, 2> transform_row(int size) {
  const Options alone = {.eps = usual_eps<Real>, .threads = 1};
  Workload<Real> one(size, alone, 1 << 22);
  Workload<Real> two(size, {.eps = usual_eps<Real>, .threads = 2}, 1 << 22);
  Workload<Real> twin(size, alone, 1 << 22);
  // What the machine itself gives two threads that share nothing.
  const auto side_by_side = [&] {
    const std::jthread other([&] { twin.analyze(); });
    one.analyze();
  };
  const auto other =
      rival::transform(size, usual_eps<Real>, twin.images().shape(0), twin.images().data(),
                       twin.coefficients().data(), twin.results().data());
  const std::vector<double> t =
      race({[&] { one.analyze(); }, [&] { one.synthesize(); },
            fftw_rival<Real>(2, 2 * size, one.count()), other.analyze, other.synthesize,
            [&] { two.analyze(); }, [&] { two.synthesize(); },
            [&] { const Basis<Real> basis(size, alone); }, side_by_side},
           6);
  const double us = 1e6 / one.count();
  std::printf(
      "| %s | %d | %.4g, %.4g | %.1e | %.2f, %.2f | %.2f, %.2f | %.2f (%.2f) | %.3g | %.0f |\n",
      type_name<Real>, size, t[0] * us, t[1] * us, achieved_error(one), t[0] / t[2], t[1] / t[2],
      t[0] / t[3], t[1] / t[4], (t[0] + t[1]) / (t[5] + t[6]), 2 * t[0] / t[8], t[7] * 1e3,
      static_cast<double>(one.basis.table_bytes()) / size / size);
  return {std::sqrt(t[0] * t[1]) / t[2], std::sqrt(t[3] * t[4]) / t[2]};
}

template <class Real>
void transform_rows() {
  for (const int size : {16, 32, 48}) transform_row<Real>(size);
  std::array<double, 2> means = {1, 1};
  for (const int size : {64, 128, 256, 512}) {
    const std::array<double, 2> row = transform_row<Real>(size);
    for (const int i : {0, 1}) means[i] *= std::pow(row[i], 0.25);
  }
  std::printf("| %s | 64 to 512 | | | **%.2f** | %.2f | | | |\n", type_name<Real>, means[0],
              means[0] / means[1]);
}

/// Both directions' time for each pixel, over that of another basis.
template <class Real>
double relative_cost(int size, Options options, int other_size) {
  options.eps = usual_eps<Real>;
  options.threads = 1;
  Workload<Real> work(size, options);
  Workload<Real> other(other_size, {.eps = usual_eps<Real>, .threads = 1});
  const auto both = [](Workload<Real>& each) {
    return [&each] {
      each.analyze();
      each.synthesize();
    };
  };
  const std::vector<double> t = race({both(work), both(other)}, 1.5);
  return t[0] / t[1] * static_cast<double>(other.images().size()) /
         static_cast<double>(work.images().size());
}

}  // namespace

void transform_table() {
  std::printf(
      "| type | L | B*, B in µs | error | over FFTW | over the rival | "
      "gain of 2 threads (of 2 separate runs) | set-up, ms | table bytes a pixel |\n"
      "|---|---|---|---|---|---|---|---|---|\n");
  transform_rows<float>();
  transform_rows<double>();
}

void sizes_table() {
  std::printf("| L | against | float32 | float64 |\n|---|---|---|---|\n");
  for (const int size : {100, 129, 180, 200, 220, 300, 320, 360, 384, 400, 440, 1024, 2048}) {
    const int other = size > 512 ? 256 : 1 << std::lround(std::log2(size));
    std::printf("| %d | %d | %.2f | %.2f |\n", size, other, relative_cost<float>(size, {}, other),
                relative_cost<double>(size, {}, other));
  }
}

void savings_table() {
  std::printf("| L = 256 with | float32 | float64 |\n|---|---|---|\n");
  for (const auto& [name, options] :
       {std::pair<const char*, Options>("half the bandlimit", {.bandlimit = 64 * std::numbers::pi}),
        {"a quarter of the bandlimit", {.bandlimit = 32 * std::numbers::pi}},
        {"half the radius", {.radius = 64}},
        {"max_order 20", {.max_order = 20}},
        {"method chebyshev", {.method = Method::chebyshev}}}) {
    std::printf("| %s | %.2f | %.2f |\n", name, relative_cost<float>(256, options, 256),
                relative_cost<double>(256, options, 256));
  }
}

}  // namespace fdht::bench
