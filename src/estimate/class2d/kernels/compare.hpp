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

template <class V>
FDHT_INLINE float largest_lane(V values) {
  constexpr int half = lanes_of<V> / 2;
  if constexpr (half == 1) {
    return values[0] > values[1] ? values[0] : values[1];
  } else {
    constexpr auto each = std::make_integer_sequence<int, half>{};
    const auto low = extract<0>(values, each), high = extract<half>(values, each);
    return largest_lane(low > high ? low : high);
  }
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

/// Evaluates `Count` particles' series at all angles. Each vector of each particle has a line, and
/// angles 2j and 2j + 1 are left in its entry position[j].
template <int Count>
[[gnu::noinline]] void correlate(const Layout& layout, const float* panel,
                                 const Weighted* particles, Pair* lines) {
  constexpr int all = Count * tile_vectors;
  const Run* const runs = layout.runs.data();
  const float* const folds = layout.folds.data();
  const int orders = layout.compared_orders;
  const std::ptrdiff_t length = layout.fft.length;
  const float* data[Count];
  FDHT_UNROLL
  for (int i = 0; i < Count; ++i) data[i] = particles[i].data;
  for (std::ptrdiff_t n = orders; n <= length - orders; ++n) {
    FDHT_UNROLL
    for (int i = 0; i < all; ++i) lines[i * length + n] = {Floats{}, Floats{}};
  }

  std::ptrdiff_t at = 0;
  for (int n = 0; n < orders; ++n) {
    // With registers to spare, the two parts of the class have sums of their own.
    constexpr int sets = vector_registers / 16;
    Pair sums[sets][all] = {};
    for (const std::ptrdiff_t end = at + 2 * runs[n].pairs; at < end;
         at += 2, panel += sums_pitch) {
      prefetch<sums_pitch>(panel, stream_ahead<float>);
      FDHT_UNROLL
      for (int part = 0; part < 2; ++part) {
        FDHT_UNROLL
        for (int v = 0; v < tile_vectors; ++v) {
          const Floats value = in_register(load(panel + part * tile_shifts + v * lanes<float>));
          FDHT_UNROLL
          for (int i = 0; i < Count; ++i) {
            Pair& sum = sums[part % sets][i * tile_vectors + v];
            add_product(sum.re, value, data[i][at + part]);
            add_product(sum.im, part == 0 ? -value : value, data[i][at + 1 - part]);
          }
        }
      }
    }
    // Orders n and length - n share two entries, so the later of them adds.
    const float* const fold = folds + 4 * n;
    const float plus_re = fold[0], plus_im = fold[1], minus_re = fold[2], minus_im = fold[3];
    Pair *low = lines + n, *high = lines + length - n;
    FDHT_UNROLL
    for (int i = 0; i < all; ++i, low += length, high += length) {
      const Pair x = sets > 1 ? sums[0][i] + sums[sets - 1][i] : sums[0][i];
      const Pair to_low = Pair(x.re, -x.im).times(minus_re, minus_im);
      const Pair to_high = x.times(plus_re, plus_im);
      if (n == 0) {
        *low = {x.re, x.re};
      } else if (2 * n < length) {
        *low = to_low;
        *high = to_high;
      } else if (2 * n == length) {
        *low = to_low + to_high;
      } else {
        *low += to_low;
        *high += to_high;
      }
    }
  }
  fft_lines(layout.fft, lines, all);
}

/// Writes Σ w |class|² as [particle][vector].
template <int Count>
FDHT_INLINE void add_up_norms(const Layout& layout, const float* panel, const Weighted* particles,
                              Floats* norms) {
  const float* const rows = panel + layout.first_magnitude();
  const auto count = static_cast<int>(layout.compared_pairs);
  Floats sums[2][Count * tile_vectors] = {};
  const auto add_row = [&](int row, Floats* to) FDHT_INLINED {
    FDHT_UNROLL
    for (int v = 0; v < tile_vectors; ++v) {
      const Floats power = load(rows + row * tile_shifts + v * lanes<float>);
      FDHT_UNROLL
      for (int i = 0; i < Count; ++i)
        add_product(to[i * tile_vectors + v], power, particles[i].weights[row]);
    }
  };
  for (int row = 0; row + 1 < count; row += 2) {
    prefetch<2 * tile_shifts>(rows, row * tile_shifts + stream_ahead<float>);
    add_row(row, sums[0]);
    add_row(row + 1, sums[1]);
  }
  if (count % 2 != 0) add_row(count - 1, sums[0]);
  FDHT_UNROLL
  for (int i = 0; i < Count * tile_vectors; ++i) norms[i] = sums[0][i] + sums[1][i];
}

/// Writes each lane's largest value in each of the lines.
template <int Count>
FDHT_INLINE void find_largest(const Pair* lines, std::ptrdiff_t length, Floats* largest) {
  Pair tops[Count];
  FDHT_UNROLL
  for (int i = 0; i < Count; ++i) tops[i] = lines[i * length];
  for (std::ptrdiff_t j = 1; j < length; ++j) {
    FDHT_UNROLL
    for (int i = 0; i < Count; ++i) {
      const Pair& entry = lines[i * length + j];
      tops[i] = {larger(tops[i].re, entry.re), larger(tops[i].im, entry.im)};
    }
  }
  FDHT_UNROLL
  for (int i = 0; i < Count; ++i) largest[i] = larger(tops[i].re, tops[i].im);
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

inline void top_scores(const Layout& layout, const float* panel, const Weighted* particles,
                       const float* costs, float contrast_precision, float* scratch, float* tops) {
  constexpr int all = together * tile_vectors;
  Floats norms[all], products[all];
  add_up_norms<together>(layout, panel, particles, norms);
  correlate<together>(layout, panel, particles, as_complex(scratch));
  find_largest<all>(as_complex(scratch), layout.fft.length, products);
  for (int first = 0; first < all; first += tile_vectors) {
    Floats top = broadcast(impossible);
    for (int i = first; i < first + tile_vectors; ++i) {
      const ContrastFit fit(norms[i], norms[first][0], contrast_precision);
      top = larger(top, fit.score(products[i]) - load(costs + i * lanes<float>));
    }
    *tops++ = largest_lane(top);
  }
}

inline Scored all_scores(const Layout& layout, const float* panel, Weighted particle,
                         const OffsetPrior& prior, float contrast_precision, float* scratch,
                         float* scores, float* contrasts) {
  const int length = layout.fft.length;
  const int* const position = layout.fft.position.data();
  const float* const directions = layout.directions.data();
  Floats norms[tile_vectors], products[tile_vectors];
  add_up_norms<1>(layout, panel, &particle, norms);
  correlate<1>(layout, panel, &particle, as_complex(scratch));
  find_largest<tile_vectors>(as_complex(scratch), length, products);

  Floats top = broadcast(impossible);
  for (int v = 0; v < tile_vectors; ++v) {
    const int first = v * lanes<float>;
    const ContrastFit fit(norms[v], norms[0][0], contrast_precision);
    store(contrasts + first, fit.contrast(products[v]));
    const Pair* const line = as_complex(scratch) + v * length;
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
