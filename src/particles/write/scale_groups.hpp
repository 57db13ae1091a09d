// RELION's groups of particles that share one scale. Its selection job merges them by that scale.
#pragma once

#include "particles/set/set.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail {

/// As in RELION, particles are grouped by rlnGroupName or else by micrograph, and a group lies
/// within one optics group.
class ScaleGroups {
 public:
  /// Takes each image's contrast, which is 0 where none was measured.
  ScaleGroups(const ParticleSet& set, std::span<const double> contrasts);

  /// The particles' rlnGroupNumber. The column refers to this object.
  NewColumn column() const;
  /// The block model_groups. A group's scale is its mean contrast, relative to that of all groups.
  std::string model_table() const;

 private:
  struct Group {
    std::size_t count = 0, measured = 0;
    double contrast_sum = 0;
  };

  std::vector<std::size_t> indices_;  // Each image's index into groups_.
  std::vector<Group> groups_;
};

}  // namespace fdht::detail
