// Takes one block of orders from its points to its coefficients, and back. The layouts are in
// ball/tables.hpp.
#pragma once

#include "ball/kernels/shells.hpp"

namespace fdht::detail {
namespace {

/// The block's part of a multiplet, where each order's sine comes just before its cosine.
template <class Real>
class OrderRun {
 public:
  static constexpr int width = lanes<Real>;

  FDHT_INLINE OrderRun(int first_order, int degree)
      : offset_(2 * first_order - 1),
        begin_(first_order == 0 ? 1 : 0),
        end_(degree - first_order < width ? 2 * (degree - first_order + 1) : 2 * width) {}

  FDHT_INLINE void prefetch_from(const Real* multiplet) const {
    prefetch<2 * width + cache_line / sizeof(Real)>(multiplet, offset_);
  }

  FDHT_INLINE void write(Real* multiplet, const Vector<Real> (&cosines_and_sines)[2]) const {
    const auto& [cosines, sines] = cosines_and_sines;
    const Vector<Real> run[2] = {
        shuffle(sines, cosines, [](int i) { return i % 2 * width + i / 2; }),
        shuffle(sines, cosines, [](int i) { return i % 2 * width + (width + i) / 2; })};
    if (is_whole()) {
      store(multiplet + offset_, run[0]);
      store(multiplet + offset_ + width, run[1]);
    } else {
      Real values[2 * width];
      store(values, run[0]);
      store(values + width, run[1]);
      std::memcpy(multiplet + (offset_ + begin_), values + begin_, (end_ - begin_) * sizeof(Real));
    }
  }

  FDHT_INLINE void read(const Real* multiplet, Vector<Real> (&cosines_and_sines)[2]) const {
    Real values[2 * width] = {};
    if (!is_whole())
      std::memcpy(values + begin_, multiplet + (offset_ + begin_), (end_ - begin_) * sizeof(Real));
    const Real* const run = is_whole() ? multiplet + offset_ : values;
    cosines_and_sines[0] = shuffle(load(run), load(run + width), [](int i) { return 2 * i + 1; });
    cosines_and_sines[1] = shuffle(load(run), load(run + width), [](int i) { return 2 * i; });
  }

 private:
  FDHT_INLINE bool is_whole() const { return end_ - begin_ == 2 * width; }

  int offset_, begin_, end_;
};

template <class Real>
class BlockOfOrders {
 public:
  FDHT_INLINE BlockOfOrders(const BallTables<Real>& tables, std::size_t index, Real* points,
                            const BallScratch<Real>& scratch)
      : shells_(tables.shells),
        degrees_(tables.degrees),
        index_(index),
        first_order_(static_cast<int>(index) * lanes<Real>),
        end_degree_(static_cast<int>(degrees_.degrees.size())),
        points_(points + tables.slices.blocks[index].origin),
        count_(tables.slices.blocks[index].count),
        line_(as_complex(scratch.line)),
        series_{scratch.series, divide_up(end_degree_ + spare_degrees, 2)},
        harmonics_(scratch.harmonics) {}

  void analyze(Real* coefficients) const {
    for (std::size_t i = 0; i < shells_.pairs.size(); ++i) {
      if (shells_.pairs[i].degrees <= first_order_) continue;
      for (int shell = 0; shell < 2; ++shell) meridian(i, shell).analyze(line_, series_);
      for (int parity = 0; parity < 2; ++parity) legendre<true>(i, parity);
    }
    for (int degree = first_order_; degree < end_degree_; ++degree)
      radial<true>(degree, coefficients);
  }

  void synthesize(const Real* coefficients) const {
    for (int degree = first_order_; degree < end_degree_ + spare_degrees; ++degree) {
      const int first_shell =
          degrees_.degrees[degree < end_degree_ ? degree : end_degree_ - 1].first_shell;
      clear(as_complex(harmonic(degree, first_shell)),
            as_complex(harmonic(degree, degrees_.shells)));
      if (degree < end_degree_) radial<false>(degree, coefficients);
    }
    clear(as_complex(points_), as_complex(points_) + std::size_t{2} * count_);
    for (std::size_t i = 0; i < shells_.pairs.size(); ++i) {
      const int frequencies = shells_.pairs[i].degrees;
      if (frequencies <= first_order_) continue;
      for (int parity = 0; parity < 2; ++parity) {
        Complex<Real>* const terms = as_complex(series_.of_parity(parity));
        clear(terms, terms + 2 * divide_up(frequencies + spare_degrees, 2));
        legendre<false>(i, parity);
      }
      for (int shell = 0; shell < 2; ++shell) meridian(i, shell).synthesize(line_, series_);
    }
  }

 private:
  FDHT_INLINE Meridian<Real> meridian(std::size_t pair, int shell) const {
    return {shells_, shells_.pairs[pair], shell, points_, count_};
  }

  FDHT_INLINE Real* harmonic(int degree, std::ptrdiff_t shell) const {
    return harmonics_ + ((degree - first_order_) * degrees_.pitch + shell) * 2 * lanes<Real>;
  }

  template <bool Analyzes>
  [[gnu::noinline]] void legendre(std::size_t pair, int parity) const {
    const Strided<Real> terms{series_.of_parity(parity), series_.term_size};
    const LegendreGroup* group =
        degrees_.legendre_groups.data() + degrees_.legendre_starts[2 * index_ + parity];
    const int end = shells_.pairs[pair].degrees;
    for (int degree = first_order_ + parity; degree < end; degree += 2 * group_rows, ++group) {
      const Real* const weights = degrees_.legendre_weights.data() + group->first_weight;
      RowGroup<Real, group_rows, group_vectors, lanes<Real>> sums;
      FDHT_UNROLL
      for (int row = 0; row < group_rows; ++row) {
        prefetch<Series<Real>::term_size>(
            harmonic(degree + 2 * row, 2 * pair),
            Analyzes ? 0 : 2 * group_rows * degrees_.pitch * 2 * lanes<Real>);
      }
      if constexpr (Analyzes) sums.gather(weights, group->terms, terms);
      FDHT_UNROLL
      for (int row = 0; row < group_rows; ++row) {
        Real* const values = harmonic(degree + 2 * row, 2 * pair);
        Analyzes ? sums.store_row(row, values) : sums.load_row(row, values);
      }
      if constexpr (!Analyzes) sums.spread(weights, group->terms, terms);
    }
  }

  template <bool Analyzes, class Coefficient>
  [[gnu::noinline]] void radial(int degree, Coefficient* coefficients) const {
    const OrderRun<Real> run(first_order_, degree);
    const RootGroup* const groups = degrees_.root_groups.data();
    const Degree range = degrees_.degrees[degree];
    for (const RootGroup* group = groups + range.first_group; group < groups + range.end_group;
         ++group) {
      const Real* const weights = degrees_.radial_weights.data() + group->first_weight;
      const Strided<Real> shells{harmonic(degree, group->first_shell), 2 * lanes<Real>};
      const int terms = degrees_.shells - group->first_shell;
      // Analysis writes this group's coefficients after its sums. Synthesis reads the next group's.
      for (const std::uint32_t first : group[Analyzes ? 0 : 1].firsts)
        run.prefetch_from(coefficients + first);
      RowGroup<Real, roots_in_group, 2, 1> sums;
      if constexpr (Analyzes) sums.gather(weights, terms, shells);
      FDHT_UNROLL
      for (int row = 0; row < roots_in_group; ++row) {
        if (row >= group->roots) continue;
        if constexpr (Analyzes) {
          run.write(coefficients + group->firsts[row], sums.rows[row]);
        } else {
          run.read(coefficients + group->firsts[row], sums.rows[row]);
        }
      }
      if constexpr (!Analyzes) sums.spread(weights, terms, shells);
    }
  }

  const ShellTables<Real>& shells_;
  const DegreeTables<Real>& degrees_;
  std::size_t index_;
  int first_order_, end_degree_;
  Real* points_;
  std::uint32_t count_;
  Complex<Real>* line_;
  Series<Real> series_;
  Real* harmonics_;
};

template <class Real>
void analyze_orders(const BallTables<Real>& tables, std::size_t index, Real* points,
                    Real* coefficients, const BallScratch<Real>& scratch) {
  BlockOfOrders<Real>(tables, index, points, scratch).analyze(coefficients);
}

template <class Real>
void synthesize_orders(const BallTables<Real>& tables, std::size_t index, Real* points,
                       const Real* coefficients, const BallScratch<Real>& scratch) {
  BlockOfOrders<Real>(tables, index, points, scratch).synthesize(coefficients);
}

}  // namespace
}  // namespace fdht::detail
