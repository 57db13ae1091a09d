#pragma once

#include "io/outputs.hpp"
#include "particles/checks/survey.hpp"
#include "particles/passes/common/preparation_log.hpp"
#include "support/limits.hpp"

namespace fdht::detail {

/// One call's images, messages and new files. Whoever makes the job commits its outputs, and may
/// add others first, such as pictures.
struct Job {
  Job(ParticleSet images, Reporter& reporter, bool force = false)
      : set(std::move(images)), reporter(reporter), outputs(force) {
    if (set.count() == 0) reject("there are no particles in this selection; select one or more");
    outputs.protect_on_demand([this] { return set.source().files(); });
  }

  const Survey& survey() {
    if (!known_survey) known_survey = survey_images(set, reporter);
    return *known_survey;
  }

  const ParticleSet set;
  Reporter& reporter;
  io::Outputs outputs;
  /// Whether another job, on the whole set, has made the checks. It lends its survey.
  bool is_a_part = false;
  std::optional<Survey> known_survey;
  /// Of the last pass.
  RepairCounts repairs;
};

/// Passes work in float32, unless they are told otherwise or this accuracy needs more.
inline bool needs_double(std::optional<double> eps) {
  return eps.value_or(1) < precision_of<float>.smallest_eps;
}

}  // namespace fdht::detail
