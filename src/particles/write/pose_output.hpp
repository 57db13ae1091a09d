// The STAR file that gives the particles, as they are stored, a class and a pose.
#pragma once

#include "particles/set/set.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail {

/// RELION derives this file's name from its model's.
inline constexpr std::string_view data_suffix = "_data.star";

struct Placement {
  int class_number;
  double psi;     ///< Radians.
  Offset origin;  ///< In the pixels of the box.
};

/// Warns, before any work, of rows that the file will lose.
void check_pose_output(const ParticleSet& set, Reporter& reporter);

/// Keeps the rows of tables, and makes rows for bare images.
void write_poses(const ParticleSet& set, const std::function<Placement(std::size_t)>& placement,
                 std::vector<NewColumn> columns, io::OutputFile& file, Reporter& reporter);

}  // namespace fdht::detail
