#include "particles/passes/common/particle_job.hpp"

#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/pose_checks.hpp"

namespace fdht::detail {

ParticleJob::ParticleJob(const Particles& particles, const Monitor& monitor, const Output& output)
    : Job(monitor, output), set(particles) {
  protect_set();
}

ParticleJob::ParticleJob(const commands::Input& input, const Monitor& monitor, const Output& output)
    : Job(monitor, output), set(open_set(input.paths, input.options, reporter)) {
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
