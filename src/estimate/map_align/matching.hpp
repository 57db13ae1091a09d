#pragma once

#include <array>

#include "estimate/map_align/molecule.hpp"

namespace fdht::detail {

/// The low-pass filter of a working grid. Its cutoff, at 0.6 of the Nyquist frequency, and its
/// softness are judgements: they leave waves long enough for a cubic spline.
constexpr Lowpass working_band(double spacing) { return {0.6 / (2 * spacing), 0.45}; }

/// Each molecule is faded out over this outer fraction of its radius. It is a judgement, about as
/// wide as the margin that find_molecule() adds.
inline constexpr double fade_width = 0.15;

/// Scores are taken after a Gaussian blur that passes a half at this many cycles in the smaller
/// molecule's radius. It is a judgement: finer detail tells poses apart better, but is noisier.
inline constexpr double scoring_cycles = 5;

struct MatchedMaps {
  std::array<Voxels, 2> cubes;
  double attainable_score;  ///< What a perfect match would score, given each map's noise.
};

/// Puts two molecules on cubes of one size, each centred on the origin. Both are filtered to the
/// same radial spectrum, so that neither sharpening nor a sloping background decides their fit.
MatchedMaps matched_spectra(const std::array<const Voxels*, 2>& maps,
                            const std::array<Molecule, 2>& molecules, int threads);

}  // namespace fdht::detail
