// Counts differing bits. CPUs with wide vectors have an instruction for that.
#pragma once

#include "pixels/speckle.hpp"
#include "simd/kernels/vectors.hpp"

namespace fdht::detail {
namespace {

template <std::size_t First, std::size_t End>
FDHT_INLINE int differing_bits(const Speckle& one, const Speckle& other) {
  int count = 0;
  FDHT_UNROLL
  for (std::size_t word = First; word < End; ++word)
    count += __builtin_popcountll(one[word] ^ other[word]);
  return count;
}

inline Alike next_alike(const Speckle& speckle, const Speckle* others, std::size_t count,
                        int limit) {
  // A judgement: in the first 256 bits, 95% of unrelated pairs differ in more than this many.
  constexpr int first_words = 4, most_differing = 114;
  for (std::size_t index = 0; index < count; ++index) {
    int differing = differing_bits<0, first_words>(speckle, others[index]);
    if (differing > most_differing) continue;
    differing += differing_bits<first_words, speckle_words>(speckle, others[index]);
    if (differing < limit) return {index, differing};
  }
  return {count, 0};
}

}  // namespace
}  // namespace fdht::detail
