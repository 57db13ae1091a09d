// The fields of a refinement's state and plans, in their stored order and widths. A member that is
// added to one of these types changes no stored byte until it is listed here, under a new version.
#pragma once

#include "estimate/reconstruction/aligner.hpp"

namespace fdht::detail::map3d {

void fields(auto& io, Pose& pose) {
  io(pose.angles, pose.shift, pose.contrast, pose.weight, pose.evidence, pose.confirmations);
}

void fields(auto& io, Volume& map) { io(map.side, map.values); }

void fields(auto& io, Scene& scene) {
  io(scene.frame.size, scene.frame.fill, scene.frame.mask, scene.frame.max_shift,
     scene.frame.top_band, scene.frame.fewest_waves, scene.side, scene.shift_variance,
     scene.coefficient_noise.unit, scene.coefficient_noise.powers,
     scene.coefficient_noise.variances, scene.coefficient_noise.mean_squared_filters,
     scene.noise.unit, scene.noise.powers, scene.noise.variances, scene.noise.mean_squared_filters);
}

void fields(auto& io, MapModel& model) {
  io(model.scene, model.symmetry, model.references, model.last_shell, model.molecule_share,
     model.is_mature, model.seed);
}

}  // namespace fdht::detail::map3d
