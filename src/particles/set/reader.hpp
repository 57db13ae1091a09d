// Reads a set's images from its files, cropped or padded as its options say.
#pragma once

#include <unistd.h>

#include <list>
#include <unordered_set>

#include "particles/set/set.hpp"

namespace fdht::detail {

struct OpenStack {
  std::uint32_t index;
  std::filesystem::file_time_type written;
  std::unique_ptr<io::Stack> stack;
  /// The process that opened it. A forked child must open its own, or they would share the offset.
  pid_t process = ::getpid();
};

/// Holds the open files, so that the set can be shared. One thread may use it at a time.
class Reader {
 public:
  explicit Reader(const ParticleSet& set);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader();

  /// Reads the pixels as stored, without downsampling. With Channels::complex, each takes two
  /// values.
  template <class Real>
  void read_stored(std::size_t first, std::size_t count, Real* out,
                   io::Channels channels = io::Channels::grey);

  /// As read_stored(), but a pixel that is not finite is a NonfiniteImage inside the region,
  /// which is in downsampled pixels. Outside, it becomes 0, or the outer rim's mean if the set is
  /// downsampled. A real image's hole gets the level of its rim, whatever it held.
  template <class Real>
  void read_stored_checked(const Region& region, std::size_t first, std::size_t count, Real* out,
                           io::Channels channels = io::Channels::grey);

  /// Reads images and downsamples them to the set's box. If there is a box or a region, they are
  /// checked as by read_stored_checked().
  template <class Real>
  void read(std::size_t first, std::size_t count, Real* out, std::optional<Region> region = {});

 private:
  Path path_of(std::uint32_t stack) const;
  std::filesystem::file_time_type written(std::uint32_t stack) const;
  io::Stack& open(std::uint32_t stack);
  template <class Real>
  void check(const Region& region, std::size_t image, std::span<Real> values,
             io::Channels channels) const;
  template <class Real>
  void reshape(const io::StackInfo& info, const Real* stored, std::size_t image, Real* out,
               io::Channels channels) const;

  const ParticleSet set_;
  const Source& source_;
  std::list<OpenStack> open_;  // The most recently used comes first.
  std::unordered_set<std::uint32_t> verified_;
};

/// Reads the pieces of a batch in parallel, when there are more threads than one reader can feed.
class Readers {
 public:
  Readers(const ParticleSet& set, int threads);

  /// Calls read(reader, first image, count) for the pieces of `count` images.
  void share(std::size_t count, const std::function<void(Reader&, std::size_t, std::size_t)>& read);

 private:
  std::deque<Reader> readers_;
};

/// Implements Particles::read. `poll`, unless it is empty, is called every few megabytes.
template <class Real>
void read_all(const ParticleSet& set, View<Real, 3> images, const std::function<void()>& poll);

}  // namespace fdht::detail
