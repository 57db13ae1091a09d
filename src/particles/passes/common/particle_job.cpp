#include "particles/passes/common/particle_job.hpp"

#include "disk/settings.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/pose_checks.hpp"

namespace fdht::detail {
namespace {

/// Returns the highest bandlimit at which least squares is safe with Neumann's boundary.
double safe_bandlimit(double radius) {
  constexpr double safe_share = 0.9;  // Fitted: up to it, B*B had no eigenvalue below 0.1.
  return safe_share * pi * radius;
}

std::string centre_against_middle(const Region& region) {
  return text("the centre pixel (", region.shape[0] / 2, ", ", region.shape[1] / 2,
              "), but the basis is about (", region.centre[0], ", ", region.centre[1], ")");
}

}  // namespace

ParticleJob::ParticleJob(const Particles& particles, const Monitor& monitor, const Output& output)
    : Job(monitor, output), set(particles) {
  protect_set();
}

ParticleJob::ParticleJob(const commands::Input& input, const Monitor& monitor, const Output& output,
                         Shapes shapes)
    : Job(monitor, output),
      set(open_set(input.paths, input.options, reporter, Strictness::strict, shapes)) {
  protect_set();
}

void ParticleJob::protect_set() {
  if (set.count() == 0) reject("there are no particles in this selection; select one or more");
  outputs.protect_on_demand([this] { return set.source().files(); });
}

const Survey& ParticleJob::survey() {
  if (!has_survey_) adopt(survey_images(set, reporter, region_));
  return survey_;
}

void ParticleJob::adopt(const Survey& survey) {
  survey_ = survey;
  has_survey_ = true;
}

CtfUse ParticleJob::flip_if_known(bool no_ctf) const {
  return !no_ctf && has_ctfs(set) ? CtfUse::flip : CtfUse::ignore;
}

Steps ParticleJob::checked(Steps steps) {
  steps.repair = steps.repair && !set.source().options().no_repair;
  if (steps.uses_ctfs()) {
    check_particle_ctfs(
        set, {.repair = steps.repair, .includes_corrected = steps.ctf == CtfUse::apply}, reporter);
    if (steps.ctf == CtfUse::flip && !has_ctfs(set)) steps.ctf = CtfUse::ignore;
  }
  if (steps.centre) check_origins(set, reporter);
  if (steps.repair) warn_of_unrepaired(survey(), reporter);
  return steps;
}

Steps ParticleJob::suited(Steps steps, const Region& region) {
  if (region.shape[0] != region.shape[1] && (steps.centre || steps.uses_ctfs())) {
    reject("these images are ", size_in_words(region.shape),
           ", but origins and CTFs need square ones; pass `crop=true` or `pad=true`");
  }
  if (steps.centre && is_displaced(region) && check_origins(set, reporter)) {
    reject("the origins move each particle to ", centre_against_middle(region),
           "; leave out `centre`, or for pca and denoise pass `no_centre=true`");
  }
  if (steps.centre && region.inner_radius > 0 && check_origins(set, reporter)) {
    reporter.warn(
        "the origins move the particles, but the hole is left out where it lies in the stored "
        "images, and again about each centred particle, so the signal in both places is lost; for "
        "pca and denoise, `no_centre=true` keeps to the first");
  }
  const bool has_filters = steps.ctf == CtfUse::apply || (steps.uses_ctfs() && has_ctfs(set));
  if (has_filters && region.inner_radius > 0) {
    reporter.warn(
        "a CTF spreads signal into the hole and out of it, which no filter on an annulus can "
        "follow; the results are only rough if the particle reaches within `inner_radius`");
  }
  steps.repair = steps.repair && !set.source().options().no_repair;
  if (steps.repair && set.source().is_padded()) {
    reporter.warn(
        "no image is repaired, since repairs would take the padding for background; pass "
        "`crop=true` in place of `pad=true`, or `no_repair=true` to say that this is meant");
    steps.repair = false;
  }
  if (steps.repair && !is_near_the_middle(region)) {
    reporter.warn(text("no image is repaired, since repairs look for the background around ",
                       centre_against_middle(region),
                       "; pass `no_repair=true` to say that this is meant"));
    steps.repair = false;
  }
  return steps;
}

Options ParticleJob::for_pictures(Options options, std::optional<double> cutoff,
                                  const Precision& precision) {
  const bool is_given = options.bandlimit.has_value();
  if (!is_given) options.bandlimit = cutoff;
  if (!needs_fit(options)) return options;
  const Settings settings(set.shape(), options, precision);
  const double safe = safe_bandlimit(settings.radius());
  const bool is_lowered = !is_given && settings.bandlimit > safe;
  if (is_lowered) options.bandlimit = safe;
  reporter.note(text("with Neumann's boundary, the coefficients are fitted by least squares",
                     is_lowered ? text(", up to ", rounded(safe / (pi * settings.radius())),
                                       " of Nyquist, beyond which that magnifies noise")
                                : ""));
  return options;
}

void ParticleJob::warn_of_wild_fits(const Options& basis) {
  if (basis.boundary != Boundary::neumann) return;
  // Fitted: a ring of 1.5 pixels had more functions than pixels, and rings of 2 or more did not.
  constexpr double thinnest = 2, safe_share_when_thin = 0.7;
  const bool is_thin = basis.inner_radius > 0 && *basis.radius - basis.inner_radius < thinnest;
  const double safe = safe_bandlimit(*basis.radius) * (is_thin ? safe_share_when_thin : 1);
  if (*basis.bandlimit <= safe) return;
  reporter.warn(text(
      "with Neumann's boundary near the Nyquist limit, least squares can be far off ",
      "between the pixels at the rim, which a rotation shows; pass `bandlimit=", std::floor(safe),
      "` or less"));
}

void ParticleJob::check_poses_suit(const Region& region) const {
  if (!is_displaced(region)) return;
  for (const ParticleTable* table : set.tables()) {
    if (!table->has_pose() && !table->has_views()) continue;
    reject("the poses in ", table->path().string(), " refer to ", centre_against_middle(region),
           "; leave out `centre`, or give the images without their poses");
  }
}

void report_basis(const Options& given, const Region& region, std::size_t count,
                  Reporter& reporter) {
  if (given.centre && !given.radius) {
    const double widest = largest_radius(std::ranges::min(region.shape));
    const std::string found =
        text("the disk about `centre` has a radius of ", rounded(region.radius, 6));
    if (2 * region.radius < widest) {
      reporter.warn(text(found, ", as it must fit in the image, against ", widest,
                         " about the middle; `centre` counts from the first row and column, in the "
                         "pixels after any `box`; give `radius` to say that this is meant"));
    } else {
      reporter.note(found);
    }
  }
  if (given.boundary == Boundary::neumann && count == 1) {
    reporter.warn(
        text("only the constant function is below the cut-off, so every image becomes "
             "flat; raise the cut-off (as a `bandlimit`, the Nyquist limit is ",
             rounded(pi * region.radius, 5), ")"));
  }
}

bool is_near_the_middle(const Region& region) {
  constexpr double most_pixels = 1;  // A judgement: the survey's rings are no finer.
  const auto [rows, columns] = displacement(region);
  return std::max(std::abs(rows), std::abs(columns)) <= most_pixels;
}

void warn_of_unrepaired(const Survey& survey, Reporter& reporter) {
  // A filter turns the step at a mask's edge into ripples, which stay when the level is removed.
  if (survey.steps_at_the_mask) {
    reporter.warn(text("these images have a mask and a background level of ", rounded(survey.level),
                       "; if they have been filtered or turned, that has left rings in them, so "
                       "use the originals"));
  }
  // The share is a judgement: it takes a tenth off the strength of an average.
  constexpr double harmful_share = 0.05;
  if (survey.opposite_share > harmful_share) {
    reporter.warn(
        text("about ", std::lround(100 * survey.opposite_share),
             "% of the particles have the opposite contrast to the rest, dark for bright, and "
             "cancel them in any average; invert those, or process them apart"));
  }
}

}  // namespace fdht::detail
