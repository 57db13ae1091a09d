// Copies a STAR file, with the changes that make it describe a new stack.
#pragma once

#include <functional>

#include "io/outputs.hpp"
#include "particles/tables/table.hpp"

namespace fdht::detail {

/// What was done to an image, in this order.
struct Motion {
  bool turns() const { return reflected || degrees != 0; }

  bool centred = false;  ///< Whether it was shifted by its origin.
  bool reflected = false;
  double degrees = 0;  ///< Anticlockwise, with row 0 on top.
  /// The point that the reflection and the turn leave in place, in new pixels from the centre
  /// pixel.
  Offset pivot = {0, 0};
};

struct NewRow {
  std::string image_name;  ///< Empty to keep the old name.
  Motion motion;
  /// The factors for the row's origins in pixels, and in Å.
  std::array<double, 2> origin_scales = {1, 1};
  /// The size of a new pixel in Å. It is needed only to move origins in Å about a pivot.
  double pixel_size = 0;
};

/// A column that gets a new value in each row, and is added if it is missing.
struct NewColumn {
  std::string label;
  std::function<std::string(std::size_t i)> value;
};

struct StarChanges {
  /// The number of new rows. Row i is a copy of row source(i), edited as changed(i) says. If the
  /// sources are out of order, all new rows are held in memory.
  std::size_t count;
  std::function<std::size_t(std::size_t i)> source;
  std::function<NewRow(std::size_t i)> changed;
  /// Labels to set on every row that has them.
  std::map<std::string, std::string> updates = {};
  /// Labels to set on every row, whose columns are added if they are missing.
  std::map<std::string, std::string> additions = {};
  std::vector<NewColumn> columns = {};
  /// Labels to leave out.
  std::vector<std::string_view> dropped = {};
  /// Labels whose values are multiplied, on every row that has them.
  std::map<std::string, double> factors = {};
};

/// Keeps every table and column, and updates the poses and astigmatism that the motions changed.
void rewrite_star(const ParticleTable& particles, const StarChanges& changes, io::OutputFile& file);

/// Leaves out rlnRandomSubset if all new rows have one value. cryoSPARC and cisTEM write that for
/// particles that were never split, but RELION would stop at the empty half.
void drop_lone_half_set(const ParticleTable& particles, StarChanges& changes);

/// The rlnImageName of image `number`, from 1, of a stack. Throws a DataError if a STAR file cannot
/// hold the stack's name.
std::string image_name(std::size_t number, const Path& stack);

}  // namespace fdht::detail
