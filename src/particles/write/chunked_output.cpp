#include "particles/write/chunked_output.hpp"

#include <unistd.h>

#include <cstdlib>

#include "support/numbers.hpp"

namespace fdht::detail {

ChunkedOutput::ChunkedOutput(Job& job, const Path& output, std::size_t chunk_size)
    : job_(job), chunk_size_(chunk_size) {
  const Path named = stack_path(job.set.source(), output);
  const std::size_t chunks = divide_up(job.set.count(), chunk_size);
  const std::size_t digits = std::max<std::size_t>(4, text(chunks).size());
  const auto stack = [&](std::size_t chunk) {
    return Path(named).replace_filename(
        text(named.stem().string(), "_", padded(chunk + 1, digits), named.extension().string()));
  };
  for (std::size_t chunk = 0; chunk < chunks; ++chunk)
    job.outputs.check(stacks_.emplace_back(stack(chunk)));
  if (std::error_code ignored; exists(stack(chunks), ignored)) {
    job.reporter.warn(
        text(stack(chunks).string(),
             ": it and any later stacks are from another run, and are left as they are"));
  }
  if (can_write_star(job.set, job.reporter)) {
    image_name(1, stacks_[0]);
    star_ = &job.outputs.create(Path(named).replace_extension(".star"));
  }

  std::string folder = (absolute(named).parent_path() / ".fdht-XXXXXX").string();
  if (::mkdtemp(folder.data()) == nullptr) io::fail_to_create(stacks_[0]);
  folder_ = folder;
}

std::vector<Path> ChunkedOutput::hidden_paths() const {
  std::vector<Path> paths;
  for (const Path& stack : stacks_) paths.push_back(folder_ / stack.filename());
  return paths;
}

void ChunkedOutput::finish(const StarUpdates& updates) {
  const auto name = [&](std::size_t image) {
    return image_name(image % chunk_size_ + 1, stacks_[image / chunk_size_]);
  };
  if (star_ != nullptr) write_star(job_.set, updates, name, *star_, job_.reporter);
  for (const Path& stack : stacks_) job_.outputs.adopt(stack, folder_ / stack.filename());
}

void ChunkedOutput::remove_folder() {
  if (folder_.empty()) return;
  // Once it has another name, writers that are still running can add nothing to it.
  const Path closed = Path(folder_) += ".old";
  std::error_code failed;
  rename(folder_, closed, failed);
  remove_all(failed ? folder_ : closed, failed);
  folder_.clear();
}

}  // namespace fdht::detail
