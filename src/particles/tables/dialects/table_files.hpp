// Recognises the formats that list particles, and opens each as if it were RELION's STAR.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "io/star.hpp"
#include "job/reporter.hpp"
#include "job/working_folder.hpp"

namespace fdht::detail {

/// The files that make one table.
struct TableFiles {
  enum Dialect { relion, references, cistem, cryosparc };

  std::unique_ptr<io::TableReader> open(const WorkingFolder& folder) const;

  Path path;
  Dialect dialect = relion;
  std::vector<Path> passthroughs = {};  ///< The passthrough files of a .cs file.
  Path stack = {};                      ///< The stack that the user gave for a cisTEM file.
  /// For each slot that a group file takes from a passthrough file, an index into `passthroughs`.
  std::map<std::string, std::size_t> slots = {};
  /// Whether the passthrough file gives only the particles' places in their micrographs.
  bool joins_only_locations = false;
};

/// Recognises a STAR file's dialect. RELION's optimiser file stands for the model file it names.
TableFiles star_files(const Path& path, const Path& stack);

/// Finds the passthrough files of a .cs file among `named`, or else in its folder. Returns nothing
/// if `path` is itself a passthrough file for one of `named`.
std::optional<TableFiles> cryosparc_files(const Path& path, const std::vector<Path>& named,
                                          Reporter& reporter);

/// Returns the .cs files that a group file names.
TableFiles cryosparc_group_files(const Path& path);

std::unique_ptr<io::TableReader> read_references(const Path& path);
std::unique_ptr<io::TableReader> read_cistem(const Path& path, const Path& stack);
std::unique_ptr<io::TableReader> read_cryosparc(const TableFiles& files);

}  // namespace fdht::detail
