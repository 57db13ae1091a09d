// The command fsc: checks two maps and a mask, and correlates them.
#include "fdht/fsc.hpp"

#include "maps/fsc/curve_files.hpp"
#include "maps/fsc/doubts.hpp"
#include "maps/given_cube.hpp"

namespace fdht::detail::map3d {
namespace {

/// Refuses another box or voxel size, and returns the voxel size if any of the cubes has one.
std::optional<double> shared_voxel_size(std::span<const GivenCube> cubes, Reporter& reporter) {
  const GivenCube* sized = nullptr;
  for (const GivenCube& cube : cubes) {
    if (cube.side != cubes[0].side) {
      cube.refuse("its box is ", cube.side, " voxels wide, but that of ", cubes[0].name, " is ",
                  cubes[0].side, "; bring both to one grid, as align-maps does");
    }
    if (!cube.voxel_size) continue;
    if (sized == nullptr) sized = &cube;
    const double size = *cube.voxel_size, other = sized->voxel_size.value_or(size);
    if (!is_same_voxel_size(size, other)) {
      cube.refuse("its voxels are ", rounded(size, 5), " Å wide, but those of ", sized->name,
                  " are ", rounded(other, 5),
                  "; bring both to one grid, as align-maps does, or if a header is wrong, give "
                  "`pixel_size`");
    }
    if (!cube.origin || !sized->origin) continue;
    constexpr double most_apart = 0.5;  // A judgement, in voxels.
    if (const double apart = length(difference(*cube.origin, *sized->origin));
        apart > most_apart * size) {
      reporter.warn(text("the headers of ", sized->name, " and ", cube.name, " place them ",
                         rounded(apart), " Å apart, but they are compared voxel by voxel; if the ",
                         "headers are right, bring both to one grid, as align-maps does"));
    }
  }
  if (sized != nullptr) return sized->voxel_size;
  reporter.note("there is no voxel size, so lengths are in voxels; for Å, give `pixel_size`");
  return {};
}

Volume read_to_correlate(GivenCube& cube, Reporter& reporter) {
  // A large level would swamp the floats, and would print the mask on both maps.
  ScaledCube map = cube.read(ScaledCube::LargeLevel::removed, reporter);
  if (map.lowest == map.highest)
    cube.refuse("it is blank, with ", map.lowest, " in every voxel; give a map of a molecule");
  return std::move(map.volume);
}

Volume read_fsc_mask(GivenCube& cube, Reporter& reporter) {
  ScaledCube mask = cube.read(ScaledCube::LargeLevel::kept, reporter);
  constexpr double mask_slack = 1e-3;  // A judgement. It allows for rounding to float16.
  if (mask.lowest < -mask_slack || mask.highest > 1 + mask_slack) {
    cube.refuse("its values run from ", rounded(mask.lowest, 4), " to ", rounded(mask.highest, 4),
                ", but those of a mask are from 0 to 1; check that it is the mask, or clip it");
  }
  if (mask.highest <= mask_slack) {
    cube.refuse("it is empty, with no value above ", mask_slack,
                "; give a mask that is 1 on the molecule, or leave it out");
  }
  return std::move(mask.volume);
}

void add_resolutions(ShellCorrelation& result, std::size_t side) {
  const double box_width = static_cast<double>(side) * result.pixel_size.value_or(1);
  for (int shell = 0; shell < std::ssize(result.correlation); ++shell)
    result.frequencies.push_back(shell / box_width);
  const auto wavelength = [&](int shell) { return shell > 0 ? box_width / shell : INFINITY; };
  const int last = last_shell_above(result.correlation, half_map_threshold);
  result.resolution = wavelength(last);
  result.resolution_at_half = wavelength(last_shell_above(result.correlation, model_threshold));
  result.is_limited_by_nyquist = last + 1 == std::ssize(result.correlation);
}

}  // namespace
}  // namespace fdht::detail::map3d

namespace fdht {

ShellCorrelation fsc(const FileOrVoxels& a, const FileOrVoxels& b, const Output& output,
                     const FscOptions& options, const Monitor& monitor) {
  using namespace detail;
  using namespace map3d;
  require_positive("`pixel_size`", options.pixel_size);
  if (!output.path.empty()) check_curve_file(output.path);
  const int threads = checked_threads("fsc", options.threads);
  Job job(monitor, output);
  std::vector<GivenCube> cubes;
  cubes.emplace_back(a, "the first map", options.pixel_size, job);
  cubes.emplace_back(b, "the second map", options.pixel_size, job);
  if (options.mask) cubes.emplace_back(*options.mask, "the mask", options.pixel_size, job);
  ShellCorrelation result{.pixel_size = shared_voxel_size(cubes, job.reporter)};
  const std::size_t side = cubes[0].side;
  // Derived: the inputs, their spectra and the DFT's scratch are at most this many cubes.
  const double cubes_held = options.mask ? 9 : 5;
  require_memory(cubes_held * std::pow(side, 3) * sizeof(float),
                 text("the correlation of maps of ", side, "³ voxels"), "bin the maps");
  io::OutputFile* const file = output.path.empty() ? nullptr : &job.outputs.create(output.path);

  const Volume first = read_to_correlate(cubes[0], job.reporter);
  const Volume second = read_to_correlate(cubes[1], job.reporter);
  double box_share = 1;
  if (options.mask) {
    const Volume mask = read_fsc_mask(cubes[2], job.reporter);
    box_share = effective_share(mask);
    const MaskedCorrelation curves(first, second, mask, threads);
    warn_of_fsc_mask(mask, curves, job.reporter);
    result.correlation = curves.corrected;
    result.unmasked = curves.unmasked;
    result.masked = curves.masked;
    result.randomised = curves.randomised;
  } else {
    result.unmasked = shell_correlation(spectrum_of(first, threads), spectrum_of(second, threads));
    result.correlation = result.unmasked;
  }
  add_resolutions(result, side);
  if (!warn_of_shared_voxels(first, second, result, job.reporter))
    warn_of_curve(result, box_share, job.reporter);

  if (file != nullptr) {
    write_curve_file(*file, result);
    job.commit();
  }
  return result;
}

}  // namespace fdht
