// The file from which a run that was stopped can resume. docs/formats.md gives its layout.
#pragma once

#include <future>

#include "estimate/class2d/learner.hpp"
#include "particles/passes/classify/plan.hpp"

namespace fdht::detail::class2d {

class StateFile {
 public:
  /// `identity` is a text that changes with the particles, the references and the options. Unless
  /// the options say to resume, an existing file is refused, or replaced if the job may do that.
  StateFile(ParticleJob& job, Path path, std::string identity, const ClassifyOptions& options);

  /// Returns nothing unless there is a run to resume.
  std::optional<Learning> load(const Plan& plan) const;
  /// Replaces the file, whole or not at all, while the next pass runs. The next call, or `finish`,
  /// reports any failure.
  void save(const Learning& state);
  void finish();
  void remove() const;

 private:
  Path path_;
  std::string identity_;
  std::size_t count_;
  bool resumes_;
  std::future<void> saving_;
};

}  // namespace fdht::detail::class2d
