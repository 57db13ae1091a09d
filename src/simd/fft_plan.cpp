#include "simd/fft_plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <tuple>

namespace fdht::detail {
namespace {

/// Estimates the instruction slots per point for one pass, twiddles included.
double pass_cost(int radix, int registers) {
  constexpr std::array<double, largest_radix + 1> arithmetic = {
      0, 0, 4, 7, 7, 14, 12, 22, 10, 25, 14, 40, 13.5, 48, 0, 0, 18};
  const double spills = 8.0 * std::max(0, 2 * radix + 4 - registers) / radix;
  return arithmetic[radix] + spills + 5;
}

struct Factors {
  std::vector<int> radices;
  double cost;
};

/// The cheapest radices from `smallest` up. They rise, so the largest pass has no twiddles.
Factors cheapest_factors(int length, int smallest, int registers) {
  Factors best{{}, length == 1 ? 0 : std::numeric_limits<double>::infinity()};
  for (int radix = smallest; radix <= largest_radix; ++radix) {
    if (!is_radix(radix) || length % radix != 0) continue;
    Factors rest = cheapest_factors(length / radix, radix, registers);
    rest.radices.insert(rest.radices.begin(), radix);
    rest.cost += pass_cost(radix, registers);
    if (rest.cost < best.cost) best = rest;
  }
  return best;
}

bool has_no_factor_above(int length, int largest) {
  for (int factor = 2; factor <= largest; ++factor) {
    while (length % factor == 0) length /= factor;
  }
  return length == 1;
}

}  // namespace

bool has_fft(int length) { return has_no_factor_above(length, 13); }

int fft_length(double least, int step, int largest_factor) {
  for (int length = round_up(ceil_to_int(least), step);; length += step) {
    if (has_no_factor_above(length, largest_factor)) return length;
  }
}

int fastest_fft_length(double least, int step, int registers) {
  // Both are judgements: the instruction slots for each point before and after the FFT, and how
  // much longer than `least` a length may be.
  constexpr double other_work = 50, most_padding = 1.25;
  int best = 0;
  double lowest = std::numeric_limits<double>::infinity();
  for (int length = fft_length(least, step);
       length * other_work < lowest && length < most_padding * least + step;
       length = fft_length(length + 1, step)) {
    const double cost = length * (other_work + cheapest_factors(length, 2, registers).cost);
    if (cost < lowest) std::tie(best, lowest) = std::pair(length, cost);
  }
  return best;
}

RootsOfUnity::RootsOfUnity(int count) : count_(count) {
  const int fine = ceil_to_int(std::sqrt(count));
  const auto root = [count](int k) { return extended::wave(2 * extended::pi * k / count); };
  for (int k = 0; k < fine; ++k) fine_.push_back(root(k));
  for (int k = 0; k < count; k += fine) coarse_.push_back(root(k));
}

ExtendedComplex RootsOfUnity::operator()(int k) const {
  const auto [high, low] = std::div(wrap(k, count_), static_cast<int>(fine_.size()));
  return coarse_[high] * fine_[low];
}

template <class Real>
FftPlan<Real>::FftPlan(int length, int registers)
    : FftPlan(length, cheapest_factors(length, 2, registers).radices) {}

template <class Real>
FftPlan<Real>::FftPlan(int length, const std::vector<int>& radices) : length(length), position{0} {
  const RootsOfUnity root(length);
  int block = length;
  for (const int radix : radices) {
    const int stride = block / radix;
    passes.push_back({radix, stride, static_cast<int>(twiddles.size())});
    for (int j = 1; j < stride; ++j) {
      for (int k = 1; k < radix; ++k) {
        const ExtendedComplex twiddle = root(-j * k * (length / block));
        twiddles.push_back(static_cast<Real>(twiddle.real));
        twiddles.push_back(static_cast<Real>(twiddle.imag));
      }
    }
    const int placed = length / block;
    for (int k = placed; k < placed * radix; ++k) position.push_back(position[k - placed] + stride);
    block = stride;
  }
  position.push_back(0);
  twiddles.shrink_to_fit();
  position.shrink_to_fit();
}

template struct FftPlan<float>;
template struct FftPlan<double>;

}  // namespace fdht::detail
