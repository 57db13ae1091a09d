// The STAR file that is true of a pass's images.
#pragma once

#include "particles/set/set.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail {

/// What was done to the images of a set, for their new rows.
struct StarUpdates {
  /// By default none has moved.
  std::function<Motion(std::size_t image)> motion = {};
  /// By default it is as it was.
  std::optional<CtfState> ctf_state = {};
  // As in StarChanges.
  std::vector<NewColumn> columns = {};
  std::map<std::string, std::string> replaced = {};
  std::vector<std::string_view> dropped = {};
  /// The rows are of the images as they are stored, whatever the box.
  bool describes_stored = false;
};

/// Whether every image has a row of its own, in tables that can be joined.
bool has_one_table_of_rows(const Source& source);

/// Whether the set's images can get a STAR file. It warns if their rows are lost.
bool can_write_star(const ParticleSet& set, Reporter& reporter);

void warn_of_unshared_labels(const Source& source, Reporter& reporter);

/// One row for each image of the set, which name(image) points at the new one, unless it is empty.
void write_star(const ParticleSet& set, const StarUpdates& updates,
                const std::function<std::string(std::size_t image)>& name, io::OutputFile& file,
                Reporter& reporter);

/// A path that ends in .star stands for the .mrcs file of the same stem.
/// Throws std::invalid_argument if that names no format for images.
Path stack_path(const Source& source, Path output);

/// For a stack that is about to be replaced without its STAR file.
void warn_of_stale_star(const Path& stack, Reporter& reporter);

}  // namespace fdht::detail
