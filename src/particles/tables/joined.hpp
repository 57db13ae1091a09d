// Joins several particle tables, for the STAR file of a stack that was made from them all.
#pragma once

#include <deque>

#include "particles/tables/table.hpp"

namespace fdht::detail {

/// The labels that some table lacks, and that have no neutral value to fill in. A join drops them.
std::vector<std::string> unshared_labels(const std::deque<ParticleTable>& tables);

/// Whether the tables have compatible optics, and a join would drop no label that fdht reads.
bool can_join(const std::deque<ParticleTable>& tables);

/// Equal optics groups are merged. Different groups with the same number are renumbered.
ParticleTable join(const std::deque<ParticleTable>& tables, Reporter& reporter);

}  // namespace fdht::detail
