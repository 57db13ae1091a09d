// See "Aligning maps" in docs/algorithm.md.
#include "estimate/maps/align.hpp"

#include <algorithm>
#include <cmath>

#include "estimate/maps/matching.hpp"
#include "estimate/maps/poses.hpp"
#include "support/limits.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// Of each hand, the best poses that stay, with those that come near the best's score.
struct Cull {
  std::size_t most;
  double margin;
  double apart;  ///< Poses closer than this, as a fraction of the radius, are one.
};

/// Best first. A pose that may not be the answer stays only to be warned of, if it comes near the
/// best.
std::vector<Pose> culled(std::vector<Pose> poses, const Cull& cull, double radius,
                         bool reflections) {
  std::ranges::stable_sort(poses, std::greater(), &Pose::score);
  std::array<std::vector<Pose>, 2> hands;
  for (const Pose& pose : poses) {
    const bool is_mirrored = pose.motion.is_mirrored();
    std::vector<Pose>& kept = hands[is_mirrored ? 1 : 0];
    const double best = is_mirrored || reflections ? poses[0].score
                        : kept.empty()             ? pose.score
                                                   : kept[0].score;
    const auto is_the_same = [&](const Pose& other) {
      return cosine_between(pose.motion.matrix, other.motion.matrix) > std::cos(cull.apart) &&
             length(difference(pose.motion.offset, other.motion.offset)) < cull.apart * radius;
    };
    if (kept.size() < cull.most && pose.score >= best - cull.margin &&
        std::ranges::none_of(kept, is_the_same))
      kept.push_back(pose);
  }
  poses.clear();
  std::ranges::merge(hands[0], hands[1], std::back_inserter(poses), std::greater(), &Pose::score,
                     &Pose::score);
  return poses;
}

/// On grids that get twice as fine each time, while the field narrows.
std::vector<Pose> best_poses(const Voxels& fixed, const Voxels& moving, double radius,
                             double other_radius, bool reflections, int threads) {
  // The centres of mass are only so good, and a part may lie anywhere in the whole.
  const double reach = std::min(0.3 * radius + other_radius - radius, 0.8 * radius);
  std::vector<Pose> poses = search_poses(fixed, moving, radius, reach, threads);
  poses.push_back({{}, 0});  // In case neither map has anything coarse.
  poses = culled(poses, {80, 0.4, 0.28}, radius, reflections);

  constexpr std::array<Cull, 4> culls = {
      {{24, 0.2, 0.1}, {12, 0.1, 0.05}, {6, 0.05, 0.05}, {6, 0.05, 0.05}}};
  const double finest = fixed.lattice.spacing[0];
  double spacing = radius / search_radius;
  for (const Cull& cull : culls) {
    const bool is_last = spacing < 1.7 * finest;
    const auto coarse = [&](const Voxels& map, double extent) {
      return resampled(map, Lattice::cube({}, extent + 2 * spacing, spacing), working_band(spacing),
                       threads);
    };
    const PoseRefiner refiner =
        is_last ? PoseRefiner(fixed, moving, radius, threads)
                : PoseRefiner(coarse(fixed, radius), coarse(moving, other_radius), radius, threads);
    parallel_for(poses.size(), threads, [&](std::size_t i, int /*worker*/) {
      poses[i] = refiner.refined(poses[i], is_last ? 0.005 : 0.05);
    });
    poses = culled(poses, cull, radius, reflections);
    if (is_last) break;
    spacing /= 2;
  }
  return poses;
}

std::string doubts(double score, double mirrored_score, const std::array<Molecule, 2>& molecules,
                   std::string_view option) {
  constexpr double poor = 0.6;
  if (mirrored_score > score + 0.02 && mirrored_score > poor / 2 + score / 2) {
    return text("the mirror image of the map matches better, with a score of ",
                rounded(mirrored_score, 2), " against ", rounded(score, 2),
                ", so the two may be of opposite hands; allow that with ", option);
  }
  if (score >= poor) return "";
  const double ratio = molecules[0].radius / molecules[1].radius;
  return text("the best match is poor: its score is ", rounded(score, 2), ", and a good one has ",
              poor, " or more; ",
              molecules[0].is_dark != molecules[1].is_dark
                  ? "one molecule is dark and the other bright, so negate one map"
              : std::max(ratio, 1 / ratio) > 1.2
                  ? text("the map's molecule is ", rounded(ratio, 2),
                         " times as wide as the reference's, so check the voxel sizes, and look at "
                         "the result")
                  : "check that the maps show the same molecule and that their voxel sizes are "
                    "right, and look at the result");
}

template <class Real>
MapAlignment align_arrays(View<const Real, 3> volume, View<const Real, 3> reference,
                          const MapAlignOptions& options) {
  const int threads = checked_threads("align_maps", options.threads);
  const auto levelled = [](const char* name, View<const Real, 3> map) {
    if (const auto why = why_not_alignable(map)) reject("align_maps: the ", name, " ", *why);
    return LevelledMap(map, Lattice::around({}, map.shape(), {1, 1, 1})).voxels;
  };
  const Voxels moving = levelled("volume", volume);
  return align_voxels(moving, levelled("reference", reference), options.reflections,
                      "the option reflections", threads);
}

}  // namespace

MapAlignment align_voxels(const Voxels& volume, const Voxels& reference, bool reflections,
                          std::string_view option, int threads) {
  const std::array molecules = {find_molecule(volume, threads), find_molecule(reference, threads)};
  const std::array<Voxels, 2> cubes = matched_spectra({&volume, &reference}, molecules, threads);
  // The smaller molecule is held still, and looked for in the other.
  const int fixed = molecules[0].radius < molecules[1].radius ? 0 : 1;
  const std::vector<Pose> poses =
      best_poses(cubes[fixed], cubes[1 - fixed], molecules[fixed].radius,
                 molecules[1 - fixed].radius, reflections, threads);

  // A molecule with a mirror plane keeps its hand.
  const auto proper =
      std::ranges::find_if(poses, [](const Pose& pose) { return !pose.motion.is_mirrored(); });
  const bool keeps_hand =
      !reflections || (proper != poses.end() && proper->score > poses[0].score - 1e-3);
  const Pose& best = keeps_hand ? *proper : poses[0];
  const RigidMotion between_centres = fixed == 0 ? best.motion : best.motion.inverse();
  return {between_centres.matrix,
          sum(molecules[1].centre, between_centres(scaled(molecules[0].centre, -1))), best.score,
          doubts(best.score, poses[0].score, molecules, option)};
}

}  // namespace fdht::detail

namespace fdht {

MapAlignment align_maps(View<const float, 3> volume, View<const float, 3> reference,
                        const MapAlignOptions& options) {
  return detail::align_arrays(volume, reference, options);
}

MapAlignment align_maps(View<const double, 3> volume, View<const double, 3> reference,
                        const MapAlignOptions& options) {
  return detail::align_arrays(volume, reference, options);
}

}  // namespace fdht
