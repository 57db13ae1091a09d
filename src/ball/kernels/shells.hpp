// Takes one block of orders from its points to its series on one shell, and back. The layouts are
// in ball/tables.hpp.
#pragma once

#include "ball/kernels/row_group.hpp"
#include "ball/tables.hpp"
#include "simd/kernels/fft.hpp"

namespace fdht::detail {
namespace {

/// The Fourier series in the polar angle, for two shells.
template <class Real>
struct Series {
  static constexpr int term_size = group_vectors * lanes<Real>;

  FDHT_INLINE Real* of_parity(int parity) const { return values + parity * terms * term_size; }
  FDHT_INLINE Complex<Real>& at(int frequency, int shell) const {
    return as_complex(of_parity(frequency % 2))[frequency / 2 * 2 + shell];
  }

  Real* values;
  int terms;  ///< The number of terms of each parity.
};

/// The samples in polar angle of one shell, for one block of orders.
template <class Real>
struct Meridian {
  using Group = RowGroup<Real, group_rows, group_vectors, 1>;

  /// Spreads the points onto the samples in `line`, or applies the transpose of that.
  template <bool Analyzes>
  [[gnu::noinline]] void sweep_tiles(Complex<Real>* line) const {
    constexpr Real by_parity[2][2] = {{1, 1}, {1, -1}};
    const Vector<Real> signs[2] = {repeated<2>(by_parity[0]), repeated<2>(by_parity[1])};
    const int* const position = plan.fft.position.data();
    const ShellTile* const end = tables.tiles.data() + pair.first_tiles[shell + 1];
    for (const ShellTile* tile = tables.tiles.data() + pair.first_tiles[shell]; tile < end;
         ++tile) {
      const std::uint32_t* const ranks = tables.ranks.data() + tile->first_entry;
      if (*ranks >= count) return;
      int nodes = tile->nodes;
      while (ranks[nodes - 1] >= count) --nodes;
      const Real* const weights =
          tables.weights.data() + std::size_t{tile->first_entry} * group_rows;
      const auto at = [ranks, first = points](int node, int v) {
        return first + (std::size_t{ranks[node]} * group_vectors + v) * lanes<Real>;
      };
      const auto* const samples = plan.samples.data() + 2 * tile->first_column;

      Group group;
      if constexpr (Analyzes) group.gather(weights, nodes, at);
      FDHT_UNROLL
      for (int i = 0; i < 2 * group_rows; ++i) {
        const auto [place, is_mirrored] = samples[i];
        Vector<Real>* const pair_of_sums = group.rows[i / 2] + i % 2 * 2;
        if constexpr (Analyzes) {
          line[place].re += pair_of_sums[0] * signs[is_mirrored];
          line[place].im += pair_of_sums[1] * signs[is_mirrored];
        } else {
          pair_of_sums[0] = line[position[place]].re * signs[is_mirrored];
          pair_of_sums[1] = line[position[place]].im * signs[is_mirrored];
        }
      }
      if constexpr (!Analyzes) group.spread(weights, nodes, at);
    }
  }

  void analyze(Complex<Real>* line, const Series<Real> series) const {
    const int length = plan.fft.length;
    clear(line, line + length);
    sweep_tiles<true>(line);
    fft(plan.fft, line);
    const int* const position = plan.fft.position.data();
    const Real* factor = plan.factors.data();
    for (int k = 0, end = pair.degrees; k < end; ++k, factor += 4) {
      const Complex<Real> a = line[position[k]];
      const Complex<Real> b = line[position[length - k]];
      const Vector<Real> re = repeated<2>(factor);
      const Vector<Real> im = repeated<2>(factor + 2);
      series.at(k, shell) = {re * (a.re + b.re) - im * (a.im - b.im),
                             re * (a.im + b.im) - im * (b.re - a.re)};
    }
    for (int k = pair.degrees; k < pair.degrees + spare_degrees; ++k)
      series.at(k, shell) = Complex<Real>{};
  }

  /// `line` has one more entry than the FFT.
  void synthesize(Complex<Real>* line, const Series<Real> series) const {
    const int length = plan.fft.length;
    clear(line, line + length + 1);
    const Real* factor = plan.factors.data();
    for (int k = 0, end = pair.degrees; k < end; ++k, factor += 4) {
      const auto [cosine, sine] = series.at(k, shell);
      const Vector<Real> re = repeated<2>(factor);
      const Vector<Real> im = repeated<2>(factor + 2);
      line[length - k] += {re * cosine + im * sine, re * sine - im * cosine};
      line[k] += {re * cosine - im * sine, re * sine + im * cosine};
    }
    line[0] += line[length];
    fft(plan.fft, line);
    sweep_tiles<false>(line);
  }

  const ShellTables<Real>& tables;
  const ShellPair& pair;
  int shell;
  Real* points;
  std::uint32_t count;  ///< The number of points that the block has.
  const MeridianPlan<Real>& plan = tables.plans[pair.plan];
};

}  // namespace
}  // namespace fdht::detail
