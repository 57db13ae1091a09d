// Sums over pixels, in double precision whatever the pixels have.
#pragma once

#include <limits>

#include "pixels/tally.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// A Tally in each lane.
template <Extra Wanted>
struct LaneTally {
  using V = Vector<double>;
  static constexpr double endless = std::numeric_limits<double>::infinity();

  /// `counted` is `values` less the level, and zero in the lanes that have been counted before.
  FDHT_INLINE void add(V values, V counted, V rows, V columns) {
    sum += counted;
    squares += counted * counted;
    if constexpr (Wanted == Extra::extremes) {
      lowest = values < lowest ? values : lowest;
      highest = values > highest ? values : highest;
    } else if constexpr (Wanted == Extra::places) {
      by_row += counted * rows;
      by_column += counted * columns;
    }
  }

  FDHT_INLINE void add_to(Tally& tally) const {
    tally.sums.sum += sum_of_lanes(sum);
    tally.sums.squares += sum_of_lanes(squares);
    tally.by_row += sum_of_lanes(by_row);
    tally.by_column += sum_of_lanes(by_column);
    for (int lane = 0; lane < lanes<double>; ++lane) {
      tally.lowest = lowest[lane] < tally.lowest ? lowest[lane] : tally.lowest;
      tally.highest = highest[lane] > tally.highest ? highest[lane] : tally.highest;
    }
  }

  V sum{}, squares{}, by_row{}, by_column{};
  V lowest = broadcast(endless), highest = broadcast(-endless);
};

template <Extra Wanted, class Real>
Tally tally_runs(const Real* image, std::ptrdiff_t pitch, std::span<const RowRun> runs,
                 double level) {
  using V = Vector<double>;
  constexpr int width = lanes<double>;
  if constexpr (Wanted != Extra::extremes) level = 0;
  V ramp;
  for (int lane = 0; lane < width; ++lane) ramp[lane] = lane;
  LaneTally<Wanted> even, odd;  // Two keep the sums from waiting for each other.
  std::ptrdiff_t count = 0;
  for (const RowRun *run = runs.data(), *end = run + runs.size(); run < end; ++run) {
    const std::ptrdiff_t length = run->length;
    const Real* const pixels = image + run->row * pitch + run->column;
    const V rows = broadcast<double>(run->row);
    V columns = ramp + run->column;
    std::ptrdiff_t first = 0;
    const auto add_next = [&](LaneTally<Wanted>& tally) FDHT_INLINED {
      const V values = load_doubles(pixels + first);
      tally.add(values, values - level, rows, columns);
      first += width;
      columns += width;
    };
    for (std::ptrdiff_t pairs = length / (2 * width); pairs > 0; --pairs) {
      add_next(even);
      add_next(odd);
    }
    if (first + width <= length) add_next(even);
    count += length;
    if (first == length) continue;
    // The last vector ends with the run. If the run is shorter, it repeats the first pixel.
    const auto repeated = static_cast<double>(first + width - length);
    V values;
    if (first > 0) {
      values = load_doubles(pixels + length - width);
    } else {
      for (int lane = 0; lane < width; ++lane)
        values[lane] = pixels[lane + length < width ? 0 : lane + length - width];
    }
    odd.add(values, ramp < repeated ? V{} : values - level, rows, columns - repeated);
  }
  Tally tally{{static_cast<double>(count)}, even.endless, -even.endless, 0, 0};
  even.add_to(tally);
  odd.add_to(tally);
  return tally;
}

template <class Real>
void add_powers(const Real* re, const Real* im, int count, double* powers) {
  int i = 0;
  for (; i + lanes<double> <= count; i += lanes<double>) {
    const Vector<double> x = load_doubles(re + i), y = load_doubles(im + i);
    store(powers + i, load(powers + i) + x * x + y * y);
  }
  for (; i < count; ++i) {
    const double x = re[i], y = im[i];
    powers[i] += x * x + y * y;
  }
}

template <class Real>
constexpr TallyFunctions<Real> tally_functions = {
    {tally_runs<Extra::nothing, Real>, tally_runs<Extra::extremes, Real>,
     tally_runs<Extra::places, Real>},
    add_powers<Real>};

}  // namespace
}  // namespace fdht::detail
