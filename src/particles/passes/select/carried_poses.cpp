#include "particles/passes/select/carried_poses.hpp"

#include <algorithm>
#include <cmath>

#include "particles/passes/select/places.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail::class2d {
namespace {

class MatchedImages {
 public:
  MatchedImages(const ParticleTable& run, const ParticleTable& original, const Matches& matches)
      : run_(run), original_(original), matches_(matches) {}

  /// Whether a particle may lie elsewhere in one table's box than in the other's.
  bool may_have_moved() const {
    if (matches_.identity == Identity::image) return false;
    if (is_marked(run_) || is_marked(original_)) return true;
    const std::vector<PickPlace> runs = pick_places(run_), originals = pick_places(original_);
    const bool have_places = !runs.empty() && !originals.empty();
    // A new extraction at the same coordinates keeps the centre, but a copy in another box, as
    // after RELION's subtraction, may not.
    const bool may_change_field = have_places && matches_.identity != Identity::first_image;
    for (std::size_t i = 0; i < matches_.run_rows.size(); ++i) {
      const std::size_t ours = matches_.run_rows[i], theirs = matches_.original_rows[i];
      if (have_places && !have_same_coordinates(runs[ours], originals[theirs])) return true;
      if (!may_change_field && fields_differ(i)) return true;
    }
    return false;
  }

  /// The number of the original's pixels in one of the run's, if that is known.
  std::optional<double> magnification(std::size_t i) const {
    if (matches_.identity == Identity::image) return 1;
    return pixel_ratio(i) ? pixel_ratio(i) : box_ratio(i);
  }

 private:
  static bool is_marked(const ParticleTable& table) {
    return table.has_label(moved_label) &&
           std::ranges::any_of(table.texts(moved_label),
                               [](const std::string& mark) { return io::parse_number(mark) != 0; });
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
  const MatchedImages images(run, original, matches);
  if (images.may_have_moved())
    return none_since("the images may have been shifted or turned in between");
  for (std::size_t i = 0; i < poses.origins.size(); ++i) {
    const std::optional<double> factor = images.magnification(i);
    if (!factor) return none_since("the tables do not say how their pixels compare");
    poses.origins[i] = {poses.origins[i].rows * *factor, poses.origins[i].columns * *factor};
  }
  reporter.note("those rows get the run's classes and poses");
  return poses;
}

}  // namespace fdht::detail::class2d
