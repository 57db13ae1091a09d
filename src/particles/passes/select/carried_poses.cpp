#include "particles/passes/select/carried_poses.hpp"

#include <algorithm>
#include <cmath>

#include "particles/passes/refine/files.hpp"
#include "particles/passes/select/places.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail::class2d {
namespace {

class MatchedImages {
 public:
  MatchedImages(const ParticleTable& run, const ParticleTable& original, const Matches& matches)
      : run_(run), original_(original), matches_(matches) {}

  /// Returns why a particle may lie elsewhere in one table's box than in the other's, or null.
  const char* doubt() const {
    const bool run_is_marked = is_marked(run_), original_is_marked = is_marked(original_);
    const std::vector<PickPlace> runs = pick_places(run_), originals = pick_places(original_);
    const bool have_places = !runs.empty() && !originals.empty();
    for (std::size_t i = 0; i < matches_.run_rows.size(); ++i) {
      const Kinship kinship = matches_.kinships[i];
      if (kinship == Kinship::same ? run_is_marked != original_is_marked
                                   : run_is_marked || original_is_marked)
        return "the images may have been shifted or turned in between";
      if (have_places &&
          differ(runs[matches_.run_rows[i]], originals[matches_.original_rows[i]], kinship))
        return "the coordinates differ, so the images may have been shifted or turned in between";
      if (!have_places && kinship == Kinship::none)
        return "they name other images, and no coordinates show that those have the same centres";
      // A new extraction at the same coordinates keeps the centre, but a copy in another box, as
      // after RELION's subtraction, may not.
      if (kinship == Kinship::copy && fields_differ(i)) {
        return "the boxes have different widths in Å: a pixel size was corrected, or the images "
               "were cropped, and may have been shifted or turned";
      }
    }
    return nullptr;
  }

  /// The number of the original's pixels in one of the run's, if that is known.
  std::optional<double> magnification(std::size_t i) const {
    if (matches_.kinships[i] == Kinship::same) return 1;
    return pixel_ratio(i) ? pixel_ratio(i) : box_ratio(i);
  }

 private:
  static bool is_marked(const ParticleTable& table) {
    return table.has_label(moved_label) &&
           std::ranges::any_of(table.texts(moved_label),
                               [](const std::string& mark) { return io::parse_number(mark) != 0; });
  }

  /// Coordinates that are not numbers matter only where the names do not relate the images.
  static bool differ(const PickPlace& a, const PickPlace& b, Kinship kinship) {
    return !have_same_coordinates(a, b) && (kinship == Kinship::none || std::isfinite(a.x + b.x));
  }

  static std::optional<double> ratio(std::optional<double> a, std::optional<double> b) {
    return a > 0 && b > 0 ? std::optional(*a / *b) : std::nullopt;
  }

  std::optional<double> pixel_ratio(std::size_t i) const {
    return ratio(run_.pixel_size(matches_.run_rows[i]),
                 original_.pixel_size(matches_.original_rows[i]));
  }

  std::optional<double> box_ratio(std::size_t i) const {
    return ratio(original_.box_size(matches_.original_rows[i]),
                 run_.box_size(matches_.run_rows[i]));
  }

  /// Whether the two boxes have different widths in Å.
  bool fields_differ(std::size_t i) const {
    constexpr double most_rounding = 0.01;  // Derived: a pixel size has at least three digits.
    return std::abs(ratio(pixel_ratio(i), box_ratio(i)).value_or(1) - 1) > most_rounding;
  }

  const ParticleTable& run_;
  const ParticleTable& original_;
  const Matches& matches_;
};

/// 3-D poses give an honest map only with the halves and the weights of their own refinement.
void add_halves_and_weights(const ParticleTable& run, std::span<const std::size_t> rows,
                            RowPoses& poses) {
  constexpr const char* half_label = "rlnRandomSubset";
  for (const char* const label : {half_label, map3d::weight_label, map3d::contrast_label}) {
    std::vector<std::string>& values = poses.columns[label];
    if (!run.has_label(label)) continue;
    const std::vector<std::string> all = run.texts(label);
    for (const std::size_t row : rows) values.push_back(io::star_value(all[row]).value_or("?"));
  }
  // Other programs put particles that were never split into one half, at which RELION would stop.
  std::vector<std::string>& halves = poses.columns[half_label];
  if (run.is_converted() && std::ranges::adjacent_find(halves, std::not_equal_to()) == halves.end())
    halves.clear();
}

}  // namespace

RowPoses carried_poses(const ParticleTable& run, const ParticleTable& original,
                       const Matches& matches, const Reporter& reporter) {
  const auto none_since = [&](const char* reason) {
    reporter.note(text("those rows do not get the run's classes and poses, since ", reason));
    return RowPoses{};
  };
  RowPoses poses = poses_of_rows(run, matches.run_rows);
  if (poses.empty()) return poses;
  if (original.has_views() && !poses.has_views) return none_since("they have 3-D poses");
  if ((original.has_psi() && poses.angles.empty()) ||
      (original.has_origins() && original.has_pose() && poses.origins.empty()))
    return none_since("the run lacks angles or origins, and theirs would not suit the rest");
  const MatchedImages images(run, original, matches);
  if (const char* const doubt = images.doubt()) return none_since(doubt);
  for (std::size_t i = 0; i < poses.origins.size(); ++i) {
    const std::optional<double> factor = images.magnification(i);
    if (!factor) return none_since("the tables do not say how their pixels compare");
    poses.origins[i] = {poses.origins[i].rows * *factor, poses.origins[i].columns * *factor};
  }
  if (poses.has_views) add_halves_and_weights(run, matches.run_rows, poses);
  reporter.note("those rows get the run's classes and poses");
  return poses;
}

}  // namespace fdht::detail::class2d
