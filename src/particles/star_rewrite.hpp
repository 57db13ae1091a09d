// A copy of a STAR file that describes a new stack.
#pragma once

#include <functional>

#include "io/outputs.hpp"
#include "particles/table.hpp"

namespace fdht::io {

/// What was done to an image, in this order.
struct Motion {
  bool centred = false;  ///< Moved by its origin.
  bool reflected = false;
  double degrees = 0;  ///< Anticlockwise, with row 0 on top.
};

struct StarChanges {
  /// The motion of a row's image, or nothing to leave the row out. Kept rows point at the new
  /// stack's images 1, 2, ..., unless `image_number` says otherwise.
  std::function<std::optional<Motion>(std::size_t row)> motion;
  std::function<std::size_t(std::size_t row)> image_number = {};
  /// Labels to set on every row that has them.
  std::map<std::string, std::string> updates = {};
  /// The same, but the column is added if it is missing.
  std::map<std::string, std::string> additions = {};
};

/// Keeps every table and column, and updates the poses and astigmatism that the motions changed.
void rewrite_star(const Particles& particles, const Path& stack, const StarChanges& changes,
                  OutputFile& file);

/// Throws a DataError if a STAR file cannot hold the stack's name.
std::string image_name(std::size_t number, const Path& stack);

}  // namespace fdht::io
