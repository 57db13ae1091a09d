// Writes the STAR file that gives each stored particle a class and a pose.
#pragma once

#include "particles/set/set.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail {

/// RELION finds the particles' file by putting this in place of its model file's suffix.
inline constexpr std::string_view data_suffix = "_data.star";

struct Placement {
  int class_number;
  double psi;     ///< In radians.
  Offset origin;  ///< In downsampled pixels.
  /// In radians. A 2-D pose has them too, since cryoDRGN requires them, and old values would not
  /// suit the new psi.
  double rot = 0, tilt = 0;
};

/// Returns the optics block for images without CTFs. RELION requires a voltage and a Cs, so it gets
/// 300 kV and 2.7 mm, which nothing uses without defoci.
std::string bare_optics(double pixel_size, std::size_t size);

/// Checks, before any work, that the file can be written, and warns of columns that it will lose.
void check_pose_output(const ParticleSet& set, Reporter& reporter);

/// Writes the tables' rows with new poses and `columns`, or new rows for images that have none.
void write_poses(const ParticleSet& set, const std::function<Placement(std::size_t)>& placement,
                 std::vector<NewColumn> columns, io::OutputFile& file, Reporter& reporter);

}  // namespace fdht::detail
