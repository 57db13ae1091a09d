#include "maps/fsc/doubts.hpp"

#include "support/message.hpp"

namespace fdht::detail::map3d {
namespace {

std::string wavelength_text(const ShellCorrelation& result, std::size_t shell) {
  return text(rounded(1 / result.frequencies[shell]), result.pixel_size ? " Å" : " voxels");
}

/// Returns the typical step between neighbours on a mask's edge, as a share of its height. It is 1
/// for a binary mask, about 0.8 / w for a cosine edge of w voxels, and 0 if there is no edge.
double typical_edge_step(const Volume& mask) {
  const std::size_t side = mask.side;
  const int first = -(mask.side / 2);
  double steps = 0, squares = 0;
  mask.for_each([&](std::size_t voxel, int x, int y, int z) {
    for (const auto& [place, stride] :
         {std::pair(x, std::size_t{1}), {y, side}, {z, side * side}}) {
      if (place == first) continue;
      const double step = std::abs(mask.values[voxel] - mask.values[voxel - stride]);
      steps += step;
      squares += square(step);
    }
  });
  return steps > 0 ? squares / steps / std::ranges::max(mask.values) : 0;
}

/// Warns if the curve is so flat that chance may have moved the resolution by more than two shells.
void warn_of_flat_crossing(const ShellCorrelation& result, double box_share, Reporter& reporter) {
  const auto range = uncertain_shells(result.correlation, box_share);
  if (!range) return;
  const auto [coarsest, finest] = *range;
  reporter.warn(text("the correlation is within its own noise of ", half_map_threshold,
                     " over several shells, so the resolution may be anywhere from ",
                     wavelength_text(result, coarsest), " to ", wavelength_text(result, finest)));
}

}  // namespace

bool warn_of_shared_voxels(const Volume& a, const Volume& b, const ShellCorrelation& result,
                           Reporter& reporter) {
  // Derived: rounding to float16, the coarsest type of a map, leaves a copy above this.
  constexpr double copy_correlation = 0.9999;
  if (a.values == b.values || std::ranges::min(result.unmasked) > copy_correlation) {
    reporter.warn(
        "the two maps are identical, apart from any scale or filter, so their correlation says "
        "nothing of the resolution; give the two independent half maps");
    return true;
  }
  // A judgement: a ball that fills the box, as RELION's half maps have, leaves 48% of it flat.
  constexpr double most_flat = 0.7;
  double flat = 0;
  for (std::size_t i = 0; i < a.values.size(); ++i)
    flat += a.values[i] == a.values[0] && b.values[i] == b.values[0] ? 1 : 0;
  flat /= static_cast<double>(a.values.size());
  if (flat > most_flat) {
    reporter.warn(text("both maps are flat in ", std::lround(100 * flat),
                       "% of the box, so they seem to have been masked alike, which raises their "
                       "correlation and cannot be corrected for; give unmasked maps, and the mask "
                       "as `mask`"));
  }
  return false;
}

void warn_of_curve(const ShellCorrelation& result, double box_share, Reporter& reporter) {
  const std::vector<double>& curve = result.correlation;
  const int last = last_shell_above(curve, half_map_threshold);
  if (result.is_limited_by_nyquist) {
    return reporter.warn(text(
        "the correlation never falls below ", half_map_threshold, ", and is ",
        rounded(curve.back(), 2), " at the Nyquist limit of ", wavelength_text(result, last),
        "; either smaller voxels would show more, or the maps are not independent, as when they "
        "share particles or have been masked or filtered alike"));
  }
  // These are judgements: chance does not hold this many shells in a row above this height.
  constexpr int risen_shells = 3;
  constexpr double risen_height = 0.3;
  for (int shell = last + 1, run = 0; shell < std::ssize(curve); ++shell) {
    run = curve[shell] > risen_height ? run + 1 : 0;
    if (run < risen_shells) continue;
    return reporter.warn(text(
        "the correlation falls below ", half_map_threshold, " at ",
        wavelength_text(result, last + 1), ", but is above ", risen_height, " again at ",
        wavelength_text(result, shell),
        "; the resolution is that of the first fall, so look at the curve for a zero of the CTF, "
        "or for a mask or an artefact that the maps share"));
  }
  // Derived: two maps of white noise pass this many shells less than once in 10000 times.
  constexpr int fewest_sure_shells = 4;
  if (last < fewest_sure_shells) {
    reporter.warn(text("the maps agree in ",
                       last == 0 ? "no shell" : "only " + counted(last, "shell"),
                       ", as unrelated maps may; check that they have the same pose, hand and "
                       "contrast, or lay one on the other with align-maps"));
  } else {
    warn_of_flat_crossing(result, box_share, reporter);
  }
}

void warn_of_fsc_mask(const Volume& mask, const MaskedCorrelation& curves, Reporter& reporter) {
  // It was fitted to simulated half maps, and is the step of a cosine edge of 2 to 3 voxels.
  constexpr double hardest_step = 0.35;
  const int last = last_shell_above(curves.corrected, half_map_threshold);
  if (const double step = typical_edge_step(mask); step > hardest_step) {
    reporter.warn(text("the mask has a hard edge, which falls by ", rounded(step, 2),
                       " from one voxel to the next, so the resolution may be wrong; give it a "
                       "soft edge of 6 voxels or more"));
  } else if (curves.is_too_tight(last)) {
    reporter.warn(
        "the mask is too tight: the maps correlate inside it even with random phases, so the "
        "resolution may be wrong; widen the mask, and soften its edge");
  }
}

}  // namespace fdht::detail::map3d
