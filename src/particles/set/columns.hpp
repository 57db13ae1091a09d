// What is known of each particle, by RELION's labels and in its units.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail {

std::vector<std::string> column_labels(const ParticleSet& set);

/// The file's values, but for those that follow from the images or the options.
/// Throws a DataError that lists the labels if this is none of them.
Column read_column(const ParticleSet& set, std::string_view label);

}  // namespace fdht::detail
