// The Fourier shell correlation (FSC) of two maps, and what follows from it.
#pragma once

#include <optional>

#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

/// Where two half maps correlate this well, their mean correlates by 0.5 with the truth (Rosenthal
/// and Henderson, J. Mol. Biol. 333, 2003).
inline constexpr double half_map_threshold = 0.143;

/// Returns the correlation in each shell of two unpadded spectra. It is 0 where one has no power.
std::vector<double> shell_correlation(const Spectrum& a, const Spectrum& b);

/// Takes each shell's product of two maps, and the power of each.
std::vector<double> correlations_of(std::span<const std::array<double, 3>> sums);

/// Returns the last shell before the correlation first falls below `threshold`. That is 0 if it
/// starts below.
int last_shell_above(std::span<const double> correlation, double threshold);

/// Returns the share of the box that a binary mask would need, to hold as much independent noise.
double effective_share(const Volume& mask);

/// Returns the coarsest and the finest shell at which two half maps may truly reach their
/// threshold, if one of those is more than two shells from where they seem to. `box_share` is the
/// mask's effective share.
std::optional<std::array<int, 2>> uncertain_shells(std::span<const double> correlation,
                                                   double box_share, int symmetry_order = 1);

/// The correlation inside a mask, less what the mask itself adds. That is measured with random
/// phases in the finer shells (Chen et al., Ultramicroscopy 135, 2013).
struct MaskedCorrelation {
  MaskedCorrelation(const Volume& a, const Volume& b, const Volume& mask, int threads);

  /// Whether the mask adds so much near this shell that the correction cannot be trusted.
  bool is_too_tight(int shell) const;

  std::vector<double> unmasked, masked, randomised, corrected;
  int first_random;  ///< The first shell with random phases. It may be past the last.
};

/// Returns the ratio of signal to noise in one of two maps that have this correlation.
inline double signal_to_noise(double correlation) {
  constexpr double highest = 0.999;  // Interpolation leaves errors of about that size.
  const double usable = std::clamp(correlation, 0.0, highest);
  return usable / (1 - usable);
}

}  // namespace fdht::detail::map3d
