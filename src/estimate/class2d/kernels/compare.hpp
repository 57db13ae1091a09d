// A particle's product with a turned class is a Fourier series in the angle, Re Σ X_n e^{inθ}.
#pragma once

#include "estimate/class2d/kernels.hpp"
#include "simd/kernels/fft.hpp"

namespace fdht::detail::class2d {
namespace {

using Floats = Vector<float>;
using Pair = Complex<float>;

inline constexpr int tile_vectors = tile_shifts / lanes<float>;
/// This many particles are compared at once, so that eight sums are in flight.
inline constexpr int together = most_together / tile_vectors;
inline constexpr float impossible = -1e30F;

FDHT_INLINE Floats larger(Floats a, Floats b) { return a > b ? a : b; }

FDHT_INLINE float largest_lane(Floats values) {
  float top = values[0];
  for (int lane = 1; lane < lanes<float>; ++lane) top = values[lane] > top ? values[lane] : top;
  return top;
}

/// Returns exp(x) for x ≤ 0, to four digits, by a cubic for 2^f on [-½, ½]. It is 0 below -16, so
/// that no sum meets a denormal number.
FDHT_INLINE Floats small_exp(Floats x) {
  using Integers = decltype(x < Floats{});
  constexpr float round_off = 0x1.8p23F;
  const Floats doublings = larger(x, broadcast(-16.0F)) * 1.44269504F;
  const Floats whole = doublings + round_off;
  const Floats f = doublings - (whole - round_off);
  const Floats power = 0.99992807F + f * (0.69326098F + f * (0.24261112F + f * 0.05517167F));
  return (Floats)(((Integers)power + (((Integers)whole - 0x4b400000) * (1 << 23))) & (x > -16.0F));
}

/// Writes X as [particle][vector][order], and Σ w |class|² as [particle][vector].
template <int Count>
[[gnu::noinline]] void correlate(const Layout& layout, const float* panel,
                                 const Weighted* particles, Pair* series, Floats* norms) {
  const Run* const runs = layout.runs.data();
  const int orders = layout.compared_orders;
  std::ptrdiff_t pair = 0;
  for (int order = 0; order < orders; ++order) {
    Floats re[Count][tile_vectors] = {};
    Floats im[Count][tile_vectors] = {};
    for (const std::ptrdiff_t end = pair + runs[order].pairs; pair < end; ++pair) {
      FDHT_UNROLL
      for (int part = 0; part < 2; ++part) {
        FDHT_UNROLL
        for (int v = 0; v < tile_vectors; ++v) {
          const Floats value =
              in_register(load(panel + pair * panel_pitch + part * tile_shifts + v * lanes<float>));
          FDHT_UNROLL
          for (int i = 0; i < Count; ++i) {
            const float* const data = particles[i].data + 2 * pair;
            add_product(re[i][v], value, data[part]);
            add_product(im[i][v], part == 0 ? -value : value, data[1 - part]);
          }
        }
      }
    }
    FDHT_UNROLL
    for (int i = 0; i < Count * tile_vectors; ++i) {
      series[i * orders + order] = {re[i / tile_vectors][i % tile_vectors],
                                    im[i / tile_vectors][i % tile_vectors]};
    }
  }

  Floats sums[2][Count][tile_vectors] = {};
  const auto add_powers = [&](std::ptrdiff_t at, Floats(&to)[Count][tile_vectors]) {
    FDHT_UNROLL
    for (int v = 0; v < tile_vectors; ++v) {
      const Floats power = load(panel + at * panel_pitch + sums_pitch + v * lanes<float>);
      FDHT_UNROLL
      for (int i = 0; i < Count; ++i) add_product(to[i][v], power, particles[i].weights[at]);
    }
  };
  for (std::ptrdiff_t at = 0; at + 1 < pair; at += 2) {
    add_powers(at, sums[0]);
    add_powers(at + 1, sums[1]);
  }
  if (pair % 2 != 0) add_powers(pair - 1, sums[0]);
  FDHT_UNROLL
  for (int i = 0; i < Count * tile_vectors; ++i)
    norms[i] =
        sums[0][i / tile_vectors][i % tile_vectors] + sums[1][i / tile_vectors][i % tile_vectors];
}

/// Evaluates the series at all angles, and returns each lane's largest value. Angles 2j and 2j + 1
/// are left in line[position[j]].
[[gnu::noinline]] inline Floats sample_angles(const Layout& layout, const Pair* series,
                                              Pair* line) {
  const int length = layout.fft.length;
  const int orders = layout.compared_orders;
  const float* const folds = layout.folds.data();
  line[0] = {series[0].re, series[0].re};
  for (int n = 1; n < orders; ++n)
    line[n] = Pair(series[n].re, -series[n].im).times(folds[4 * n + 2], folds[4 * n + 3]);
  for (int n = orders; n < length; ++n) line[n] = {Floats{}, Floats{}};
  for (int n = 1; n < orders; ++n)
    line[length - n] += series[n].times(folds[4 * n], folds[4 * n + 1]);
  fft(layout.fft, line);
  Floats even = line[0].re;
  Floats odd = line[0].im;
  for (int j = 1; j < length; ++j) {
    even = larger(even, line[j].re);
    odd = larger(odd, line[j].im);
  }
  return larger(even, odd);
}

/// Turns a particle's product with a class into a score, with the contrast integrated out. `norm`
/// is the class's weighted squared norm at each shift. It hardly varies, so the logarithm is taken
/// of `first_norm`, which is that at the tile's first shift whatever the width of a vector.
struct ContrastFit {
  ContrastFit(Floats norm, float first_norm, float contrast_precision)
      : norm(norm),
        lowest(broadcast(-contrast_precision)),
        gain(0.5F / (norm + contrast_precision)),
        base(-0.5F * norm - 0.5F * __builtin_logf(1 + first_norm / contrast_precision)) {}

  FDHT_INLINE Floats score(Floats product) const {
    product = larger(product, lowest);  // The contrast is then 0.
    return product + base + (product - norm) * (product - norm) * gain;
  }
  FDHT_INLINE Floats contrast(Floats product) const { return 1 + 2 * (product - norm) * gain; }

  Floats norm, lowest, gain, base;
};

[[gnu::noinline]] inline float top_score(const Layout& layout, const Pair* series,
                                         const Floats* norms, const float* costs,
                                         float contrast_precision, Pair* line) {
  Floats top = broadcast(impossible);
  for (int v = 0; v < tile_vectors; ++v) {
    const Floats product = sample_angles(layout, series + v * layout.compared_orders, line);
    top = larger(top, ContrastFit(norms[v], norms[0][0], contrast_precision).score(product) -
                          load(costs + v * lanes<float>));
  }
  return largest_lane(top);
}

inline void top_scores(const Layout& layout, const float* panel, const Weighted* particles,
                       const float* costs, float contrast_precision, float* scratch, float* tops) {
  Pair* const line = as_complex(scratch);
  Pair* const series = line + layout.fft.length;
  Floats norms[together * tile_vectors];
  correlate<together>(layout, panel, particles, series, norms);
  for (int i = 0; i < together; ++i) {
    tops[i] =
        top_score(layout, series + i * tile_vectors * layout.compared_orders,
                  norms + i * tile_vectors, costs + i * tile_shifts, contrast_precision, line);
  }
}

inline Scored all_scores(const Layout& layout, const float* panel, Weighted particle,
                         const OffsetPrior& prior, float contrast_precision, float* scratch,
                         float* scores, float* contrasts) {
  const int length = layout.fft.length;
  const int* const position = layout.fft.position.data();
  const float* const directions = layout.directions.data();
  Pair* const line = as_complex(scratch);
  Pair* const series = line + length;
  Floats norms[tile_vectors];
  correlate<1>(layout, panel, &particle, series, norms);

  Floats top = broadcast(impossible);
  for (int v = 0; v < tile_vectors; ++v) {
    const int first = v * lanes<float>;
    const ContrastFit fit(norms[v], norms[0][0], contrast_precision);
    store(contrasts + first,
          fit.contrast(sample_angles(layout, series + v * layout.compared_orders, line)));
    const Floats steady = load(prior.steady + first);
    const Floats along = load(prior.along + first);
    const Floats across = load(prior.across + first);
    const auto put = [&](int angle, Floats product) {
      const Floats distance =
          steady + along * directions[2 * angle] + across * directions[2 * angle + 1];
      const Floats score = distance > prior.longest ? broadcast(impossible)
                                                    : fit.score(product) - distance * prior.decay;
      store(scores + angle * tile_shifts + first, score);
      return score;
    };
    for (int j = 0; j < length; ++j)
      top = larger(top,
                   larger(put(2 * j, line[position[j]].re), put(2 * j + 1, line[position[j]].im)));
  }

  Scored scored{largest_lane(top), 0, norms[0][0], 0, 0};
  Floats mass = {};
  Floats first = broadcast(impossible);  // It is minus the index of the first top, in each lane.
  for (int i = 0; i < 2 * length * tile_shifts; i += lanes<float>) {
    const Floats below = load(scores + i) - scored.top;
    mass += small_exp(below);
    first = larger(first, below == 0 ? broadcast(static_cast<float>(-i)) : first);
  }
  for (int lane = 0; lane < lanes<float>; ++lane) {
    scored.mass += mass[lane];
    first[lane] -= static_cast<float>(lane);
  }
  // Scores that are not numbers have no top.
  const int place = largest_lane(first) > impossible ? static_cast<int>(-largest_lane(first)) : 0;
  scored.angle = place / tile_shifts;
  scored.shift = place % tile_shifts;
  return scored;
}

/// The adjoint of the comparison.
inline void add_turned(const Layout& layout, const float* scores, float top, float scale,
                       const float* data, float* scratch, float* sums, float* masses) {
  const int length = layout.fft.length;
  const int* const position = layout.fft.position.data();
  const float* const folds = layout.folds.data();
  Pair* const line = as_complex(scratch);
  Pair* const turns = line + length;  // [order][vector]
  for (int v = 0; v < tile_vectors; ++v) {
    const float* from = scores + v * lanes<float>;
    for (int j = 0; j < length; ++j, from += 2 * tile_shifts)
      line[j] =
          Pair(small_exp(load(from) - top), small_exp(load(from + tile_shifts) - top)) * scale;
    fft(layout.fft, line);
    for (int n = 0; n < layout.orders; ++n) {
      const Pair& opposite = line[position[length - n]];
      turns[n * tile_vectors + v] =
          line[position[n]].times(folds[4 * n], -folds[4 * n + 1]) +
          Pair(opposite.re, -opposite.im).times(folds[4 * n + 2], folds[4 * n + 3]);
    }
    store(masses + v * lanes<float>, load(masses + v * lanes<float>) + turns[v].re);
  }

  const Run* const end = layout.runs.data() + layout.runs.size();
  for (const Run* run = layout.runs.data(); run < end; ++run) {
    Pair turn[tile_vectors];
    FDHT_UNROLL
    for (int v = 0; v < tile_vectors; ++v) turn[v] = turns[run->order * tile_vectors + v];
    for (int left = run->pairs; left > 0; --left, data += 2, sums += sums_pitch) {
      const float re = data[0];
      const float im = data[1];
      FDHT_UNROLL
      for (int v = 0; v < tile_vectors; ++v) {
        float* const to = sums + v * lanes<float>;
        store(to, load(to) + turn[v].re * re - turn[v].im * im);
        store(to + tile_shifts, load(to + tile_shifts) + turn[v].re * im + turn[v].im * re);
      }
    }
  }
}

}  // namespace
}  // namespace fdht::detail::class2d
