// Holds particles back until there are enough to add to the sums together.
//
// A large map's sums are far from fitting into the cache, so each line that is fetched should serve
// many particles. The queue's length is fixed, so the bits do not depend on the batches that fill
// it.
#pragma once

#include "estimate/reconstruction/map_sums.hpp"

namespace fdht::detail::map3d {

class InsertionQueue {
 public:
  /// The sums must outlive it. No more than `particles` will come.
  InsertionQueue(HalfSums& sums, std::size_t particles, int threads);

  /// Takes all the terms of one particle, whose spectrum must end where the sums do.
  void push(const Spectra& spectra, int half, std::span<const Insertion> terms);
  /// Adds what is waiting. Call it after the last particle.
  void flush();

 private:
  HalfSums& sums_;
  int threads_;
  Spectra spectra_;
  std::uint32_t waiting_ = 0;
  std::array<std::vector<Insertion>, 2> terms_;
};

}  // namespace fdht::detail::map3d
