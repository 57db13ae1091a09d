// Writes the STAR file that describes the images that a pass has written.
#pragma once

#include "particles/set/set.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail {

/// What a pass did to the images of a set, which their new rows must reflect.
struct StarUpdates {
  /// How each image was moved. By default none was.
  std::function<Motion(std::size_t image)> motion = {};
  /// The images' new CTF state. By default it is unchanged.
  std::optional<CtfState> ctf_state = {};
  // These become the `columns`, `updates` and `dropped` of StarChanges.
  std::vector<NewColumn> columns = {};
  std::map<std::string, std::string> replaced = {};
  std::vector<std::string_view> dropped = {};
  /// Whether the rows describe the images as stored, even if the set is downsampled.
  bool describes_stored = false;
  /// Whether the rows get a column that names the images from which these were made.
  bool names_originals = true;
  /// Whether each new image averages many, so that it is a copy of none.
  bool are_averages = false;
};

/// An image's number in its stack, from 1, and the path of that stack from the working folder.
std::pair<std::size_t, Path> stored_image(const ParticleSet& set, std::size_t image);

/// Whether every image has a row of its own, in tables that can be joined.
bool has_one_table_of_rows(const Source& source);

/// Whether the set's images can get a STAR file. Warns of any rows or columns that will be lost.
bool can_write_star(const ParticleSet& set, Reporter& reporter);

void warn_of_unshared_labels(const Source& source, Reporter& reporter);

/// Writes one row for each image of the set. name(image) is its new rlnImageName, or empty to keep
/// the old one.
void write_star(const ParticleSet& set, const StarUpdates& updates,
                const std::function<std::string(std::size_t image)>& name, io::OutputFile& file,
                Reporter& reporter);

/// The stack to write for `output`. A path that ends in .star stands for the .mrcs file of the same
/// stem. Throws std::invalid_argument if the extension names no image format.
Path stack_path(const Source& source, Path output);

/// Warns if a stack is about to be replaced while the STAR file beside it stays.
void warn_of_stale_star(const Path& stack, Reporter& reporter);

}  // namespace fdht::detail
