// Several tables as one, for the STAR file of a stack that was made from them all.
#pragma once

#include <deque>

#include "particles/tables/table.hpp"

namespace fdht::detail {

/// The labels that not every table has, and for which no value means "as if it were missing".
std::vector<std::string> unshared_labels(const std::deque<ParticleTable>& tables);

/// Whether the rows would still say all that fdht needs without those.
bool can_join(const std::deque<ParticleTable>& tables);

/// Equal optics groups become one, and others that share a number get a new one.
ParticleTable join(const std::deque<ParticleTable>& tables, Reporter& reporter);

}  // namespace fdht::detail
