// From a set's files to square images.
#pragma once

#include <unistd.h>

#include <list>
#include <unordered_set>

#include "particles/set.hpp"

namespace fdht::detail {

struct OpenStack {
  std::uint32_t index;
  std::filesystem::file_time_type written;
  std::unique_ptr<io::Stack> stack;
  /// A child process must open its own: it would share the file's offset.
  pid_t process = ::getpid();
};

/// Holds the open files, so that the set can be shared. One thread may use it at a time.
class Reader {
 public:
  explicit Reader(const ParticleSet& set);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader();

  /// The pixels as stored. With Channels::complex, each takes two values.
  template <class Real>
  void read(std::size_t first, std::size_t count, Real* out,
            io::Channels channels = io::Channels::grey);

  /// A pixel that is not finite is an error inside the disk, and becomes 0 outside it.
  template <class Real>
  void read_checked(double radius, std::size_t first, std::size_t count, Real* out,
                    io::Channels channels = io::Channels::grey);

 private:
  Path path_of(std::uint32_t stack) const;
  std::filesystem::file_time_type written(std::uint32_t stack) const;
  io::Stack& open(std::uint32_t stack);
  template <class Real>
  void reshape(const io::StackInfo& info, const Real* stored, std::size_t image, Real* out,
               io::Channels channels) const;

  const ParticleSet set_;
  const Source& source_;
  std::list<OpenStack> open_;  // The latest first.
  std::unordered_set<std::uint32_t> verified_;
};

/// As Particles::read. `poll`, if there is one, is called every few megabytes.
template <class Real>
void read_all(const ParticleSet& set, View<Real, 3> images, const std::function<void()>& poll);

}  // namespace fdht::detail
