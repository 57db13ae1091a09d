// Counts what preparation did over a whole pass, so that each kind of trouble is reported once.
#pragma once

#include <array>

#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail {

struct PreparationLog {
  /// The images that got one kind of repair.
  struct Images {
    static constexpr std::size_t most_named = 3;

    void add(std::size_t position);
    void merge(const Images& later);

    std::size_t count = 0;
    std::vector<std::size_t> first_positions;  ///< They are positions within the source.
  };
  enum Kind { outliers, slope, level, step, scale, too_strong, blank, kinds };

  /// Counts the repairs of the set's images from `first` on. Batches must come in their order.
  void add(const std::vector<Repair>& repairs, const ParticleSet& set, std::size_t first);
  void add(const std::vector<Convergence>& results);
  /// Adds the log of the images that follow.
  void merge(const PreparationLog& later);
  /// Gives the warnings. `scope` follows each count of images, as in " of the 4000 sampled".
  void report(const Part& part, const Steps& steps, Reporter& reporter,
              std::string_view scope = "") const;
  void report(ParticleJob& job, const Steps& steps) const {
    report(job.whole(), steps, job.reporter);
  }

  std::array<Images, kinds> images;
  std::size_t outlying_pixels = 0, unconverged = 0;
  double first_level = 0, worst_residual = 0;
};

void fields(auto& io, PreparationLog::Images& images) { io(images.count, images.first_positions); }
void fields(auto& io, PreparationLog& log) {
  io(log.images, log.outlying_pixels, log.unconverged, log.first_level, log.worst_residual);
}

}  // namespace fdht::detail
