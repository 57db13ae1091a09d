// The fields of a run's state, in their stored order and widths. A member that is added to one of
// these types changes no stored byte until it is listed here, under a new version.
#pragma once

#include "estimate/class2d/learner.hpp"

namespace fdht::detail::class2d {

void fields(auto& io, Pose& pose) {
  io(pose.label, pose.angle, pose.offset, pose.contrast, pose.trust, pose.evidence,
     pose.shortlist.count, pose.shortlist.labels);
}

void fields(auto& io, ClassModel& model) {
  io(model.frame.size, model.frame.fill, model.frame.mask, model.frame.max_shift,
     model.frame.top_band, model.band, model.priors.offset_variance,
     model.priors.contrast_precision, model.noise.unit, model.noise.powers, model.noise.variances,
     model.noise.mean_squared_filters, model.biases, model.references);
}

void fields(auto& io, ClassSums& sums) { io(sums.members, sums.values, sums.weights); }

void fields(auto& io, Learning::Batch& batch) { io(batch.first, batch.count, batch.classes); }

void fields(auto& io, Learning& state) {
  io(state.passes_done, state.model, state.poses, state.roles, state.window);
}

/// This is stored from version 2 on.
void fields(auto& io, Outline& outline) { io(outline.diameter, outline.sign, outline.is_crowded); }

}  // namespace fdht::detail::class2d
