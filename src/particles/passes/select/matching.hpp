// Finds a run's particles in another table, by what they are and never by their position.
#pragma once

#include <span>

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// What showed that two rows are one particle.
enum class Identity {
  uid,          ///< They have the same uid from cryoSPARC.
  first_image,  ///< One's image was copied from the other's, or both were from a third.
  image,        ///< They name the same image.
  place,        ///< They have the same micrograph and coordinates.
  centre,       ///< They have the same place once each is moved by its origin.
};

/// How the names of two rows of one particle relate their images.
enum class Kinship {
  none,  ///< They may come from different extractions.
  copy,  ///< One was copied from the other, or both were from a third.
  same,
};

/// Pairs of rows, in the rising order of the original's.
struct Matches {
  Identity identity;
  std::vector<std::size_t> run_rows = {}, original_rows = {};
  std::vector<Kinship> kinships = {};
};

/// Uses the first identity that finds each of the run's `rows`, and says which that was. Rows of
/// the run that are one row of the original count once. Throws a DataError if no identity will do.
Matches match_rows(const ParticleTable& run, std::span<const std::size_t> rows,
                   const ParticleTable& original, const Reporter& reporter);

}  // namespace fdht::detail::class2d
