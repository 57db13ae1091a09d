#include "particles/passes/refine/result.hpp"

#include "particles/passes/refine/doubts.hpp"
#include "support/finite.hpp"

namespace fdht::detail::map3d {

std::vector<float> voxels_of(const Volume& map, const ParticleSet& set, const ShellNoise& noise,
                             int threads) {
  std::vector<float> voxels = resized(map, set.size(), threads).values;
  const double scale = std::abs(noise.unit) / set.size();
  for (float& value : voxels) value = static_cast<float>(scale * value);
  if (first_not_finite(voxels.data(), voxels.size()) < voxels.size())
    throw DataError("the map is not finite in float32; scale the images down");
  return voxels;
}

Outcome outcome_of(const ParticleJob& job, HalfMaps maps, const Symmetry& symmetry,
                   const ShellNoise& noise, std::span<const Pose> poses,
                   std::span<const std::uint8_t> halves, int threads) {
  Outcome outcome{{job.set.as_particles()}, std::move(maps), symmetry};
  if (noise.unit < 0)
    job.reporter.note("the particles are dark, so they are inverted to give a bright map");
  Reconstruction& found = outcome.found;
  for (int half = 0; half < 2; ++half)
    found.half_maps[half] = voxels_of(outcome.maps.maps[half], job.set, noise, threads);
  found.fsc = outcome.maps.fsc.corrected;
  found.fsc.resize(last_shell_of(job.set.size()) + 1);
  const double size = job.set.size();
  for (std::size_t image = 0; image < poses.size(); ++image) {
    const Pose& pose = poses[image];
    const Offset given = job.set.origin(image);
    const bool is_duplicate = halves[image] >= left_out;
    found.rotations.push_back(pose.rotation());
    found.origins.push_back(
        {given.rows + size * pose.shift.imag(), given.columns + size * pose.shift.real()});
    found.contrasts.push_back(pose.contrast);
    found.weights.push_back(is_duplicate ? 0 : pose.weight);
    found.halves.push_back(halves[image] % 2);
    outcome.duplicates.push_back(is_duplicate ? 1 : 0);
  }
  return outcome;
}

void state_resolution(Outcome& outcome, int shell, std::string_view caveat,
                      const ParticleJob& job) {
  const class2d::Units units(job.set);
  outcome.found.resolution = shell > 0 ? units.box / shell : INFINITY;
  if (shell == 0) return;
  outcome.resolution_in_words =
      text(resolution_of(units, shell),
           shell == last_shell_of(job.set.size())
               ? ", which is the limit of these pixels; smaller ones may give more"
           : shell + 1 == std::ssize(outcome.maps.fsc.corrected)
               ? ", which is all that the images hold"
               : ", where the masked half maps correlate by 0.143",
           caveat);
  job.reporter.note("the resolution is " + outcome.resolution_in_words);
  const auto range = uncertain_shells(outcome.found.fsc, effective_share(outcome.maps.mask),
                                      outcome.symmetry.order());
  if (!range || shell != outcome.maps.resolved_shell()) return;
  const std::string doubt =
      text("the correlation falls so slowly that chance could put the resolution anywhere from ",
           resolution_of(units, (*range)[0]), " to ", resolution_of(units, (*range)[1]));
  job.reporter.note(doubt);
  outcome.resolution_in_words += text("; ", doubt);
}

}  // namespace fdht::detail::map3d
