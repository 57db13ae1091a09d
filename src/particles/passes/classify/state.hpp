// A run's state as bytes: in the file from which it resumes, and on the way to a cluster's workers.
// docs/formats.md gives the file's header.
#pragma once

#include <future>

#include "estimate/class2d/learner.hpp"
#include "particles/passes/classify/plan.hpp"
#include "particles/passes/classify/sweep.hpp"

namespace fdht::detail::class2d {

class StateFile {
 public:
  /// `identity` stands for the particles, references and options. Without `resume`, an existing
  /// file is refused unless the job may replace files.
  StateFile(Job& job, Path path, std::string identity, bool resume);

  /// Nothing unless there is a run to resume.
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

std::string to_bytes(const Sweep& sweep);
Sweep sweep_from_bytes(std::string_view bytes);
std::string to_bytes(const Halves& halves);
Halves halves_from_bytes(std::string_view bytes);

}  // namespace fdht::detail::class2d
