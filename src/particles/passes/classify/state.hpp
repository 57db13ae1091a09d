// The file from which a run that was stopped can resume.
//
// It starts with FDHTCLAS, and has a model's header and checksum (see docs/formats.md). A text that
// identifies the run follows, and then the fields that state_fields.hpp lists. Version 2 has the
// instruction set and the molecule's size before those, and each class's band and whether the
// shifts have settled after them.
#pragma once

#include "estimate/class2d/learner.hpp"
#include "particles/passes/classify/masks.hpp"
#include "particles/passes/classify/plan.hpp"
#include "particles/passes/common/run_output.hpp"

namespace fdht::detail::class2d {

struct RunState {
  Sizing sizing;
  /// Whether the sample keeps particles that share noise together. That of version 1 did not.
  bool groups_sample = true;
  Learning learning = {};
};

class StateFile : public ResumeFile {
 public:
  /// Returns a text that changes with the particles, the references and the options, as a file of
  /// this version spells it.
  using Identity = std::function<std::string(int version)>;

  StateFile(ParticleJob& job, Path path, const Identity& identity, const ClassifyOptions& options);

  /// Returns nothing unless there is a run to resume.
  std::optional<RunState> load() const;
  /// Refuses what was loaded unless it fits the plan, so that every index is in range.
  void check(const Learning& learning, const Plan& plan) const;
  void save(const RunState& state);

 private:
  ParticleJob& job_;
  Identity identity_;
  std::string present_identity_;
};

}  // namespace fdht::detail::class2d
