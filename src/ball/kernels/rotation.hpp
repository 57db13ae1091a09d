// Wigner's matrix of a quarter turn about y, and the rotation of one degree's coefficients by it.
#pragma once

#include "ball/kernels.hpp"
#include "ball/kernels/row_group.hpp"

namespace fdht::detail {
namespace {

/// No basis has a degree this high. Beyond it, 2^-degree would underflow.
inline constexpr int degree_limit = 1020;

/// Fills Wigner's d^l(π/2) by the recurrence of Trapani and Navaza (Acta Cryst. A62, 2006), from
/// the last row up. In that direction each column grows until it oscillates, so errors stay small.
template <class Real>
void fill_quarter_turn(int degree, Real* matrix) {
  constexpr int width = lanes<double>;
  constexpr int chains = 4;
  // Smaller entries become 0. They are far below rounding, and their products could be denormal,
  // which is slow.
  constexpr double negligible = sizeof(Real) == sizeof(float) ? 1e-12 : 1e-30;
  const int pitch = quarter_turn_pitch(degree);
  const int columns = round_up(degree + 1, 32);
  double last_row[quarter_turn_pitch(degree_limit)];
  double orders[quarter_turn_pitch(degree_limit)];
  double near[degree_limit];
  double far[degree_limit];

  Extended entry = __builtin_ldexp(1, -degree);
  for (int m = columns - 1; m >= 0; --m) {
    orders[m] = m;
    last_row[m] = m <= degree ? static_cast<double>(entry) : 0;
    if (m > degree) continue;
    entry *= -extended::sqrt(Extended(degree + m) / (degree - m + 1));
  }
  Extended before = 0;
  for (int row = degree; row > 0; --row) {
    const Extended root = extended::sqrt(Extended(degree - row + 1) * (degree + row));
    near[row] = static_cast<double>(2 / root);
    far[row] = static_cast<double>(before / root);
    before = root;
  }
  near[0] = far[0] = 0;

  for (int first = 0; first < columns; first += chains * width) {
    Vector<double> values[chains];
    Vector<double> previous[chains] = {};
    FDHT_UNROLL
    for (int i = 0; i < chains; ++i) values[i] = load(last_row + first + i * width);
    for (int row = degree; row >= 0; --row) {
      FDHT_UNROLL
      for (int i = 0; i < chains; ++i) {
        const Vector<double> value = values[i];
        const Vector<double> kept =
            ((value > negligible) | (value < -negligible)) ? value : Vector<double>{};
        store(matrix + row * pitch + first + i * width,
              __builtin_convertvector(kept, typename VectorOf<Real, width>::Type));
        values[i] = load(orders + first + i * width) * near[row] * value - far[row] * previous[i];
        previous[i] = value;
      }
    }
  }
}

/// The quarter turn keeps cosines and sines apart. Its entry (m, m') takes a cosine to a cosine if
/// l + m + m' is even, and a sine to a sine if it is odd. So a row serves both, in alternate lanes.
template <class Real>
class DegreeRotator {
 public:
  FDHT_INLINE DegreeRotator(const DegreeRotation<Real>& rotation, Real* scratch)
      : rotation_(rotation),
        degree_(rotation.multiplets->degree),
        pitch_(quarter_turn_pitch(degree_)),
        groups_(divide_up(rotation.count, group_rows)),
        inputs_(scratch),
        outputs_(scratch + rotation_scratch_size(degree_, rotation.count) / 2) {}

  void rotate(const Real* in, Real* out) const {
    for (int k = 0; k < groups_ * group_rows; ++k) {
      // The last group is filled up with copies.
      const Real* const from = in + rotation_.multiplets[k < rotation_.count ? k : 0].first;
      turn(
          0,
          [from](int m) {
            return Pair{from[2 * m], m > 0 ? from[2 * m - 1] : 0};
          },
          to_inputs(k));
    }
    quarter_turn();
    for (int k = 0; k < groups_ * group_rows; ++k) turn(1, from_outputs(k), to_inputs(k));
    quarter_turn();
    for (int k = 0; k < rotation_.count; ++k) {
      turn(2, from_outputs(k), [to = out + rotation_.multiplets[k].first](int m, Pair pair) {
        if (m > 0) to[2 * m - 1] = pair.sine;
        to[2 * m] = pair.cosine;
      });
    }
  }

 private:
  struct Pair {
    Real cosine, sine;
  };
  static constexpr int term_size = 2 * group_rows;

  /// The inputs are [group][parity of l + m][m / 2][multiplet][for even lanes, for odd ones].
  FDHT_INLINE Real* inputs(int group, int parity) const {
    return inputs_ + (2 * group + parity) * (pitch_ / 2) * term_size;
  }
  /// The outputs are [multiplet][parity of l + m][m'].
  FDHT_INLINE Real* outputs(int k, int parity) const {
    return outputs_ + (2 * k + parity) * pitch_;
  }

  FDHT_INLINE auto to_inputs(int k) const {
    const int first = degree_ % 2;
    Real* const even = inputs(k / group_rows, first) + k % group_rows * 2;
    Real* const odd = inputs(k / group_rows, 1 - first) + k % group_rows * 2;
    return [=](int m, Pair pair) {
      Real* const to = (m % 2 == 0 ? even : odd) + m / 2 * term_size;
      to[(first + m) % 2] = pair.cosine;
      to[1 - (first + m) % 2] = pair.sine;
    };
  }

  FDHT_INLINE auto from_outputs(int k) const {
    return [same = outputs(k, 0), other = outputs(k, 1)](int m) {
      return m % 2 == 0 ? Pair{same[m], m > 0 ? other[m] : 0} : Pair{other[m], same[m]};
    };
  }

  template <class From, class To>
  FDHT_INLINE void turn(int which, const From& from, const To& to) const {
    const Real* const turns = rotation_.turns[which];
    const auto turn_one = [&](int m) __attribute__((always_inline)) {
      const auto [cosine, sine] = from(m);
      to(m, {cosine * turns[2 * m] - sine * turns[2 * m + 1],
             cosine * turns[2 * m + 1] + sine * turns[2 * m]});
    };
    turn_one(0);
    int half = 1;
    for (; 2 * half <= degree_; ++half) {
      turn_one(2 * half - 1);
      turn_one(2 * half);
    }
    if (2 * half - 1 == degree_) turn_one(degree_);
  }

  [[gnu::noinline]] void quarter_turn() const {
    constexpr int width = lanes<Real>;
    for (int first = 0; first <= degree_; first += group_vectors * width) {
      const int left = divide_up(degree_ + 1 - first, width);
      with_constant<1, group_vectors>(
          left < group_vectors ? left : group_vectors, [&](auto vectors) {
            for (int parity = 0; parity < 2; ++parity) {
              const int first_row = (degree_ + parity) % 2;
              const Strided<const Real> rows{rotation_.quarter_turn + first_row * pitch_ + first,
                                             2 * pitch_};
              for (int group = 0; group < groups_; ++group) {
                RowGroup<Real, group_rows, vectors, 2> sums;
                sums.gather(inputs(group, parity), (degree_ + 2 - first_row) / 2, rows);
                FDHT_UNROLL
                for (int row = 0; row < group_rows; ++row)
                  sums.store_row(row, outputs(group * group_rows + row, parity) + first);
              }
            }
          });
    }
  }

  const DegreeRotation<Real>& rotation_;
  int degree_, pitch_, groups_;
  Real *inputs_, *outputs_;
};

template <class Real>
void rotate_degree(const DegreeRotation<Real>& rotation, const Real* in, Real* out, Real* scratch) {
  DegreeRotator<Real>(rotation, scratch).rotate(in, out);
}

}  // namespace
}  // namespace fdht::detail
