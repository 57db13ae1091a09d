// The folder of a long run's files, and the file from which the run resumes if it is stopped.
#pragma once

#include <future>

#include "job/fields.hpp"
#include "job/job.hpp"

namespace fdht::detail {

inline constexpr std::string_view state_suffix = "_state.fdht", report_suffix = "_report.html";
inline constexpr const char* start_afresh =
    "pass `force=true` and not `resume=true` to start afresh";

inline Path with_suffix(Path prefix, std::string_view suffix) { return prefix += suffix; }

/// Refuses an output that is not the start of several names, as `Class2D/run` is.
void check_prefix(const Path& prefix);

/// Makes the folder of a prefix. If that is still empty in the end, it is removed again.
class RunFolder {
 public:
  RunFolder(Job& job, const Path& prefix);
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

 private:
  Job& job_;
  std::vector<Path> new_folders_;  // The innermost comes first.
};

class ResumeFile {
 public:
  /// Without `resume`, an existing file is refused, or replaced if the job may do that.
  ResumeFile(Job& job, Path path, bool resume);

  const Path& path() const { return path_; }
  /// Returns nothing unless there is a run to resume.
  std::optional<std::string> contents() const;
  /// Throws std::invalid_argument unless the stored run had this run's identity.
  static void require_same(const std::string& stored, const std::string& present);
  /// Replaces the file, whole or not at all, while the next pass runs. The next call, or `finish`,
  /// reports any failure.
  void save(FieldWriter writing);
  void finish();
  void remove() const;

 private:
  Path path_;
  bool resumes_;
  std::future<void> saving_;
};

}  // namespace fdht::detail
