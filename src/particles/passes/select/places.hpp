// Recognises a pick in two tables by its micrograph and coordinates.
#pragma once

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// In the micrograph's pixels. Coordinates that are not numbers are infinite, and match nothing.
struct PickPlace {
  // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 of the generated comparison.
  auto operator<=>(const PickPlace&) const = default;

  std::string micrograph;  ///< Its file's name, since its folder differs from job to job.
  double x, y;
};

/// Returns each row's place, or an empty list if the table lacks those columns or has only
/// placeholders in them.
std::vector<PickPlace> pick_places(const ParticleTable& table);

/// Moves the places by the rows' origins, as re-extraction with recentring does. The micrographs'
/// pixels are `binning` times as large as the table says. The list is empty if it does not say.
std::vector<PickPlace> recentred(std::vector<PickPlace> places, const ParticleTable& table,
                                 double binning);

/// Whether two picks are one, apart from rounding. Their micrographs are not compared.
bool have_same_coordinates(const PickPlace& a, const PickPlace& b);

/// Whether two picks cannot be one particle, even if it was centred again. Coordinates that are not
/// numbers show nothing.
bool are_far_apart(const PickPlace& a, const PickPlace& b);

class PickFinder {
 public:
  explicit PickFinder(const std::vector<PickPlace>& places);

  /// Returns the rows at this place, apart from rounding. Only the nearest of them count.
  std::vector<std::size_t> rows_at(const PickPlace& place) const;

 private:
  std::vector<std::pair<PickPlace, std::size_t>> sorted_;
};

}  // namespace fdht::detail::class2d
