// Takes prepared particles to the spectra in which they meet a map.
#pragma once

#include "estimate/reconstruction/spectra.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::map3d {

/// The batch must have been prepared up to Stage::planned at most. Image i goes to places[i], or
/// without places the batch replaces all the spectra.
void load_spectra(const Prepared<float>& batch, const Recipe<float>& recipe, Spectra& spectra,
                  std::span<const std::size_t> places = {});

/// Reads these images of the job's set. Warnings are off, since a whole pass will give them.
Spectra read_spectra(const ParticleJob& job, const Recipe<float>& recipe,
                     std::span<const std::size_t> images, int last_shell);

/// Measures the noise in a few hundred particles. `sign` is -1 for dark ones.
ShellNoise measure_noise(ParticleJob& job, const Recipe<float>& recipe, int sign);

/// Warns if noisy images come without CTFs, unless the user has said to do without.
void doubt_missing_ctfs(ParticleJob& job, bool no_ctf);

/// Refuses a box that is too small or too large for a map, and a machine with too little memory.
void check_map_size(const ParticleSet& set, bool aligns);

}  // namespace fdht::detail::map3d
