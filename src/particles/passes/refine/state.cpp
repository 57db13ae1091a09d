#include "particles/passes/refine/state.hpp"

#include "particles/passes/classify/state_fields.hpp"
#include "support/finite.hpp"

namespace fdht::detail::map3d {

void fields(auto& io, MapState& state) {
  Beginning& beginning = state.beginning;
  RefinementState& run = state.refinement;
  io(state.sizing.outline, state.sizing.diameter, beginning.reference, beginning.agreement,
     beginning.is_lost, beginning.refutes_symmetry, beginning.shows_nothing, beginning.warnings,
     run.model, run.poses, run.halves, run.shared_shell, run.summed_shell, run.iterations,
     run.earlier_iterations, run.is_on_sample, run.best_area, run.stalls, run.has_converged);
}

namespace {

constexpr std::string_view map_state_magic = "FDHTMAPS";
constexpr int map_state_version = 1;

bool is_whole(const Volume& map, int largest_side) {
  return map.side >= 4 && map.side <= largest_side &&
         map.values.size() == square<std::size_t>(map.side) * map.side &&
         first_not_finite(map.values.data(), map.values.size()) == map.values.size();
}

bool fits(const Scene& stored, const Scene& present) {
  const auto is_like = [](const auto& a, const auto& b) {
    return a.powers.size() == b.powers.size() && a.variances.size() == b.variances.size() &&
           a.mean_squared_filters.size() == b.mean_squared_filters.size();
  };
  return stored.frame == present.frame && stored.side == present.side &&
         stored.shift_variance > 0 && is_like(stored.noise, present.noise) &&
         is_like(stored.coefficient_noise, present.coefficient_noise);
}

bool fits(const MapState& state, const Setting& setting) {
  const RefinementState& run = state.refinement;
  const MapModel& model = run.model;
  const int side = setting.scene.side;
  const auto is_a_shell = [&](int shell) { return shell > 0 && shell <= last_shell_of(side); };
  const auto is_placed = [](const Pose& pose) {
    return std::isfinite(pose.angles[0] + pose.angles[1] + pose.angles[2] + pose.contrast) &&
           std::abs(pose.shift) <= 1 && pose.confirmations >= Pose::unplaced;
  };
  return fits(model.scene, setting.scene) && model.symmetry == setting.symmetry.name &&
         is_whole(state.beginning.reference, side) && is_whole(model.references[0], side) &&
         is_whole(model.references[1], side) && is_a_shell(model.last_shell) &&
         is_a_shell(run.shared_shell) && is_a_shell(run.summed_shell) &&
         model.last_shell <= run.summed_shell && run.poses.size() == setting.job.set.count() &&
         run.halves.size() == run.poses.size() && std::ranges::max(run.halves) < 2 * left_out &&
         std::ranges::all_of(run.poses, is_placed);
}

}  // namespace

MapStateFile::MapStateFile(ParticleJob& job, Path path, std::string identity, bool resume)
    : ResumeFile(job, std::move(path), resume), identity_(std::move(identity)) {
  const std::optional<std::string> bytes = contents();
  if (!bytes) return;
  try {
    FieldReader reading(*bytes, map_state_magic, map_state_version, "state of a refinement");
    require_same(reading.next<std::string>(), identity_);
    const auto instructions = reading.next<std::string>();
    reading(stored_.emplace());
    reading.archive.finish();
    reading.archive.require(stored_->sizing.is_plausible(), "its parts do not fit together");
    if (instructions != chosen_instruction_set().name) {
      job.reporter.note(
          "this run began on another kind of CPU, so rounding will give some particles other poses "
          "than an unbroken run would");
    }
  } catch (const std::invalid_argument& error) {
    fail(this->path(), error.what());
  }
}

void MapStateFile::check(const Setting& setting) const {
  if (stored_ && !fits(*stored_, setting))
    fail(path(), "it is damaged: its parts do not fit together; ", start_afresh);
}

void MapStateFile::save(const MapState& state) {
  FieldWriter writing(map_state_magic, map_state_version);
  writing(identity_, std::string(chosen_instruction_set().name), state);
  ResumeFile::save(std::move(writing));
}

}  // namespace fdht::detail::map3d
