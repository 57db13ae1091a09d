// See "Aligning maps" in docs/algorithm.md.
#include "estimate/map_align/align.hpp"

#include <algorithm>
#include <cmath>

#include "estimate/map_align/matching.hpp"
#include "estimate/map_align/poses.hpp"
#include "estimate/map_align/verdict.hpp"
#include "support/limits.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

bool changes_hand(const MapPose& pose, const Hands& hands) {
  return pose.motion.is_mirrored() != hands.axes_differ;
}

/// Of each hand, the best poses that stay, with those that come near the best's score.
struct Cull {
  std::size_t most;
  double margin;  ///< A fraction of the best score.
  double apart;   ///< Poses closer than this, as a fraction of the radius, are one.
};

/// Best first. The best of each hand always stays: one is the answer, and the other its measure.
std::vector<MapPose> culled(std::vector<MapPose> poses, const Cull& cull, double radius,
                            const Hands& hands) {
  std::ranges::stable_sort(poses, std::greater(), &MapPose::score);
  std::array<std::vector<MapPose>, 2> by_hand;
  for (const MapPose& pose : poses) {
    const bool is_mirrored = changes_hand(pose, hands);
    std::vector<MapPose>& kept = by_hand[is_mirrored ? 1 : 0];
    const double best = is_mirrored || hands.either ? poses[0].score
                        : kept.empty()              ? pose.score
                                                    : kept[0].score;
    const auto is_the_same = [&](const MapPose& other) {
      return cosine_between(pose.motion.matrix, other.motion.matrix) > std::cos(cull.apart) &&
             length(difference(pose.motion.offset, other.motion.offset)) < cull.apart * radius;
    };
    if (kept.empty() || (kept.size() < cull.most && pose.score >= best * (1 - cull.margin) &&
                         std::ranges::none_of(kept, is_the_same)))
      kept.push_back(pose);
  }
  poses.clear();
  std::ranges::merge(by_hand[0], by_hand[1], std::back_inserter(poses), std::greater(),
                     &MapPose::score, &MapPose::score);
  return poses;
}

/// The same molecule should be cut out alike from both maps.
std::array<Molecule, 2> comparable(std::array<Molecule, 2> molecules) {
  constexpr double most_disparity = 5;
  if (!(radius_disparity(molecules) <= most_disparity)) {
    reject("what stands out in the map is ", rounded(radius_ratio(molecules), 2),
           " times as wide as in the reference, but they may differ by a factor of ",
           most_disparity,
           " at most; check the voxel sizes, or crop the larger to the part that is meant");
  }
  const double larger = std::max(molecules[0].radius, molecules[1].radius);
  for (Molecule& molecule : molecules)
    molecule.radius = molecule.radius > 0.85 * larger ? larger : molecule.radius;
  return molecules;
}

/// Two prepared maps. The smaller molecule is held still, and looked for in the other.
class MapPair {
 public:
  MapPair(const Voxels& volume, const Voxels& reference, int threads)
      : molecules(comparable({find_molecule(volume, threads), find_molecule(reference, threads)})),
        boxes_{volume.lattice, reference.lattice},
        matched_(matched_spectra({&volume, &reference}, molecules, threads)),
        threads_(threads) {}

  /// Best first. The grids get twice as fine each time, while the field narrows.
  std::vector<MapPose> best_poses(const Hands& hands) const {
    // The centres of mass are only so good, and a part may lie anywhere in the whole.
    const double reach = std::min(molecules[moving_].radius - 0.7 * radius_, 0.8 * radius_);
    std::vector<MapPose> poses =
        search_poses(cubes_[fixed_], cubes_[moving_], radius_, reach, threads_);
    // In case neither map has anything coarse.
    for (const double hand : {1, -1})
      poses.push_back({{{{{1, 0, 0}, {0, hand, 0}, {0, 0, 1}}}}, 0});
    poses = culled(poses, {80, 0.5, 0.28}, radius_, hands);

    constexpr std::array<Cull, 4> culls = {
        {{24, 0.25, 0.1}, {12, 0.12, 0.05}, {6, 0.06, 0.05}, {6, 0.06, 0.05}}};
    double spacing = radius_ / search_radius;
    for (const Cull& cull : culls) {
      const bool is_last = spacing < 1.7 * cubes_[0].lattice.spacing[0];
      const PoseRefiner refiner =
          is_last
              ? PoseRefiner(cubes_[fixed_], cubes_[moving_], radius_, threads_)
              : PoseRefiner(coarse(fixed_, spacing), coarse(moving_, spacing), radius_, threads_);
      parallel_for(poses.size(), threads_, [&](std::size_t i, int /*worker*/) {
        poses[i] = refiner.refined(poses[i], 0.05, &cull == culls.data() ? 25 : 10);
      });
      poses = culled(poses, cull, radius_, hands);
      if (is_last) break;
      spacing /= 2;
    }
    return poses;
  }

  RigidMotion polished(const RigidMotion& motion) const {
    return clear_of_cuts(cubes_[fixed_], cubes_[moving_], motion)
        .refined({motion, 0}, 0.003, 25)
        .motion;
  }

  /// Always at the same fraction of the molecule's size, where noise has mostly averaged out.
  std::array<HandScores, 2> scores(const std::array<MapPose, 2>& poses) const {
    const double spacing = radius_ / (4.8 * scoring_cycles);
    const auto smooth = [&](int map) {
      return blurred(cubes_[map], cube_for(map, spacing), scoring_cycles / radius_, threads_);
    };
    const Voxels fixed = smooth(fixed_);
    const Voxels moving = smooth(moving_);
    const auto score = [&](const MapPose& pose) {
      const auto [whole, aspherical] =
          clear_of_cuts(fixed, moving, pose.motion).scores(pose.motion);
      return HandScores{whole, pose.score, aspherical};
    };
    return {score(poses[0]), score(poses[1])};
  }

  double attainable_score() const { return matched_.attainable_score; }

  /// From the volume's positions to the reference's.
  RigidMotion in_place(const RigidMotion& motion) const {
    const RigidMotion forward = fixed_ == 0 ? motion : motion.inverse();
    return {forward.matrix, sum(molecules[1].centre, forward(scaled(molecules[0].centre, -1)))};
  }

  const std::array<Molecule, 2> molecules;

 private:
  Lattice cube_for(int map, double spacing) const {
    return Lattice::cube({}, molecules[map].radius + 2 * spacing, spacing);
  }

  Voxels coarse(int map, double spacing) const {
    return resampled(cubes_[map], cube_for(map, spacing), working_band(spacing), threads_);
  }

  /// Where a box or a ball cuts through density, the cut would pull the fit its way.
  PoseRefiner clear_of_cuts(const Voxels& fixed, const Voxels& moving,
                            const RigidMotion& motion) const {
    const double spacing = fixed.lattice.spacing[0];
    const auto is_clear = [&](int map, const Vector3& position) {
      const Molecule& molecule = molecules[map];
      if (!molecule.fills_the_box && length(position) > molecule.radius) return true;
      if (molecule.fills_the_box && length(position) > (1 - fading) * molecule.radius) return false;
      return boxes_[map].depth_of(sum(position, molecule.centre)) >
             2 * std::max(spacing, boxes_[map].widest_spacing());
    };
    PoseRefiner refiner(fixed, moving, radius_, threads_, [&](const Vector3& position) {
      return is_clear(fixed_, position) && is_clear(moving_, motion(position));
    });
    // The whole ball has about radius³ samples.
    if (static_cast<double>(refiner.samples()) > 0.15 * std::pow(radius_ / spacing, 3))
      return refiner;
    return {fixed, moving, radius_, threads_};
  }

  std::array<Lattice, 2> boxes_;
  MatchedMaps matched_;
  const std::array<Voxels, 2>& cubes_ = matched_.cubes;
  int threads_;
  int fixed_ = molecules[0].radius < molecules[1].radius ? 0 : 1;
  int moving_ = 1 - fixed_;
  double radius_ = molecules[fixed_].radius;
};

template <class Real>
MapAlignment align_arrays(View<const Real, 3> volume, View<const Real, 3> reference,
                          const MapAlignOptions& options) {
  const int threads = checked_threads("align_maps", options.threads);
  const auto levelled = [](const char* name, View<const Real, 3> map) {
    if (const auto why = why_not_alignable(map, Claim::none))
      reject("align_maps: the ", name, " ", *why);
    return LevelledMap(map, Lattice::around({}, map.shape(), {1, 1, 1})).voxels;
  };
  const Voxels moving = levelled("volume", volume);
  return align_voxels(moving, levelled("reference", reference),
                      {options.reflections, false, "the option `reflections`"}, threads);
}

}  // namespace

MapAlignment align_voxels(const Voxels& volume, const Voxels& reference, const Hands& hands,
                          int threads) {
  const std::array calm = {without_hot_voxels(volume), without_hot_voxels(reference)};
  const MapPair maps(calm[0] ? *calm[0] : volume, calm[1] ? *calm[1] : reference, threads);
  const std::vector<MapPose> poses = maps.best_poses(hands);
  const auto best_that = [&](bool changes) {
    return *std::ranges::find(poses, changes,
                              [&](const MapPose& pose) { return changes_hand(pose, hands); });
  };
  const std::array<MapPose, 2> bests = {best_that(false), best_that(true)};
  const std::array<HandScores, 2> scores = maps.scores(bests);
  // A molecule with a mirror plane keeps its hand.
  const int hand = hands.either && lead_of(scores[1], scores[0]) > slight_lead ? 1 : 0;
  const RigidMotion placed = maps.in_place(maps.polished(bests[hand].motion));
  return {placed.matrix, placed.offset, scores[hand].coarse,
          doubts(scores[hand], scores[1 - hand], maps.attainable_score(), maps.molecules,
                 hands.option)};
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
