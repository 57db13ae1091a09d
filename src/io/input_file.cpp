#include "io/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

namespace fdht::io {

// Without O_NONBLOCK, opening a named pipe would wait for a writer.
InputFile::InputFile(Path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  if (descriptor_ < 0) fail_with(errno, path_, "cannot open it: ", std::strerror(errno));
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    ::close(descriptor_);
    fail(path_, "it is not a regular file; save the data to one first");
  }
  size_ = status.st_size;
  std::array<unsigned char, 3> magic{};
  if (::pread(descriptor_, magic.data(), magic.size(), 0) == 3 &&
      magic == decltype(magic){0x1f, 0x8b, 8}) {
    gzip_ = gzdopen(descriptor_, "rb");
    if (gzip_ != nullptr) gzbuffer(gzip_, 1 << 17);
  }
}

InputFile::~InputFile() {
  if (gzipped()) {
    gzclose(gzip_);
  } else {
    ::close(descriptor_);
  }
}

std::uint64_t InputFile::most_bytes() const {
  constexpr int best_deflate_ratio = 1032;  // The format's limit: 258 bytes from 2 bits.
  return gzipped() ? size_ * best_deflate_ratio : size_;
}

std::size_t InputFile::read_some(std::uint64_t offset, void* to, std::size_t bytes) {
  char* const start = static_cast<char*>(to);
  if (gzipped()) return unpack(offset, start, bytes);
  std::size_t done = 0;
  while (done < bytes) {
    const ssize_t count =
        ::pread(descriptor_, start + done, std::min(bytes - done, most_bytes_a_call),
                static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR)
      fail_with(errno, path_, "cannot read it: ", std::strerror(errno));
    done += std::max<ssize_t>(count, 0);
  }
  return done;
}

std::size_t InputFile::unpack(std::uint64_t offset, char* to, std::size_t bytes) {
  gzseek(gzip_, static_cast<z_off_t>(offset), SEEK_SET);
  const std::size_t done = gzfread(to, 1, bytes, gzip_);
  // Looking one byte ahead makes zlib verify its checksum when the data end here.
  if (const int next = gzgetc(gzip_); next >= 0) gzungetc(next, gzip_);
  int code = Z_OK;
  gzerror(gzip_, &code);
  if (code != Z_OK) {
    fail(path_, "its gzip stream is ", code == Z_BUF_ERROR ? "cut short" : "damaged",
         "; copy it again");
  }
  return done;
}

void InputFile::read(std::uint64_t offset, void* to, std::size_t bytes) {
  if (const std::size_t done = read_some(offset, to, bytes); done < bytes) {
    fail(path_, "it is cut short: ", offset + bytes, " bytes are needed, but it has ",
         gzipped() ? text("at most ", offset + done) : text(size_), "; copy it again");
  }
}

std::string InputFile::head(std::size_t bytes) {
  std::string start(bytes, 0);
  start.resize(read_some(0, start.data(), bytes));
  return start;
}

std::string InputFile::contents() {
  std::string all;
  std::size_t done = 0;
  while (done == all.size()) {
    all.resize(2 * done + 4096);
    done += read_some(done, &all[done], all.size() - done);
  }
  all.resize(done);
  return all;
}

void InputFile::expect_size(double claimed, const std::string& claim, const Warn& warn) const {
  const auto sizes = [&] {
    const std::string needed =
        claimed < 1e18 ? text(static_cast<std::uint64_t>(claimed)) : text(claimed);
    return text("its header claims ", claim, " in ", needed, " bytes, but it has ", size_,
                gzipped() ? " bytes gzipped" : "");
  };
  const auto most = static_cast<double>(most_bytes());
  if (claimed > most) fail(path_, sizes(), "; it is cut short or damaged, so copy it again");
  if (claimed < most && !gzipped())
    warn(text(path_.string(), ": ", sizes(), "; the rest is ignored"));
}

}  // namespace fdht::io
