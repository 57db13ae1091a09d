#include "particles/passes/common/particle_job.hpp"

#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/pose_checks.hpp"

namespace fdht::detail {
namespace {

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
  if (!has_survey_) adopt(survey_images(set, reporter));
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
  const bool has_filters = steps.ctf == CtfUse::apply || (steps.uses_ctfs() && has_ctfs(set));
  if (has_filters && region.inner_radius > 0) {
    reporter.warn(
        "a CTF spreads signal into the hole and out of it, which no filter on an annulus can "
        "follow; the results are only rough if the particle reaches within `inner_radius`");
  }
  if (steps.repair && !set.source().options().no_repair && !is_near_the_middle(region)) {
    reporter.warn(text("no image is repaired, since repairs look for the background around ",
                       centre_against_middle(region),
                       "; pass `no_repair=true` to say that this is meant"));
    steps.repair = false;
  }
  return steps;
}

void ParticleJob::warn_of_wild_fits(const Options& basis) {
  constexpr double safe_share = 0.9;  // Fitted: up to it, B*B had no eigenvalue below 0.1.
  const double safe = safe_share * pi * *basis.radius;
  if (basis.boundary != Boundary::neumann || *basis.bandlimit <= safe) return;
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
