// The ball's transform, beside FFTW's real transform of 2N × 2N × 2N.
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>

#include "ball/workload.hpp"

namespace fdht::bench {
namespace {

/// The larger of both directions' errors, against a far more accurate transform.
template <class Real>
double ball_error(int size) {
  BallWorkload<Real> found(size, {.eps = usual_eps<Real>});
  BallWorkload<double> exact(size, {.eps = 1e-11});
  found.synthesize();
  exact.synthesize();
  found.analyze();
  exact.analyze();
  const double forward = relative_error(found.coefficients, exact.coefficients);
  const double back = relative_error(found.result, exact.result);
  return forward > back || std::isnan(forward) ? forward : back;
}

/// Returns the peak memory of a process that builds a basis and runs both directions, with its two
/// volumes and the coefficients.
template <class Real>
double peak_megabytes(int size) {
  if (fork() == 0) {
    BallWorkload<Real> work(size, {.eps = usual_eps<Real>, .threads = 1});
    work.analyze();
    work.synthesize();
    _exit(0);
  }
  rusage usage{};
  wait3(nullptr, 0, &usage);
#ifdef __APPLE__
  constexpr double unit = 1;
#else
  constexpr double unit = 1024;
#endif
  return static_cast<double>(usage.ru_maxrss) * unit / 1e6;
}

/// Returns the speed-up of two threads that share nothing.
template <class Real>
double ball_row(int size, double megabytes) {
  const BallOptions alone = {.eps = usual_eps<Real>, .threads = 1};
  BallWorkload<Real> one(size, alone);
  BallWorkload<Real> twin(size, alone);
  BallWorkload<Real> two(size, {.eps = usual_eps<Real>, .threads = 2});
  const auto both = [](BallWorkload<Real>& work) {
    work.analyze();
    work.synthesize();
  };
  const Matrix3 turn = {{{0.36, 0.48, -0.8}, {-0.8, 0.6, 0}, {0.48, 0.64, 0.6}}};
  const std::vector<double> t =
      race({[&] { one.analyze(); }, [&] { one.synthesize(); },
            [&] {
              one.basis.rotate(one.row(), {&turn, 1}, one.row());
            },
            fftw_rival<Real>(3, 2 * size), [&] { two.analyze(); }, [&] { two.synthesize(); },
            [&] { const BallBasis<Real> basis(size, alone); },
            side_by_side([&] { both(one); }, [&] { both(twin); })},
           10);
  const double transform = (t[0] + t[1]) / 2;
  std::printf("| %s | %d | %.3g | %.3g | %.0e | %.2f | %.2f | %.0f | %.3g | %.0f |\n",
              type_name<Real>, size, t[0] * 1e3, t[1] * 1e3, ball_error<Real>(size),
              transform / t[3], 2 * transform / (t[4] + t[5]), t[6] * 1e3, t[2] * 1e3, megabytes);
  return 4 * transform / t[7];
}

}  // namespace

void ball_table() {
  std::printf(
      "| type | N | analyze, ms | synthesize, ms | error | time ÷ FFTW's | speed-up on 2 threads | "
      "set-up, ms | rotate, ms | peak MB |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  constexpr std::array sizes = {64, 128, 256};
  // Memory is measured first, while this process is small, since a child starts with its parent's
  // peak.
  std::vector<std::array<double, 2>> peaks;
  for (const int size : sizes)
    peaks.push_back({peak_megabytes<float>(size), peak_megabytes<double>(size)});
  std::vector<double> limits;
  for (std::size_t i = 0; i < sizes.size(); ++i)
    limits.push_back(ball_row<float>(sizes[i], peaks[i][0]));
  for (std::size_t i = 0; i < sizes.size(); ++i)
    limits.push_back(ball_row<double>(sizes[i], peaks[i][1]));
  print_machines_limit(limits);
}

}  // namespace fdht::bench
