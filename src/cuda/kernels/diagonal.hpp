// The diagonal operators. A thread reads all that it writes, so they may work in place.
#pragma once

#include "cuda/kernels/thread.hpp"

namespace fdht::detail::cuda {

/// Returns exp(i order angle). It also turns by what the product loses to rounding.
template <class Real>
FDHT_DEVICE Complex<Real> turn_of(double order, double angle) {
  // Beyond this the product could overflow. Such an angle is first brought within one turn.
  constexpr double largest_angle = 1e300;
  if (fabs(angle) > largest_angle) angle = atan2(sin(angle), cos(angle));
  const double product = order * angle;
  const double lost = fma(order, angle, -product);
  const Complex<double> turn =
      Complex<double>{cos(product), sin(product)} * Complex<double>{cos(lost), sin(lost)};
  return {static_cast<Real>(turn.re), static_cast<Real>(turn.im)};
}

/// In the real kind, `plus` is a cosine's coefficient and `minus` is a sine's.
template <class Real>
FDHT_DEVICE void turn_pair(Complex<Real> turn, Real& plus, Real& minus) {
  const Complex<Real> turned = Complex<Real>{plus, minus} * turn;
  plus = turned.re;
  minus = turned.im;
}

template <class Real>
FDHT_DEVICE void turn_pair(Complex<Real> turn, Complex<Real>& plus, Complex<Real>& minus) {
  plus = plus * conjugate(turn);
  minus = minus * turn;
}

template <class Real>
FDHT_DEVICE void reflect_pair(int /*order*/, Real& /*plus*/, Real& minus) {
  minus = -minus;
}

template <class Real>
FDHT_DEVICE void reflect_pair(int order, Complex<Real>& plus, Complex<Real>& minus) {
  const Real parity = order % 2 == 0 ? 1 : -1;
  const Complex<Real> former = plus;
  plus = minus * parity;
  minus = former * parity;
}

template <class Scalar, class Real>
FDHT_DEVICE void map_pairs(const MapPairs<Real>& kernel, std::size_t image, int piece,
                           const Complex<Real>* turns) {
  const Scalar* const in = reinterpret_cast<const Scalar*>(kernel.in) + image * kernel.functions;
  Scalar* const out = reinterpret_cast<Scalar*>(kernel.out) + image * kernel.functions;
  for (int i = piece * diagonal_piece + thread_index();
       i < (piece + 1) * diagonal_piece && i < kernel.pair_count; i += diagonal_threads) {
    const Pair pair = kernel.pairs[i];
    Scalar plus = in[pair.plus];
    Scalar minus = in[pair.minus];
    switch (kernel.operation) {
      case PairOperator::rotate:
        turn_pair(turns[pair.order % fine_turns] * turns[fine_turns + pair.order / fine_turns],
                  plus, minus);
        break;
      case PairOperator::rotation_rate:
        turn_pair(Complex<Real>{0, static_cast<Real>(pair.order)}, plus, minus);
        break;
      case PairOperator::reflect:
        reflect_pair(pair.order, plus, minus);
        break;
      case PairOperator::lowpass:
        if (kernel.roots[i] > kernel.bandlimit) plus = minus = Scalar{};
        break;
    }
    // At order 0 the two are one place, which must end with `plus`.
    out[pair.minus] = minus;
    out[pair.plus] = plus;
  }
}

template <class Real>
FDHT_DEVICE void run(const MapPairs<Real>& kernel) {
  const std::size_t image = block_index() / kernel.pieces;
  const int piece = block_index() % kernel.pieces;
  auto* const turns = static_cast<Complex<Real>*>(shared_memory());
  if (kernel.operation == PairOperator::rotate) {
    const int i = thread_index();
    if (i < fine_turns + coarse_turns) {
      turns[i] = turn_of<Real>(i < fine_turns ? i : (i - fine_turns) * fine_turns,
                               kernel.angles[image * kernel.angle_step]);
    }
    barrier();
  }
  if (kernel.is_complex) {
    map_pairs<Complex<Real>>(kernel, image, piece, turns);
  } else {
    map_pairs<Real>(kernel, image, piece, turns);
  }
}

/// Multiplies values by multipliers of the same type. Each multiplier serves 2^log2_shared values.
template <class Value, class Real>
FDHT_DEVICE void multiply_piece(const Multiply<Real>& kernel, int log2_shared) {
  constexpr int piece = diagonal_piece * sizeof(Real) / sizeof(Value);
  constexpr int share = piece / diagonal_threads;
  const std::size_t image = block_index() / kernel.pieces;
  const int first = block_index() % kernel.pieces * piece + thread_index();
  const int length = kernel.functions << log2_shared;
  const Value* const in = reinterpret_cast<const Value*>(kernel.in) + image * length;
  Value* const out = reinterpret_cast<Value*>(kernel.out) + image * length;
  const auto* const multipliers =
      reinterpret_cast<const Value*>(kernel.multipliers + image * kernel.multiplier_step);
  // All loads come before the first store, so that they are in flight together.
  Value products[share] = {};
  FDHT_UNROLL
  for (int k = 0; k < share; ++k) {
    const int i = first + k * diagonal_threads;
    if (i < length) products[k] = in[i] * multipliers[i >> log2_shared];
  }
  FDHT_UNROLL
  for (int k = 0; k < share; ++k) {
    const int i = first + k * diagonal_threads;
    if (i < length) out[i] = products[k];
  }
}

template <class Real>
FDHT_DEVICE void run(const Multiply<Real>& kernel) {
  if (kernel.has_complex_multipliers) {
    multiply_piece<Complex<Real>>(kernel, 0);
  } else {
    multiply_piece<Real>(kernel, kernel.log2_parts);
  }
}

}  // namespace fdht::detail::cuda
