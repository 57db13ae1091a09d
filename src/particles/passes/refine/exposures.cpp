#include "particles/passes/refine/exposures.hpp"

#include <numeric>

#include "particles/checks/ctf_checks.hpp"
#include "particles/passes/common/stream.hpp"
#include "particles/passes/refine/doubts.hpp"

namespace fdht::detail::map3d {
namespace {

Exposure::Filter filter_of(CtfState state) {
  switch (state) {
    case CtfState::raw:
      return Exposure::ctf_itself;
    case CtfState::phase_flipped:
      return Exposure::ctf_magnitude;
    case CtfState::premultiplied:
      return Exposure::ctf_squared;
    default:
      return Exposure::none;
  }
}

}  // namespace

void load_spectra(const Prepared<float>& batch, const Recipe<float>& recipe, Spectra& spectra,
                  std::span<const std::size_t> places) {
  const double box = recipe.basis.size();
  std::vector<Exposure> exposures(batch.count());
  for (std::size_t i = 0; i < batch.particles.size(); ++i) {
    const ParticleFacts& facts = batch.particles[i];
    exposures[i] = {filter_of(facts.ctf_state), facts.ctf,
                    Shift(std::complex(facts.origin.columns, facts.origin.rows) / box)};
    // The facts are in the pixels of the box, but the images still have their stored size.
    exposures[i].ctf.pixel_size *= box / recipe.stored_size;
  }
  if (places.empty()) spectra.resize(batch.count());
  spectra.load(batch.pixels, exposures, places, recipe.threads());
}

Spectra read_spectra(const ParticleJob& job, const Recipe<float>& recipe,
                     std::span<const std::size_t> images, int last_shell) {
  Spectra spectra(last_shell);
  spectra.resize(images.size());
  const FileOrder order(images);
  stream(job.sample(order.images), recipe, {.name = "sample", .last = Stage::repaired},
         [&](const Prepared<float>& batch, std::size_t first, float* /*out*/) {
           load_spectra(batch, recipe, spectra, std::span(order.places).subspan(first));
         });
  return spectra;
}

ShellNoise measure_noise(ParticleJob& job, const Recipe<float>& recipe, int sign) {
  // A judgement: this many particles give the first shell to a few percent. Large ones are fewer.
  constexpr std::size_t enough = 400, fewest = 100, most_pixels = 16 << 20;
  const int size = job.set.size();
  const std::size_t count = std::clamp(most_pixels / square(size), fewest, enough);
  ShellNoise noise =
      read_spectra(job, recipe, spread_sample(job.set, count), last_shell_of(size)).measure();
  noise.unit *= sign;
  if (const int last = noise.last_filled_shell(); last < last_shell_of(size)) {
    job.reporter.note(text("the images hold next to nothing past ",
                           resolution_of(class2d::Units(job.set), last),
                           ", as after a low-pass filter, so the map ends there"));
  }
  return noise;
}

void doubt_missing_ctfs(ParticleJob& job, bool no_ctf) {
  const ParticleSet& set = job.set;
  if (!no_ctf && has_ctfs(set)) return;
  const bool is_corrected = set.source().options().phase_flipped.value_or(false) ||
                            any_in_state(set, CtfState::corrected) ||
                            any_in_state(set, CtfState::phase_flipped);
  if (is_corrected || !job.survey().has_noise()) return;
  const char* const harm =
      ", so a map from a microscope's images is right only up to their first zero, whatever its "
      "resolution";
  no_ctf ? job.reporter.note(text("the CTFs are ignored", harm))
         : job.reporter.warn(text("the particles have no CTFs", harm,
                                  "; give their STAR file, or `no_ctf=true` if they need none"));
}

void check_map_size(const ParticleSet& set, bool aligns) {
  // The largest is a judgement. Such a map needs 37 GB.
  constexpr int smallest = 16, largest = 640;
  const int size = set.size();
  if (size < smallest || size > largest) {
    reject("the images are ", size, " pixels wide, but a map needs ", smallest, " to ", largest,
           "; ", size < smallest ? "use a larger box" : "shrink them with `box`");
  }
  // For each node there are two sums, their queue, and either a copy of one or two references. The
  // masks and the half maps take about eight more arrays of voxels.
  const auto nodes = static_cast<double>(Padding(size, last_shell_of(size)).nodes.count());
  constexpr double bytes_for_each_particle = 400, for_the_search = 600e6;
  require_memory(nodes * (3.5 * sizeof(SumNode) + (aligns ? 8 : 0)) + 32 * std::pow(size, 3.0) +
                     bytes_for_each_particle * static_cast<double>(set.count()) +
                     (aligns ? for_the_search : 0),
                 text("a map of ", size, "³ voxels"), "shrink the images with `box`");
}

}  // namespace fdht::detail::map3d
