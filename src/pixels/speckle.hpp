// The bits by which repeated picks are recognised, and the kernel that compares them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace fdht::detail {

/// A judgement of time against missed pairs: a speckle has at most this many words of 64 bits.
inline constexpr std::size_t speckle_words = 16;
using Speckle = std::array<std::uint64_t, speckle_words>;

struct Alike {
  std::size_t index;
  int differing;  ///< The number of bits.
};

struct SpeckleKernels {
  static const SpeckleKernels baseline, avx2, avx512;

  /// Finds the first of `count` others that differs in fewer bits than `limit`, unless its first
  /// bits are clearly unlike. If there is none, the index is `count`.
  Alike (*next_alike)(const Speckle&, const Speckle* others, std::size_t count, int limit);
};

}  // namespace fdht::detail
