// How near the ball's errors come to eps. After changing a kernel or a grid, run this, and set the
// factors in ball/parameters.cpp so that no ratio reaches 1.
#include <cstdio>

#include "ball/workload.hpp"

namespace fdht::bench {
namespace {

constexpr std::array input_names = {"synthesis of white noise", "white noise", "a constant",
                                    "a central spot", "a spot off centre"};

template <class Real>
std::vector<std::vector<Real>> ball_responses(int size, const BallOptions& options) {
  BallWorkload<Real> work(size, options);
  work.synthesize();
  work.analyze();
  std::vector<std::vector<Real>> responses = {work.result, work.coefficients};
  const double radius = *work.basis.options().radius;
  for (const auto [width, offset] : {std::array{1e9, 0.0}, {0.3, 0.0}, {0.3, 0.3}}) {
    for (int i = 0; Real & voxel : work.volume) {
      const std::array offsets = {i / size / size - size / 2, i / size % size - size / 2,
                                  i % size - size / 2};
      const double distance =
          std::hypot(offsets[0] / radius - offset, offsets[1] / radius - offset / 2,
                     offsets[2] / radius - offset) /
          width;
      voxel = static_cast<float>(std::exp(-distance * distance));
      ++i;
    }
    work.analyze();
    responses.push_back(work.coefficients);
  }
  return responses;
}

struct Tally {
  double largest = 0, logarithms = 0;
  int count = 0, size = 0, variant = 0;
  double eps = 0;
};

}  // namespace

void ball_errors_table() {
  std::array<std::array<Tally, input_names.size()>, 2> tallies;
  for (const int size : {4, 6, 8, 13, 16, 24, 32, 45, 50, 64, 81, 96, 128}) {
    for (int variant = 0; BallOptions options : {BallOptions{},
                                                 {.bandlimit = 1.94 * size},
                                                 {.bandlimit = 0.8 * size},
                                                 {.radius = std::floor(size / 2.0) - 0.999},
                                                 {.max_degree = 0},
                                                 {.max_degree = 5}}) {
      options.eps = 1e-14;
      const auto exact = ball_responses<double>(size, options);
      const auto add = [&](const auto& found, auto& own) {
        for (std::size_t i = 0; i < exact.size(); ++i) {
          const double ratio = relative_error(found[i], exact[i]) / *options.eps;
          own[i] = ratio <= own[i].largest ? own[i] : Tally{ratio, own[i].logarithms, own[i].count,
                                                            size,  variant,           *options.eps};
          own[i].logarithms += std::log(ratio);
          ++own[i].count;
        }
      };
      for (int step = 8; step <= 50; step += size > 64 ? 2 : 1) {
        options.eps = std::pow(10, -step / 4.0);
        if (step <= 24) add(ball_responses<float>(size, options), tallies[0]);
        add(ball_responses<double>(size, options), tallies[1]);
      }
      ++variant;
    }
  }
  std::printf(
      "| type | input | bases | largest error over eps | at N, variant, eps | typical "
      "|\n|---|---|---|---|---|---|\n");
  for (const int type : {0, 1}) {
    for (std::size_t i = 0; const Tally& tally : tallies[type]) {
      std::printf("| %s | %s | %d | %.2f | %d, %d, %.1e | %.2f |\n",
                  type == 0 ? type_name<float> : type_name<double>, input_names[i++], tally.count,
                  tally.largest, tally.size, tally.variant, tally.eps,
                  std::exp(tally.logarithms / tally.count));
    }
  }
}

}  // namespace fdht::bench
