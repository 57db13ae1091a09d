// Keeps particles that share noise together, so that the noise cannot pass for signal.
#pragma once

#include "estimate/class2d/frame.hpp"
#include "fdht/classify.hpp"
#include "particles/checks/overlaps.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

class Sharing {
 public:
  /// `overlaps` has what the tables say of the job's set.
  Sharing(ParticleJob& job, Overlaps overlaps, const Frame& frame);

  const Overlaps& overlaps() const { return overlaps_; }

  /// Looks for further repeats in the pixels of a sample, which holds the set's `images`. That
  /// needs boxes of about 20 pixels or more.
  void inspect(const Images& sample, std::span<const std::size_t> images, int threads);

  struct Arrangement {
    std::vector<std::size_t> places;    ///< The places in the sample that are kept, in a new order.
    std::vector<std::uint32_t> groups;  ///< The group of each. A group's members are neighbours.
  };
  /// Leaves the duplicates out of a sample, and brings each group's members together.
  Arrangement arrange(std::span<const std::size_t> images) const;

  /// Returns each particle's half, 0 or 1, given the poses found so far.
  std::vector<std::uint8_t> halves(std::span<const Pose> poses) const {
    return halves(moves_of(poses));
  }
  /// `moves` are as for Overlaps.
  std::vector<std::uint8_t> halves(std::span<const Offset> moves) const;
  /// Returns Overlaps::repeated, for molecules of the mask's size.
  std::vector<std::uint32_t> repeats_in(std::span<const std::size_t> order,
                                        std::span<const Offset> moves) const {
    return overlaps_.repeated(duplicate_distance * diameter_, order, moves);
  }
  /// Whether these poses bring so many picks together, across the halves, that a class would gain.
  bool are_confused(std::span<const std::uint8_t> halves, std::span<const Pose> poses) const;

  /// Marks the duplicates among classified particles, and says what was shared.
  void report(Classification& found, std::span<const Pose> poses) const;
  /// Says if there may be repeats that could not be found.
  void report_unseen() const;

 private:
  std::vector<Offset> moves_of(std::span<const Pose> poses) const;
  void check_coordinates(std::span<const Repeat> repeats, std::span<const std::size_t> images);
  void add_unexpected(std::span<const Repeat> repeats);

  ParticleJob& job_;
  Overlaps overlaps_;
  Frame frame_;
  double diameter_;  // The mask's, in pixels.
  // The pixels of `inspected_` particles were compared, and `unexpected_` of those repeat one that
  // the tables do not put near them.
  std::size_t inspected_ = 0, unexpected_ = 0;
  bool are_all_alike_ = false, doubts_coordinates_ = false;
};

}  // namespace fdht::detail::class2d
