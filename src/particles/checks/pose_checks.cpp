#include "particles/checks/pose_checks.hpp"

#include <algorithm>
#include <map>

#include "support/numbers.hpp"

namespace fdht::detail {

bool has_poses(const ParticleSet& set) {
  for (std::size_t image = 0; !set.source().is_all_rows() && image < set.count(); ++image) {
    if (!set.has_row(image)) return false;
  }
  return std::ranges::all_of(set.tables(), &ParticleTable::has_pose);
}

bool check_origins(const ParticleSet& set, Reporter& reporter) {
  if (std::ranges::none_of(set.tables(), &ParticleTable::has_origins)) return false;
  const double rim = std::ranges::max(set.shape()) / 2.0;
  std::size_t outside = 0, first = 0;
  double farthest = 0;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const auto [rows, columns] = set.origin(image);
    const double distance = std::max(std::abs(rows), std::abs(columns));
    farthest = std::max(farthest, distance);
    if (distance > rim && outside++ == 0) first = image;
  }
  if (outside > 0) {
    reporter.warn(text("the origins of ", counted(outside, "particle"), ", from ",
                       set.describe(first), " on, are outside the box, by up to ",
                       rounded(farthest - rim), " pixels; check their unit and the pixel size"));
  }
  return farthest > 0;
}

void check_psi(const ParticleSet& set, Reporter& reporter) {
  if (set.source().tables().empty()) return;
  std::size_t priors = 0, unset = 0;
  for (std::size_t image = 0; image < set.count(); ++image) {
    if (!set.has_row(image)) continue;
    const auto [table, row] = set.particle(image);
    priors += table.uses_psi_prior(row) ? 1 : 0;
    unset += !table.psi(row) && table.has_psi() ? 1 : 0;
  }
  if (priors > 0)
    reporter.note(
        text("using rlnAnglePsiPrior for ", counted(priors, "particle"), " without rlnAnglePsi"));
  if (unset > 0)
    reporter.warn(
        text("rlnAnglePsi is unset for ", counted(unset, "particle"), "; taking it as 0"));
}

std::optional<std::string> describe_mixed_views(const ParticleSet& set) {
  // A judgement: within this angle, the projections of a molecule still look alike.
  constexpr double most_degrees_apart = 10;
  if (std::ranges::none_of(set.tables(), &ParticleTable::has_views)) return {};
  struct Directions {
    std::array<double, 3> sum{};
    double count = 0;
  };
  std::map<int, Directions> classes;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const std::optional<int> number = set.class_number(image);
    if (!number || !set.has_row(image)) continue;
    const auto [table, row] = set.particle(image);
    Directions& directions = classes[*number];
    std::ranges::transform(directions.sum, table.view(row), directions.sum.begin(), std::plus());
    ++directions.count;
  }
  for (const auto& [number, directions] : classes) {
    const auto [x, y, z] = directions.sum;
    const double spread = std::acos(std::min(1.0, std::hypot(x, y, z) / directions.count));
    if (spread < radians(most_degrees_apart)) continue;
    return text(
        "rlnAngleRot and rlnAngleTilt differ by about ", rounded(spread / radians(1), 2),
        " degrees within class ", number,
        ", as after a 3-D refinement, so its average mixes unrelated views; use the classes of a "
        "2-D classification");
  }
  return {};
}

}  // namespace fdht::detail
