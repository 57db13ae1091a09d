// The metadata of a set's particles, as columns with RELION's labels and units.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail {

/// The labels that have a value for every image of the set.
std::vector<std::string> column_labels(const ParticleSet& set);

/// One value for each image. It is the table's, unless the images or the options determine it.
/// Throws a DataError that lists the known labels if `label` is not among them.
Column read_column(const ParticleSet& set, std::string_view label);

}  // namespace fdht::detail
