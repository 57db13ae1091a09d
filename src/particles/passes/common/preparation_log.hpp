// What was repaired, to be said once.
#pragma once

#include <array>
#include <cstddef>

#include "particles/set/set.hpp"

namespace fdht::detail {

/// Plain values, which come from a cluster's workers as bytes.
struct RepairCounts {
  enum Kind { outliers, slope, level, scale, wild, blank, kinds };
  static constexpr std::size_t most_named = 3;

  /// Images must come in their order.
  void add(Kind kind, std::size_t position);
  /// Those of the images that follow.
  void merge(const RepairCounts& later);
  /// `scope` follows each count, as in " of the 4000 sampled".
  void report(const Source& source, Reporter& reporter, std::string_view scope = "") const;

  std::array<std::size_t, kinds> images{};
  std::array<std::array<std::size_t, most_named>, kinds> first_positions{};
  std::size_t outlying_pixels = 0;
  double first_level = 0, target_deviation = 0;
  bool is_for_a_model = false;
};

}  // namespace fdht::detail
