#include "particles/passes/classify/masks.hpp"

#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::class2d {
namespace {

/// Returns a diameter in whole Å or pixels, so that a user who types it in gets the same mask.
double typed_diameter(double fraction, const Units& units) {
  const double exact = std::min(fraction, most_diameter) * units.box;
  constexpr double fewest_whole = 10;
  return exact < fewest_whole ? exact : std::round(exact);
}

/// Returns the diameter of a mask that holds classes with this reach, as a fraction of the box.
double holding(double reach, const Frame& frame) {
  // A judgement: the mask has hidden the far parts from the search, so they look short.
  constexpr double margin = 1.15;
  return margin * reach * frame.fill;
}

/// A class that reaches this far, in radii of the disk, may go on past its rim. It is derived from
/// the smoothing of a body's picture.
constexpr double at_the_rim = 0.88;

bool has_filaments(const ParticleSet& set) {
  return std::ranges::any_of(set.tables(), [](const ParticleTable* table) {
    return table->has_label("rlnHelicalTubeID");
  });
}

void doubt_mask(double reach, const Frame& frame, const std::optional<Outline>& outline,
                bool is_given, ParticleJob& job) {
  // These are judgements: a mask is narrow or wide beyond these multiples of the molecule.
  constexpr double narrow = 0.8, nearly = 0.95, wide = 1.2, far_too_wide = 1.6;
  const Units units(job.set);
  const double mask = frame.mask * frame.fill;
  const double outlined = outline ? outline->diameter : 0;
  const bool is_crowded = outline && outline->is_crowded;
  const bool passes_outline = !outline || is_cut(reach, outline->radius_in(frame));
  // Under a mask that cuts the outline, the classes are badly centred and so seem too long.
  const bool trusts_reach = passes_outline && mask > nearly * outlined;
  const double needed = trusts_reach ? std::max(outlined, holding(reach, frame)) : outlined;
  const auto named = [&](double fraction) {
    return units.with_name(typed_diameter(fraction, units));
  };
  const bool is_narrow =
      is_given ? mask < narrow * outlined || (passes_outline && is_cut(reach, frame.mask))
               : reach > at_the_rim;
  if (is_narrow && !has_filaments(job.set)) {
    const Frame wider =
        plan_frame(job, {.diameter = typed_diameter(std::max(needed, mask), units)}, outline);
    const bool has_room = wider.mask * wider.fill > 1.05 * mask;
    job.reporter.warn(text("the classes reach past the mask, whose diameter is ",
                           units.with_name(mask * units.box),
                           ", so they are cut off and their resolutions may be too good; ",
                           has_room ? text("raise `diameter` to ", named(needed))
                                    : "extract larger boxes, without a mask"),
                      Topic::model);
  } else if (is_given && outline && reach > 0 &&
             mask > (is_crowded ? wide : far_too_wide) * needed) {
    job.reporter.warn(
        text("the molecule is only about ", named(needed), " wide, so a `diameter` of ",
             units.with_name(mask * units.box), " lets ", is_crowded ? "its neighbours" : "noise",
             " decide the classes; lower it or leave it out, unless the sheet shows longer "
             "molecules"),
        Topic::model);
  }
}

}  // namespace

Sizing Sizing::of(ParticleJob& job, const ClassifyOptions& options) {
  // Both are judgements: more particles do not sharpen the outline, and fewer pixels show none.
  constexpr std::size_t enough = 500;
  constexpr double fewest_pixels = 10;
  const Units units(job.set);
  const int threads = checked_threads("classify", options.threads);
  const Frame frame = plan_frame(job, {.diameter = most_diameter * units.box});
  const Recipe<float> recipe =
      search_recipe(job, frame, job.flip_if_known(options.no_ctf), threads);
  Crops crops(job.set, recipe, frame, frame.top_band);
  Sizing sizing{outline_of(frame, crops.read(job, spread_sample(job.set, enough)), threads), {}};
  if (!sizing.outline || options.diameter) return sizing;
  sizing.diameter = std::max(sizing.outline->diameter, fewest_pixels / job.set.size());
  job.reporter.note(text(
      "the molecule is about ", units.with_name(typed_diameter(sizing.outline->diameter, units)),
      " wide", sizing.outline->is_crowded ? ", with neighbours or a halo around it" : ""));
  if (sizing.outline->surroundings > 0) {
    job.reporter.note(
        text("fainter density around it, out to a diameter of ",
             units.with_name(typed_diameter(sizing.outline->surroundings, units)),
             ", is taken to be no part of it; if it is a larger molecule, give that `diameter`"));
  }
  return sizing;
}

bool Sizing::is_plausible() const {
  const auto is_a_diameter = [](double fraction) { return fraction > 0 && fraction < 2; };
  if (!outline) return !diameter;
  return is_a_diameter(outline->diameter) && is_a_diameter(diameter.value_or(1));
}

ClassifyOptions Sizing::applied_to(ClassifyOptions options, const ParticleSet& set) const {
  if (!outline) return options;
  const Units units(set);
  if (diameter) options.diameter = typed_diameter(*diameter, units);
  // A pick that lies on its molecule need not move further, and could only reach a neighbour.
  if (outline->is_crowded && !options.max_shift)
    options.max_shift = set.size() * std::min(1 / box_over_shift, outline->diameter / 2);
  // A judgement: a small molecule in a large box is compared to this many waves across it.
  constexpr double fewest_waves = 12;
  const double finer = std::max(options.diameter.value_or(units.box) / fewest_waves,
                                set.source().pixel_size() ? usual_resolution : 0);
  if (!options.resolution && finer < units.box / usual_cycles) options.resolution = finer;
  return options;
}

bool Sizing::widen(const Frame& frame, double reach, ParticleJob& job) {
  if (!diameter || *diameter >= most_diameter || !is_cut(reach, frame.mask)) return false;
  const double wider = holding(reach, frame);
  if (wider <= *diameter) return false;  // The images' own mask is in the way.
  diameter = wider;
  outline = {.diameter = wider, .sign = outline->sign};
  const Units units(job.set);
  job.reporter.note(text("some classes are longer than that, so the search starts again at ",
                         units.with_name(typed_diameter(wider, units))));
  return true;
}

void mask_averages(Classification& found, std::span<const Body> bodies, double reach,
                   const Frame& frame, const std::optional<Outline>& outline, bool is_given,
                   ParticleJob& job) {
  const int size = job.set.size();
  double widest = frame.mask;
  for (std::size_t label = 0; label < bodies.size(); ++label) {
    if (std::isinf(found.resolutions[label])) continue;
    Frame own = frame;
    if (!is_given)
      own.mask = std::max(frame.mask, std::min(bodies[label].reach, 1 - mask_edge / 2));
    widest = std::max(widest, own.mask);
    float* pixel = &found.averages[label * square<std::size_t>(size)];
    for (const float weight : soft_mask(own, size)) *pixel++ *= weight;
  }
  const Units units(job.set);
  const auto named = [&](double mask) { return units.with_name(mask * frame.fill * units.box); };
  job.reporter.note(named(widest) == named(frame.mask)
                        ? "the search and the averages are masked at a diameter of " +
                              named(frame.mask)
                        : text("the search was masked at a diameter of ", named(frame.mask),
                               ", and the averages at up to ", named(widest)));
  doubt_mask(reach, frame, outline, is_given, job);
}

}  // namespace fdht::detail::class2d
