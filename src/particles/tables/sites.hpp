// Where a table's particles were picked.
#pragma once

#include <cmath>
#include <unordered_map>

#include "particles/tables/table.hpp"

namespace fdht::detail {

struct Site {
  bool has_coordinates() const { return micrograph > 0 && std::isfinite(row + column); }

  // Both are numbered from 1, and 0 stands for none.
  std::uint32_t micrograph = 0, filament = 0;
  float row = NAN, column = NAN;  ///< The centre of the box, in the stack's pixels.
};

/// Gives a micrograph or a filament the same number in every table.
class SiteReader {
 public:
  /// Returns each row's site. A table that gives no micrograph's pixel size is taken to count its
  /// coordinates in the pixels of its images. Values that are not numbers count as missing.
  std::vector<Site> read(const ParticleTable& table);
  /// The length that the coordinates count in the first row of the last table, in its stack's
  /// pixels.
  double first_step() const { return first_step_; }
  /// Returns the names of the micrographs so far, in the order of their numbers. Each slice of a
  /// tomogram has its depth on a second line.
  std::vector<std::string> micrograph_names() const {
    std::vector<std::string> names(micrographs_.size());
    for (const auto& [name, number] : micrographs_) names[number - 1] = name;
    return names;
  }

 private:
  std::unordered_map<std::string, std::uint32_t> micrographs_;
  std::map<std::pair<std::uint32_t, double>, std::uint32_t> filaments_;
  double first_step_ = 1;
};

}  // namespace fdht::detail
