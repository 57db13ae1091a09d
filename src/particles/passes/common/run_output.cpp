#include "particles/passes/common/run_output.hpp"

#include "io/input_file.hpp"
#include "io/stack.hpp"
#include "support/message.hpp"

namespace fdht::detail {

void check_prefix(const Path& prefix) {
  if (!prefix.has_filename() || prefix.filename() == "." || prefix.filename() == "..") {
    reject("the output '", prefix.string(),
           "' is a folder; add a stem for the files' names, as in ", (prefix / "run").string());
  }
  if (io::format_of_name(prefix)) {
    reject("the output ", prefix.string(), " is the start of several names; give it as ",
           Path(prefix).replace_extension().string());
  }
}

RunFolder::RunFolder(Job& job, const Path& prefix) : job_(job) {
  std::error_code ignored;
  for (Path folder = prefix.parent_path(); folder.has_relative_path() && !exists(folder, ignored);
       folder = folder.parent_path())
    new_folders_.push_back(folder);
  if (!new_folders_.empty()) create_directories(new_folders_.front(), ignored);
}

RunFolder::~RunFolder() {
  job_.outputs.discard();
  std::error_code not_empty;
  for (const Path& folder : new_folders_) remove(folder, not_empty);
}

ResumeFile::ResumeFile(Job& job, Path path, bool resume) : path_(std::move(path)) {
  std::error_code ignored;
  resumes_ = resume && exists(path_, ignored);
  if (resumes_) return;
  if (resume) job.reporter.note(text("there is no ", path_.string(), ", so the run starts afresh"));
  if (exists(path_, ignored) && !job.outputs.replaces()) {
    io::fail_with(
        EEXIST, path_,
        "a run with this output was stopped; pass `resume=true` to go on with it, or `force=true` "
        "to start afresh");
  }
  job.outputs.check(path_);
}

std::optional<std::string> ResumeFile::contents() const {
  return resumes_ ? std::optional(io::InputFile(path_).contents()) : std::nullopt;
}

void ResumeFile::require_same(const std::string& stored, const std::string& present) {
  if (stored == present) return;
  reject("it belongs to a run with other particles, references or options; give the same ones, or ",
         start_afresh);
}

void ResumeFile::save(FieldWriter writing) {
  finish();
  saving_ = std::async(std::launch::async, [this, writing = std::move(writing)]() mutable {
    io::Outputs outputs(/*replace=*/true);
    outputs.create(path_).append(std::move(writing).finish());
    outputs.commit();
  });
}

void ResumeFile::finish() {
  if (saving_.valid()) saving_.get();
}

void ResumeFile::remove() const {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

}  // namespace fdht::detail
