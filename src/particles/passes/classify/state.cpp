#include "particles/passes/classify/state.hpp"

#include "job/fields.hpp"
#include "particles/passes/classify/state_fields.hpp"

namespace fdht::detail::class2d {
namespace {

constexpr std::string_view state_magic = "FDHTCLAS";
constexpr int state_version = 2;
constexpr const char* misfit = "its parts do not fit together";

bool suits(const Learning& state, const Plan& plan, std::size_t count) {
  const std::size_t classes = plan.classes;
  const ClassModel& model = state.model;
  const bool has_learnt = state.passes_done >= plan.passes;
  const auto is_whole = [&](const Learning::Batch& batch) {
    return batch.classes.size() == classes &&
           std::ranges::all_of(batch.classes, [](const ClassSums& sums) {
             return sums.values.size() == sums.weights.size();
           });
  };
  constexpr float farthest = 10;  // No search moves a particle by this many radii of the disk.
  const auto is_placed = [&](const Pose& pose) {
    return pose.label >= 0 && pose.label < plan.classes && std::abs(pose.offset) < farthest &&
           pose.shortlist.count <= Shortlist::room &&
           std::ranges::max(pose.shortlist.labels) < plan.classes;
  };
  return state.passes_done > 0 && state.passes_done < plan.all_passes() &&
         model.frame == plan.frame && model.band >= pi && model.band <= plan.frame.top_band &&
         model.priors.offset_variance > 0 && model.priors.contrast_precision > 0 &&
         std::ssize(model.noise.variances) ==
             Pairs(basis_in(plan.frame, plan.frame.size, plan.frame.top_band)).shells() &&
         model.noise.powers.size() == model.noise.variances.size() &&
         model.noise.mean_squared_filters.size() == model.noise.variances.size() &&
         model.references.size() == (has_learnt ? classes : 0) && model.biases.size() == classes &&
         state.roles.size() == classes && state.bands.size() == classes &&
         std::ranges::min(state.bands) >= pi &&
         state.poses.size() == (has_learnt ? count : plan.sample.size()) &&
         std::ranges::all_of(state.poses, is_placed) && std::ranges::all_of(state.window, is_whole);
}

}  // namespace

StateFile::StateFile(ParticleJob& job, Path path, const Identity& identity,
                     const ClassifyOptions& options)
    : ResumeFile(job, std::move(path), options.resume),
      job_(job),
      identity_(identity),
      present_identity_(identity(state_version)) {}

std::optional<RunState> StateFile::load() const {
  const std::optional<std::string> bytes = contents();
  if (!bytes) return {};
  try {
    FieldReader reading(*bytes, state_magic, state_version, "state of a classification");
    require_same(reading.next<std::string>(), identity_(reading.archive.version));
    RunState state{.sizing = {}, .groups_sample = false};
    std::string instructions;
    if (reading.archive.version >= 2)
      reading(instructions, state.sizing.outline, state.sizing.diameter, state.groups_sample);
    reading(state.learning);
    state.learning.bands.assign(state.learning.roles.size(), state.learning.model.band);
    if (reading.archive.version >= 2)
      reading(state.learning.bands, state.learning.are_offsets_settled);
    reading.archive.finish();
    reading.archive.require(state.sizing.is_plausible() && state.learning.passes_done > 0, misfit);
    if (instructions != chosen_instruction_set().name) {
      job_.reporter.note(instructions.empty()
                             ? "an earlier version of fdht began this run, so the result will "
                               "differ from that of an unbroken one"
                             : "this run began on another kind of CPU, so rounding will put some "
                               "particles in other classes than an unbroken run would");
    }
    return state;
  } catch (const std::invalid_argument& error) {
    fail(path(), error.what());
  }
}

void StateFile::check(const Learning& learning, const Plan& plan) const {
  if (!suits(learning, plan, job_.set.count()))
    fail(path(), "it is damaged: ", misfit, "; ", start_afresh);
}

void StateFile::save(const RunState& state) {
  FieldWriter writing(state_magic, state_version);
  writing(present_identity_, std::string(chosen_instruction_set().name), state.sizing.outline,
          state.sizing.diameter, state.groups_sample, state.learning, state.learning.bands,
          state.learning.are_offsets_settled);
  ResumeFile::save(std::move(writing));
}

}  // namespace fdht::detail::class2d
