// Every format that lists particles, read as RELION's STAR.
#pragma once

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
  std::vector<Path> passthroughs = {};  ///< Joined to a .cs file.
  Path stack = {};                      ///< For a cisTEM file that names none.
};

/// Finds out whose STAR file it is. An optimiser's stands for its model's.
TableFiles star_files(const Path& path, const Path& stack);

/// Joins to a .cs file those of the `named` ones that complete it, or else those beside it.
/// Nothing if it only completes another.
std::optional<TableFiles> cryosparc_files(const Path& path, const std::vector<Path>& named,
                                          Reporter& reporter);

std::unique_ptr<io::TableReader> read_references(const Path& path);
std::unique_ptr<io::TableReader> read_cistem(const Path& path, const Path& stack);
std::unique_ptr<io::TableReader> read_cryosparc(const Path& path,
                                                const std::vector<Path>& passthroughs);

}  // namespace fdht::detail
