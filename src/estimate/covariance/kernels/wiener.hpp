// With covariance UᵀU, filter H and noise D, the estimate of an image y is
//   mean + Uᵀ (U H D⁻¹ H Uᵀ + I)⁻¹ U H D⁻¹ (y - H mean),
// whose matrix is only as large as the rank. Each lane has its own H, and so its own matrix.
#pragma once

#include "estimate/covariance/kernels/packs.hpp"

namespace fdht::detail {
namespace {

/// Filters one order of W images at a time. A Complex here is a cosine and a sine.
template <class Real>
class LaneFilter {
 public:
  FDHT_INLINE LaneFilter(const PriorBlock& prior, double* scratch)
      : prior_(prior),
        rank_(round_up(prior.rank, tile)),
        residuals_(as_complex(scratch)),
        scores_(residuals_ + prior.used),
        gains_(reinterpret_cast<V*>(scores_ + rank_)),
        pivots_(gains_ + prior.used),
        scaled_(pivots_ + rank_),
        matrix_(scaled_ + tile * prior.used + rank_) {}

  /// The particles of a micrograph often share their CTF, and so the matrix of the last call.
  void run(const Real* filters, Real* cosines, Real* sines, bool is_first) {
    if (weigh(filters, cosines, sines, is_first)) {
      form_matrix();
      factorize();
    }
    project();
    solve();
    restore(cosines, sines);
  }

 private:
  using V = Vector<double>;
  using Pair = Complex<double>;
  static constexpr int tile = 4, step = pack_images<Real>;

  FDHT_INLINE V* row(int i) const { return matrix_ + i * rank_; }
  FDHT_INLINE const double* components_at(int function) const {
    return prior_.factor + function * prior_.pitch;
  }

  /// Sets H D⁻¹ (y - H mean) and H D⁻¹ H, and returns whether the latter has changed.
  FDHT_INLINE bool weigh(const Real* filters, const Real* cosines, const Real* sines,
                         bool is_first) {
    decltype(V{} != V{}) changes{};
    for (int k = 0; k < prior_.used; ++k) {
      const V filter = load_doubles(filters + k * step);
      const V weight = filter * prior_.precision[k], gain = filter * weight;
      residuals_[k] = {weight * (load_doubles(cosines + k * step) - filter * prior_.means[0][k]),
                       weight * (load_doubles(sines + k * step) - filter * prior_.means[1][k])};
      if (!is_first) changes |= gain != gains_[k];
      gains_[k] = gain;
    }
    return is_first || sum_of_lanes(changes) != 0;
  }

  /// Sets the tiles of U H D⁻¹ H Uᵀ on and below the diagonal.
  [[gnu::noinline]] void form_matrix() {
    constexpr int height = vector_registers / 8;
    const std::ptrdiff_t used = prior_.used, pitch = prior_.pitch;
    for (int first_row = 0; first_row < rank_; first_row += height) {
      for (int k = 0; k < used; ++k) {
        FDHT_UNROLL
        for (int i = 0; i < height; ++i)
          scaled_[k * height + i] = gains_[k] * components_at(k)[first_row + i];
      }
      for (int first = 0; first < first_row + height; first += tile) {
        V sums[height][tile] = {};
        const double* components = prior_.factor + first;
        for (const V *rows = scaled_, *end = rows + used * height; rows < end;
             rows += height, components += pitch) {
          FDHT_UNROLL
          for (int i = 0; i < height; ++i) {
            const V scaled = in_register(rows[i]);
            FDHT_UNROLL
            for (int j = 0; j < tile; ++j) add_product(sums[i][j], scaled, components[j]);
          }
        }
        FDHT_UNROLL
        for (int i = 0; i < height * tile; ++i)
          row(first_row + i / tile)[first + i % tile] = sums[i / tile][i % tile];
      }
    }
  }

  /// Adds the identity, and factorizes the matrix as L D Lᵀ. L goes below the diagonal, D on it,
  /// and 1 / D into the pivots.
  [[gnu::noinline]] void factorize() {
    // The ridge, some 500 times a double's rounding, keeps the matrix definite when the noise is
    // tiny.
    constexpr double ridge = 1e-13;
    for (int j = 0; j < prior_.rank; ++j) {
      row(j)[j] += 1 + ridge * row(j)[j];
      for (int m = 0; m < j; ++m) scaled_[m] = row(j)[m] * row(m)[m];
      for (int first = j / tile * tile; first < rank_; first += tile) {
        V sums[tile] = {};
        for (int m = 0; m < j; ++m) {
          FDHT_UNROLL
          for (int i = 0; i < tile; ++i) add_product(sums[i], row(first + i)[m], scaled_[m]);
        }
        FDHT_UNROLL
        for (int i = 0; i < tile; ++i) {
          V& entry = row(first + i)[j];
          if (first + i == j) pivots_[j] = 1 / (entry -= sums[i]);
          if (first + i > j) entry = (entry - sums[i]) * pivots_[j];
        }
      }
    }
  }

  FDHT_INLINE static void add_multiple(Pair& sum, const Pair& value, auto factor) {
    add_product(sum.re, value.re, factor);
    add_product(sum.im, value.im, factor);
  }

  [[gnu::noinline]] void project() {
    for (int first = 0; first < rank_; first += tile) {
      Pair sums[tile] = {};
      for (int k = 0; k < prior_.used; ++k) {
        const Pair residual = residuals_[k];
        FDHT_UNROLL
        for (int i = 0; i < tile; ++i) add_multiple(sums[i], residual, components_at(k)[first + i]);
      }
      FDHT_UNROLL
      for (int i = 0; i < tile; ++i) scores_[first + i] = sums[i];
    }
  }

  [[gnu::noinline]] void solve() {
    const int rank = prior_.rank;
    for (int j = 0; j < rank; ++j) {
      const Pair found = {-scores_[j].re, -scores_[j].im};
      for (int i = j + 1; i < rank; ++i) add_multiple(scores_[i], found, row(i)[j]);
      scores_[j] = {scores_[j].re * pivots_[j], scores_[j].im * pivots_[j]};
    }
    for (int j = rank - 1; j > 0; --j) {
      const Pair found = {-scores_[j].re, -scores_[j].im};
      for (int i = 0; i < j; ++i) add_multiple(scores_[i], found, row(j)[i]);
    }
  }

  [[gnu::noinline]] void restore(Real* cosines, Real* sines) const {
    for (int first = 0; first < prior_.functions; first += tile) {
      Pair sums[tile];
      FDHT_UNROLL
      for (int i = 0; i < tile; ++i)
        sums[i] = {broadcast(prior_.means[0][first + i]), broadcast(prior_.means[1][first + i])};
      for (int s = 0; s < prior_.rank && first < prior_.used; ++s) {
        const Pair score = scores_[s];
        FDHT_UNROLL
        for (int i = 0; i < tile; ++i) add_multiple(sums[i], score, components_at(first + i)[s]);
      }
      FDHT_UNROLL
      for (int i = 0; i < tile; ++i) {
        store_doubles(sines + (first + i) * step, sums[i].im);
        store_doubles(cosines + (first + i) * step, sums[i].re);
      }
    }
  }

  const PriorBlock prior_;
  int rank_;  // In whole tiles.
  Pair *residuals_, *scores_;
  // `scaled_` has room for a tile of the factor's rows, or for one of the matrix's.
  V *gains_, *pivots_, *scaled_, *matrix_;
};

template <class Real>
void filter_block(const PriorBlock& prior, PackedRun<const Real> filters, PackedRun<Real> cosines,
                  PackedRun<Real> sines, int images, double* scratch) {
  LaneFilter<Real> filter(prior, scratch);
  for (int image = 0; image < images; image += lanes<double>)
    filter.run(lanes_from(filters, image), lanes_from(cosines, image), lanes_from(sines, image),
               image == 0);
}

}  // namespace
}  // namespace fdht::detail
