// The transform, beside FFTW's real transform of 2L × 2L, and beside another version of itself.
#include <cmath>
#include <cstdio>
#include <numbers>

#include "race.hpp"
#include "rival.hpp"

namespace fdht::bench {
namespace {

/// Returns the speed-up of two threads that share nothing.
template <class Real>
double transform_row(int size) {
  const Options alone = {.eps = usual_eps<Real>, .threads = 1};
  Workload<Real> one(size, alone, 1 << 22);
  Workload<Real> two(size, {.eps = usual_eps<Real>, .threads = 2}, 1 << 22);
  Workload<Real> twin(size, alone, 1 << 22);
  const auto other =
      rival::transform(size, usual_eps<Real>, twin.images().shape(0), twin.images().data(),
                       twin.coefficients().data(), twin.results().data());
  const std::vector<double> t =
      race({[&] { one.analyze(); }, [&] { one.synthesize(); },
            fftw_rival<Real>(2, 2 * size, one.count()), other.analyze, other.synthesize,
            [&] { two.analyze(); }, [&] { two.synthesize(); },
            [&] { const Basis<Real> basis(size, alone); },
            side_by_side([&] { one.analyze(); }, [&] { twin.analyze(); })},
           6);
  const double us = 1e6 / one.count();
  const double both = t[0] + t[1];
  std::printf("| %s | %d | %.1f | %.1f | %.0e | %.2f | %.2f | %.2f | %.1f | %.0f |\n",
              type_name<Real>, size, t[0] * us, t[1] * us, achieved_error(one), both / 2 / t[2],
              both / (t[3] + t[4]), both / (t[5] + t[6]), t[7] * 1e3,
              static_cast<double>(one.basis.table_bytes()) / size / size);
  return 2 * t[0] / t[8];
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
      "| type | L | analyze, µs | synthesize, µs | error | time ÷ FFTW's | time ÷ the rival's | "
      "speed-up on 2 threads | set-up, ms | tables, bytes a pixel |\n"
      "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  std::vector<double> limits;
  for (const auto row : {transform_row<float>, transform_row<double>}) {
    for (const int size : {16, 32, 64, 128, 256, 512}) limits.push_back(row(size));
  }
  print_machines_limit(limits);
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
