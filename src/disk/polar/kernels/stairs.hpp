// The inner loop of every pass of the interpolation. See `stairs` in disk/polar/tables.hpp.
#pragma once

#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

/// `Count` sums, in each of `Streams`. A stream's inputs lie `Pitch` values apart. Unless the
/// streams share their weights, each one's follow those of the one before.
template <class V, int Count, int Streams, int Pitch, bool SharesWeights = true>
struct Stairs {
  using Real = LaneOf<V>;
  static constexpr int count = Count;

  FDHT_INLINE void gather(Real* inputs, std::ptrdiff_t stream_pitch, const Real* weights,
                          int taps) {
    walk(inputs, weights, taps,
         [&](const Real* input, const Real* weight, int first, int end) FDHT_INLINED {
           V x[Streams];
           FDHT_UNROLL
           for (int s = 0; s < Streams; ++s)
             x[s] = in_register(load_as<V>(input + s * stream_pitch));
           FDHT_UNROLL
           for (int i = first; i < end; ++i) {
             FDHT_UNROLL
             for (int s = 0; s < Streams; ++s)
               add_product(sums[i][s], x[s], weight[own_weights(s, taps) + i - first]);
           }
         });
  }

  /// The transpose of gather. It adds to the inputs.
  FDHT_INLINE void spread(Real* inputs, std::ptrdiff_t stream_pitch, const Real* weights,
                          int taps) const {
    walk(inputs, weights, taps,
         [&](Real* input, const Real* weight, int first, int end) FDHT_INLINED {
           V x[Streams];
           FDHT_UNROLL
           for (int s = 0; s < Streams; ++s) x[s] = load_as<V>(input + s * stream_pitch);
           FDHT_UNROLL
           for (int i = first; i < end; ++i) {
             FDHT_UNROLL
             for (int s = 0; s < Streams; ++s)
               add_product(x[s], sums[i][s], weight[own_weights(s, taps) + i - first]);
           }
           FDHT_UNROLL
           for (int s = 0; s < Streams; ++s) store(input + s * stream_pitch, x[s]);
         });
  }

  static constexpr std::ptrdiff_t own_weights(int stream, std::ptrdiff_t taps) {
    return SharesWeights ? 0 : stream * Count * taps;
  }

  /// Calls visit(input, its weights, first, end) for each input, with the stairs that read it.
  template <class Visit>
  FDHT_INLINE static void walk(Real* input, const Real* weights, int taps, const Visit& visit) {
    input = opaque(input);
    weights = opaque(weights);
    const Real* const last = weights + taps * Count - Count * (Count - 1) / 2;
    FDHT_UNROLL
    for (int end = 1; end < Count; input += Pitch, weights += end++) visit(input, weights, 0, end);
    do {
      visit(input, weights, 0, Count);
      input = opaque(input + Pitch);
      weights = opaque(weights + Count);
    } while (weights != last);
    FDHT_UNROLL
    for (int first = 1; first < Count; input += Pitch, weights += Count - first++)
      visit(input, weights, first, Count);
  }

  V sums[Count][Streams];
};

}  // namespace
}  // namespace fdht::detail
