// Which particles share noise: rows of one image, picks that overlap, and segments of one filament.
#pragma once

#include <algorithm>

#include "particles/set/set.hpp"
#include "particles/tables/sites.hpp"
#include "pixels/repeats.hpp"

namespace fdht::detail {

/// Two picks show one molecule if their centres are closer than this share of its diameter. It is a
/// judgement: even rods that lie side by side are further apart.
inline constexpr double duplicate_distance = 0.25;
/// A judgement: a box is about this many times as wide as a molecule whose size is not known.
inline constexpr double box_over_molecule = 2;

/// Lengths are in the set's pixels. `moves` are the shifts that centre the particles further, after
/// their own origins; there may be none.
class Overlaps {
 public:
  explicit Overlaps(const ParticleSet& set);
  /// Takes these rows of a table, and the site of each. No image is needed. Distances are in the
  /// pixels of the table's first row.
  Overlaps(const ParticleTable& table, std::span<const std::size_t> rows, std::vector<Site> sites);

  std::size_t count() const { return sites_.size(); }
  /// Whether any particle has them.
  bool has_coordinates() const { return std::ranges::any_of(sites_, &Site::has_coordinates); }
  const Site& site(std::size_t particle) const { return sites_[particle]; }
  /// Returns the first particle that has the same image.
  std::size_t original(std::size_t particle) const { return originals_[particle]; }

  void forget_coordinates() {
    for (Site& site : sites_) site.row = site.column = NAN;
  }
  /// Takes what the pixels have shown, in place of any earlier finding.
  void set_repeats(std::span<const Repeat> repeats);

  /// Returns a group for each particle, which is the index of one of its members. Particles are in
  /// one group if they share an image, a filament or noise, or lie within `reach` of each other
  /// before or after their moves. A group with much of the set is cut into long stretches, if its
  /// coordinates allow that, and then shares noise only at the cuts.
  std::vector<std::uint32_t> groups(double reach, std::span<const Offset> moves = {}) const;

  /// Goes through the particles in `order`, and returns for each the earlier one that it repeats,
  /// or its own index. A particle repeats one with the same image, or whose centre is within
  /// `distance`, unless they are segments of one filament.
  std::vector<std::uint32_t> repeated(double distance, std::span<const std::size_t> order,
                                      std::span<const Offset> moves = {}) const;
  /// Goes through all the particles in their own order.
  std::vector<std::uint32_t> repeated(double distance, std::span<const Offset> moves = {}) const;

 private:
  void find_originals(std::span<const std::uint64_t> images);
  void cut_large_groups(std::vector<std::uint32_t>& groups, double reach) const;

  std::vector<Site> sites_;  // Their coordinates are those of the particles' centres.
  std::vector<std::uint32_t> originals_;
  // Each connected set of repeats is laid out as a micrograph of its own. This may be empty.
  std::vector<Site> seen_sites_;
};

/// Returns the size of each group at its index, from the result of Overlaps::groups.
std::vector<std::uint32_t> group_sizes(std::span<const std::uint32_t> groups);

/// Returns how many particles repeat another, from the result of Overlaps::repeated.
std::size_t count_repeats(std::span<const std::uint32_t> repeated);

/// Says how many particles the tables alone show to be duplicates.
void note_duplicates(const ParticleSet& set, const Reporter& reporter);

}  // namespace fdht::detail
