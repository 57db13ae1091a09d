// The two independent maps of a pass, how well they agree, and the maps that are made from them.
#pragma once

#include <optional>

#include "estimate/reconstruction/correlation.hpp"
#include "estimate/reconstruction/map_sums.hpp"
#include "estimate/reconstruction/masks.hpp"
#include "estimate/reconstruction/scene.hpp"

namespace fdht::detail::map3d {

struct HalfMaps {
  /// The sums must be complete. The molecule lies within `radius`, and mostly within the scene's.
  HalfMaps(const HalfSums& sums, const Scene& scene, double radius, int threads);

  /// Returns the last shell that the two maps resolve together.
  int resolved_shell() const { return last_shell_above(fsc.corrected, half_map_threshold); }
  /// Returns the last shell in which they agree on more than their mean at each radius, which any
  /// poses would give.
  int shaped_shell(int threads) const;
  /// Returns the last shell that is worth aligning by.
  int useful_shell() const;
  /// Returns the last shell that the maps show, which may lie past a dip at a zero of the CTFs.
  int reached_shell() const;
  /// Returns the mean of the two maps, masked.
  Volume mean() const;

  /// Returns the masked Wiener estimate of each half, up to `last_shell`. Up to `joined_shell` both
  /// take all the particles, which keeps them in one orientation.
  std::array<Volume, 2> references(HalfSums sums, int last_shell, int joined_shell,
                                   int threads) const;

  std::array<Volume, 2> maps;  ///< They are neither filtered nor masked.
  Envelope envelope;
  Volume mask;
  MaskedCorrelation fsc;  ///< Its curves end at the last shell that the particles fill.

 private:
  std::vector<double> filters_;  // The mean squared CTF in each shell.

  static std::array<Volume, 2> unfiltered(const HalfSums& sums, int threads);
};

/// A map for people to look at.
struct Finished {
  Volume map;
  Volume plain;     ///< The same map before it was weighted and sharpened.
  double b_factor;  ///< It has been applied, and is in squared boxes.
};

/// Returns the Wiener estimate from both halves' sums, which ends at shell `resolved`, sharpened
/// and masked. Without a `b_factor`, that is fitted to the shells from `first_fitted` on.
Finished finished_map(const HalfMaps& halves, const MapSums& total, int resolved,
                      std::optional<double> b_factor, double first_fitted, int threads);

}  // namespace fdht::detail::map3d
