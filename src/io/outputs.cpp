#include "io/outputs.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <random>
#include <tuple>
#include <utility>

#include "io/input_file.hpp"

namespace fdht::io {
namespace {

namespace fs = std::filesystem;

constexpr std::array fatal_signals = {SIGINT, SIGTERM, SIGHUP};
constexpr int file_mode = 0666;

/// The temporary files that the signal handler removes. They are atomic, since it may take no lock.
std::array<std::atomic<const char*>, 16> hidden_names;

void replace_hidden_name(const char* from, const char* to) {
  for (std::atomic<const char*>& slot : hidden_names) {
    if (const char* expected = from; slot.compare_exchange_strong(expected, to)) return;
  }
}

extern "C" void remove_hidden_files(int signal) {
  for (const std::atomic<const char*>& slot : hidden_names) {
    if (const char* const name = slot.load()) ::unlink(name);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

class SignalsHeld {
 public:
  SignalsHeld() {
    sigset_t held;
    sigemptyset(&held);
    for (const int signal : fatal_signals) sigaddset(&held, signal);
    pthread_sigmask(SIG_BLOCK, &held, &before_);
  }
  ~SignalsHeld() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

Path folder_of(const Path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

/// Follows symbolic links to the file that a path leads to, which need not exist.
Path behind_links(Path path) {
  constexpr int most_links = 40;  // Linux has the same limit.
  std::error_code ignored;
  for (int links = 0; links < most_links && fs::is_symlink(path, ignored); ++links)
    path = path.parent_path() / fs::read_symlink(path, ignored);
  return path;
}

bool name_is_taken(const Path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

[[noreturn]] void refuse_to_replace(const Path& path) {
  fail_with(EEXIST, path,
            "it exists already; choose another name, or pass `force=true` to replace it");
}

}  // namespace

void fail_to_create(const Path& path) {
  fail_with(errno, path, "cannot create it: ", std::strerror(errno),
            "; name a folder that exists and is writable");
}

void guard_outputs_against_signals() {
  for (const int signal : fatal_signals) {
    if (std::signal(signal, remove_hidden_files) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // A size limit becomes an ordinary error.
}

OutputFile::OutputFile(Path path)
    : path_(std::move(path)),
      target_(behind_links(path_)),
      hidden_(folder_of(target_) /
              text(".fdht-", ::getpid(), "-", std::random_device()(), ".part")) {
#ifdef O_TMPFILE
  if (::access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = ::open(folder_of(target_).c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, file_mode);
  }
#endif
  if (descriptor_ < 0) {
    descriptor_ = ::open(hidden_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, file_mode);
    has_name_ = true;
  }
  if (descriptor_ < 0) fail_to_create(path_);
  replace_hidden_name(nullptr, hidden_.c_str());
  keep_permissions();
}

// Failures are ignored: some file systems have no permissions, and a user may not be in the old
// file's group.
void OutputFile::keep_permissions() const {
  struct stat old {};
  if (::stat(target_.c_str(), &old) != 0) return;
  std::ignore = ::fchown(descriptor_, static_cast<uid_t>(-1), old.st_gid);
  ::fchmod(descriptor_, old.st_mode & 0777);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (has_name_) ::unlink(hidden_.c_str());
  replace_hidden_name(hidden_.c_str(), nullptr);
}

// A failure is ignored: a file system that compresses may still hold what it could not reserve.
void OutputFile::reserve([[maybe_unused]] std::uint64_t bytes) const {
#ifdef FALLOC_FL_KEEP_SIZE
  const auto end = static_cast<off_t>(size_);
  if (::fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, end, static_cast<off_t>(bytes)) != 0)
    std::ignore = ::ftruncate(descriptor_, end);  // Gives back the part that it got.
#endif
}

void OutputFile::append(std::string_view bytes) { write_at(size_, bytes); }

void OutputFile::write_at(std::uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        ::pwrite(descriptor_, bytes.data(), std::min(bytes.size(), most_bytes_a_call),
                 static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_to_write();
    bytes.remove_prefix(count);
    offset += count;
  }
  size_ = std::max(size_, offset);
}

void OutputFile::fail_to_write() const {
  fail_with(errno, path_, "cannot write it: ", std::strerror(errno),
            "; make room, or write elsewhere");
}

void OutputFile::close() {
  if (descriptor_ < 0) {
    descriptor_ = ::open(hidden_.c_str(), O_RDWR | O_CLOEXEC);
    if (descriptor_ < 0) fail_to_write();
    keep_permissions();
  }
  // An old file must not give way to one that a power cut could still empty.
  if (name_is_taken(path_) && ::fsync(descriptor_) != 0) fail_to_write();
  if (!has_name_) {
    const std::string self = text("/proc/self/fd/", descriptor_);
    if (::linkat(AT_FDCWD, self.c_str(), AT_FDCWD, hidden_.c_str(), AT_SYMLINK_FOLLOW) != 0)
      fail_to_write();
    has_name_ = true;
  }
  if (::close(std::exchange(descriptor_, -1)) != 0) fail_to_write();
}

void OutputFile::rename(bool replace) {
  // Unlike rename(), link() never replaces a file that has just appeared. Some file systems lack
  // it.
  if (!replace && ::link(hidden_.c_str(), path_.c_str()) == 0) return;
  if (!replace && name_is_taken(path_)) refuse_to_replace(path_);
  if (::rename(hidden_.c_str(), target_.c_str()) != 0) fail_to_write();
  has_name_ = false;
}

void Outputs::check(const Path& path) {
  if (!name_is_taken(path)) return;
  if (list_inputs_) protect(std::exchange(list_inputs_, nullptr)());
  std::error_code ignored;
  if (std::any_of(inputs_.begin(), inputs_.end(),
                  [&](const Path& input) { return fs::equivalent(input, path, ignored); })) {
    fail(path, "it is an input, and is never replaced; choose another name for the output");
  }
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) {
    fail(path, "it is not a regular file; name a file for the output");
  }
  if (!replace_) refuse_to_replace(path);
}

OutputFile& Outputs::create(const Path& path) {
  std::error_code ignored;
  const Path target = behind_links(path);
  for (const OutputFile& file : files_) {
    if (file.target_.filename() == target.filename() &&
        fs::equivalent(folder_of(file.target_), folder_of(target), ignored)) {
      fail(path, "two of the outputs have this name; choose another for one");
    }
  }
  check(path);
  return files_.emplace_back(path);
}

void Outputs::adopt(const Path& path, const Path& written) {
  if (behind_links(path) == path) {
    check(path);
    files_.emplace_back(path, written);
    return;
  }
  // A link may lead to another file system.
  OutputFile& copy = create(path);
  InputFile original(written);
  std::string block(1 << 20, 0);
  while (const std::size_t count = original.read_some(copy.size_, block.data(), block.size()))
    copy.append({block.data(), count});
}

std::vector<Path> Outputs::commit() {
  std::vector<Path> names;
  for (OutputFile& file : files_) {
    file.close();
    if (!replace_ && name_is_taken(file.path())) refuse_to_replace(file.path());
    names.push_back(file.path());
  }
  const SignalsHeld held;
  for (OutputFile& file : files_) file.rename(replace_);
  files_.clear();
  return names;
}

}  // namespace fdht::io
