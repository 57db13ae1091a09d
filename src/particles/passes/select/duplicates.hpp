// Implements the option `unique` of select.
#pragma once

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// Takes the duplicates out of these rows of a table, and says how they were recognised. The marks
/// of classify are complete only if the table `is_of_a_run`, since any other may join several runs.
void remove_duplicates(const ParticleTable& table, bool is_of_a_run, std::vector<std::size_t>& rows,
                       Reporter& reporter);

}  // namespace fdht::detail::class2d
