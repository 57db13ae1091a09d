#pragma once

#include <array>

#include "estimate/map_align/molecule.hpp"

namespace fdht::detail {

/// The working grids hold waves up to this fraction of their Nyquist frequency, so that a cubic
/// spline is good enough.
constexpr Lowpass working_band(double spacing) { return {0.6 / (2 * spacing), 0.45}; }

/// Each molecule is faded out over this outer fraction of its radius.
inline constexpr double fading = 0.15;

/// Scores are taken through a Gaussian that is a half at this many cycles in the smaller radius.
inline constexpr double scoring_cycles = 5;

struct MatchedMaps {
  std::array<Voxels, 2> cubes;
  double attainable_score;  ///< By a perfect match, given the white noise in each.
};

/// Two molecules on cubes of one size, each with its centre at the origin. Both are filtered to the
/// same radial spectrum, so that neither sharpening nor a sloping background decides their fit.
MatchedMaps matched_spectra(const std::array<const Voxels*, 2>& maps,
                            const std::array<Molecule, 2>& molecules, int threads);

}  // namespace fdht::detail
