#include "particles/write/chunked_output.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <random>

#include "support/numbers.hpp"

namespace fdht::detail {

ChunkedOutput::ChunkedOutput(Job& job, const ParticleSet& set, const Path& output,
                             std::size_t chunk_size)
    : job_(job), set_(set), chunk_size_(chunk_size) {
  const Path named = stack_path(set.source(), output);
  const std::size_t chunks = divide_up(set.count(), chunk_size);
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
  if (can_write_star(set, job.reporter)) {
    image_name(1, stacks_[0]);  // It throws now if a STAR file cannot hold the name.
    star_ = &job.outputs.create(Path(named).replace_extension(".star"));
  }

  // Unlike mkdtemp(), this follows the umask, so that a colleague can clean up after a killed run.
  constexpr int folder_mode = 0777;
  folder_ = absolute(named).parent_path() / text(".fdht-", ::getpid(), "-", std::random_device()());
  if (::mkdir(folder_.c_str(), folder_mode) != 0) io::fail_to_create(stacks_[0]);
}

void ChunkedOutput::finish(const StarUpdates& updates) {
  const auto name = [&](std::size_t image) {
    return image_name(image % chunk_size_ + 1, stacks_[image / chunk_size_]);
  };
  if (star_ != nullptr) write_star(set_, updates, name, *star_, job_.reporter);
  for (const Path& stack : stacks_) job_.outputs.adopt(stack, folder_ / stack.filename());
}

ChunkedOutput::~ChunkedOutput() {
  // Once the folder has another name, workers that are still running can add nothing to it.
  const Path closed = Path(folder_) += ".old";
  std::error_code failed;
  rename(folder_, closed, failed);
  remove_all(failed ? folder_ : closed, failed);
}

}  // namespace fdht::detail
