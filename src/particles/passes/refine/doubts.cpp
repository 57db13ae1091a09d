#include "particles/passes/refine/doubts.hpp"

#include <numeric>

#include "support/sums.hpp"

namespace fdht::detail::map3d {

void doubt_sampling(const MapSums& total, const HalfMaps& maps, std::span<const double> weights,
                    const Symmetry& symmetry, std::string_view other_cause, Reporter& reporter) {
  // A judgement: with fewer views of the asymmetric unit, chance decides the first shells.
  constexpr double fewest_views = 300;
  const double particles = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (particles * symmetry.order() < fewest_views || particles < fewest_views / 10) {
    return reporter.warn(
        text("the map rests on only about ", counted(std::lround(particles), "particle"),
             ", which is too few to trust it or its resolution; a map usually needs thousands"),
        Topic::model);
  }
  // This is measured at 5 waves across the molecule. The limit is derived: it is reached if three
  // in five particles have one view, while side views alone give 0.8.
  constexpr double waves = 5, least_evenness = 0.45;
  const int shell =
      std::min(total.padding().last_shell, ceil_to_int(waves / (2 * maps.envelope.core)));
  const double evenness = total.evenness(shell);
  if (evenness >= least_evenness) return;
  reporter.warn(text("most particles have one view or a few, so they are worth only ",
                     std::max(1L, std::lround(100 * evenness)),
                     "% as many that are evenly spread; the map may be smeared along that view, "
                     "and is worse there than its resolution says; add other views, as by tilting",
                     other_cause),
                Topic::model);
}

int trusted_shell(const HalfMaps& maps, const class2d::Units& units, int threads,
                  Reporter& reporter) {
  if (maps.envelope.is_dark) {
    reporter.warn(
        "the map's density is mostly negative, so the particles' contrast was misjudged and the "
        "map is not to be trusted; check that they are not high-pass filtered, or of mixed "
        "contrast",
        Topic::model);
  }
  const int resolved = maps.resolved_shell(), shaped = maps.shaped_shell(threads);
  // A judgement: a right map has a shape in nearly all the shells that it resolves.
  constexpr double least_shaped = 0.8;
  if (shaped < least_shaped * resolved - 1 || shaped == 0) {
    reporter.warn(shaped == 0
                      ? "the half maps agree on no shape, so the poses are wrong or the particles "
                        "show nothing; no resolution is stated"
                      : text("past ", resolution_of(units, shaped),
                             ", the half maps agree only on their mean density at each radius, as "
                             "they would for any poses; the map may be wrong"),
                  Topic::model);
    return shaped;
  }
  if (maps.reached_shell() > resolved + 1) {
    reporter.warn(
        text("the half maps' correlation dips after ", resolution_of(units, resolved),
             ", and then holds to ", resolution_of(units, maps.reached_shell()),
             "; the map keeps that detail, but lacks the dip's, which is usually at a zero "
             "that all the CTFs share; add particles of other defoci"),
        Topic::model);
  }
  // It is derived: most of a voxel on the envelope's grid.
  constexpr double touching = 0.015;
  if (maps.envelope.reach > maps.envelope.radius - touching) {
    reporter.warn(
        text("the density reaches the edge of the mask, whose diameter is ",
             units.with_name(2 * maps.envelope.radius * units.box),
             ", so the map may be cut off and its resolution too good; ",
             maps.envelope.radius < widest_radius ? "raise `diameter`" : "extract larger boxes"),
        Topic::model);
  } else if (maps.fsc.is_too_tight(resolved)) {
    reporter.warn("the mask by itself makes the half maps alike, so the resolution may be too good",
                  Topic::model);
  }
  return resolved;
}

void doubt_projections(std::span<const ClassAverage> averages,
                       std::span<const MatchedAverage> matched, Reporter& reporter) {
  // It was fitted to right and wrong maps. A class below it is another thing than the map.
  constexpr double least_correlation = 0.35, most_unexplained = 0.3;
  Sums unexplained;
  for (std::size_t i = 0; i < matched.size(); ++i) {
    const auto count = static_cast<double>(averages[i].count);
    unexplained += {count, matched[i].correlation < least_correlation ? count : 0, 0};
  }
  if (matched.empty() || unexplained.mean() <= most_unexplained) return;
  reporter.warn(text("the class averages of ", std::lround(100 * unexplained.mean()),
                     "% of the particles look like no projection of the map, so it is wrong or the "
                     "particles are mixed; compare them in the picture, and select classes"),
                Topic::model);
}

}  // namespace fdht::detail::map3d
