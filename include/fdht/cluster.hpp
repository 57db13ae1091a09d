/// \file
/// Runs the passes of pca(), denoise(), classify(), abinitio(), refine() and reconstruct() in other
/// processes, as `fdht.dask` does. Link `fdht::particles`. See docs/clusters.md.
///
/// A pass has four steps. The caller's process plans it, workers run it on parts of the set, their
/// results are merged, and the caller's process finishes it. Plans and results travel as bytes,
/// which only the same version of fdht reads.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "fdht/particles.hpp"

namespace fdht {

namespace detail {
class AnyPass;
}

/// A way to have other processes run a pass. They must see the same files as the caller.
struct Cluster {
  /// The work of one task: consecutive particles of the call's set.
  struct Part {
    std::size_t first;  ///< The first particle, counted from 0.
    std::size_t count;  ///< The number of particles.
    std::string input;  ///< What the pass needs to know about just these particles.
  };

  /// Must call Pass::run for each part, and return the results once Pass::merge has made them one.
  /// If it is empty, the call runs in this process.
  std::function<std::string(const std::string& plan, const std::vector<Part>& parts)> run = {};
  /// The number of particles in a part.
  std::size_t chunk_size = 1000;
};

/// A planned pass, as a worker holds it. Any number of threads may use it at once.
class Pass {
 public:
  /// Builds the basis and the tables of a plan, to compute on this many threads.
  /// Throws std::invalid_argument if another version of fdht made the plan.
  explicit Pass(std::string_view plan, int threads = 1);

  /// Runs the pass on the `particles` of one part, and returns the result. It may be repeated.
  std::string run(const Particles& particles, const Cluster::Part& part,
                  const Monitor& monitor = {}) const;
  /// Merges the results of neighbouring parts, or of earlier merges. Give them in their order.
  std::string merge(const std::vector<std::string_view>& results) const;

 private:
  std::shared_ptr<const detail::AnyPass> pass_;
};

}  // namespace fdht
