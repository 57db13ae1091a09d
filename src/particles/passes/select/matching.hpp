// Finds a run's particles in another table, by what they are and never by their position.
#pragma once

#include <span>

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// What showed that two rows are one particle.
enum class Identity { uid, first_image, image, place, centre };

/// Pairs of rows, in the rising order of the original's.
struct Matches {
  Identity identity;
  std::vector<std::size_t> run_rows = {}, original_rows = {};
};

/// Uses the first identity that finds each of the run's `rows`, and says which that was. Rows of
/// the run that are one row of the original count once. Throws a DataError if no identity will do.
Matches match_rows(const ParticleTable& run, std::span<const std::size_t> rows,
                   const ParticleTable& original, const Reporter& reporter);

}  // namespace fdht::detail::class2d
