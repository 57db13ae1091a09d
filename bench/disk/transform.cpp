// The transform, beside FFTW's real transform of 2L × 2L.
#include <fftw3.h>

#include <cmath>
#include <cstdio>
#include <memory>
#include <numbers>
#include <thread>

#include "race.hpp"
#include "support/buffer.hpp"

namespace fdht::bench {
namespace {

/// One array again and again, so it stays in the cache as our images do not.
template <class Real>
std::function<void()> fftw_rival(int size, double count) {
  const int side = 2 * size;
  const auto values =
      std::make_shared<detail::Buffer<Real>>(static_cast<std::size_t>(side) * (2 * side + 2));
  Real* const in = values->data();
  Real* const out = in + static_cast<std::size_t>(side) * side;
  std::function<void()> execute;
  if constexpr (sizeof(Real) == 4) {
    execute = [plan = fftwf_plan_dft_r2c_2d(side, side, in, reinterpret_cast<fftwf_complex*>(out),
                                            FFTW_MEASURE)] { fftwf_execute(plan); };
  } else {
    execute = [plan = fftw_plan_dft_r2c_2d(side, side, in, reinterpret_cast<fftw_complex*>(out),
                                           FFTW_MEASURE)] { fftw_execute(plan); };
  }
  std::fill(in, out, 1);
  return [values, execute, count] {
    for (int i = 0; i < count; ++i) execute();
  };
}

/// The larger of both directions' errors on one image, against a far more accurate transform.
template <class Real>
double achieved_error(Workload<Real>& work) {
  Options options = work.basis.options();
  options.eps = 1e-13;
  options.threads = {};
  Workload<double> exact(work.basis.size(), options, 1);
  const auto error = [](auto found, auto expected) {
    double squares = 0;
    double norm = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      squares += (found[i] - expected[i]) * (found[i] - expected[i]);
      norm += expected[i] * expected[i];
    }
    return std::sqrt(squares / norm);
  };
  work.synthesize();
  std::ranges::copy(work.images()[0], exact.images().begin());
  exact.analyze();
  const double forward = error(work.coefficients()[0], exact.coefficients()[0]);
  std::ranges::copy(work.coefficients()[0], exact.coefficients().begin());
  exact.synthesize();
  const double back = error(work.results()[0], exact.results()[0]);
  return forward > back || std::isnan(forward) ? forward : back;
}

template <class Real>
void transform_row(int size) {
  const Options alone = {.eps = usual_eps<Real>, .threads = 1};
  Workload<Real> one(size, alone, 1 << 22);
  Workload<Real> two(size, {.eps = usual_eps<Real>, .threads = 2}, 1 << 22);
  Workload<Real> twin(size, alone, 1 << 22);
  // What the machine itself gives two threads that share nothing.
  const auto side_by_side = [&] {
    const std::jthread other([&] { twin.analyze(); });
    one.analyze();
  };
  const std::vector<double> t =
      race({[&] { one.analyze(); }, [&] { one.synthesize(); }, fftw_rival<Real>(size, one.count()),
            [&] { two.analyze(); }, [&] { two.synthesize(); },
            [&] { const Basis<Real> basis(size, alone); }, side_by_side},
           6);
  const double ms = 1e3 / one.count();
  std::printf("| %s | %d | %.3g | %.3g | %.1e | %.2f | %.2f | %.2f (%.2f) | %.3g (%.0f) | %.0f |\n",
              type_name<Real>, size, t[0] * ms, t[1] * ms, achieved_error(one), t[0] / t[2],
              t[1] / t[2], (t[0] + t[1]) / (t[3] + t[4]), 2 * t[0] / t[6], t[5] * 1e3,
              t[5] / t[0] * one.count(),
              static_cast<double>(one.basis.table_bytes()) / size / size);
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
      "| type | L | analyze, ms | synthesize, ms | error | analyze / FFTW | synthesize / FFTW | "
      "gain of 2 threads (of 2 separate runs) | set-up, ms (transforms) | table bytes a pixel |\n"
      "|---|---|---|---|---|---|---|---|---|---|\n");
  for (const auto row : {transform_row<float>, transform_row<double>}) {
    for (const int size : {64, 128, 256, 512}) row(size);
  }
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
