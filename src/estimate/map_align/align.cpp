// Runs the steps of "Aligning maps" in docs/algorithm.md. The search tries rotations 7.5° apart,
// around each of 40 to 500 centres. Up to 80 poses of each hand go on to be refined on cubic
// splines. The output is interpolated from the map's own voxels, by a spline of degree 7.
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

/// Which poses go on to the next grid. Each hand is pruned apart.
struct Pruning {
  std::size_t most;  ///< The number of poses that stay, at most.
  double margin;     ///< They are within this share of the best score.
  double apart;      ///< Closer poses count as one. In radians, and in radii of the molecule.
};

/// Returns the poses that stay, the best first. The best of each hand always stays: one is the
/// answer, and the other shows what chance can score.
std::vector<MapPose> pruned(std::vector<MapPose> poses, const Pruning& pruning, double radius,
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
      return cosine_between(pose.motion.matrix, other.motion.matrix) > std::cos(pruning.apart) &&
             length(difference(pose.motion.offset, other.motion.offset)) < pruning.apart * radius;
    };
    if (kept.empty() || (kept.size() < pruning.most && pose.score >= best * (1 - pruning.margin) &&
                         std::ranges::none_of(kept, is_the_same)))
      kept.push_back(pose);
  }
  poses.clear();
  std::ranges::merge(by_hand[0], by_hand[1], std::back_inserter(poses), std::greater(),
                     &MapPose::score, &MapPose::score);
  return poses;
}

/// Refuses molecules of very different sizes. Those of nearly one size get the same radius, so that
/// one molecule is cut out alike from both maps.
std::array<Molecule, 2> comparable(std::array<Molecule, 2> molecules) {
  // These are judgements. Past the first ratio, the common grid is too coarse for the smaller
  // molecule. Above the second, the radii may differ by noise and sharpening alone.
  constexpr double most_disparity = 5, same_size = 0.85;
  if (!(radius_disparity(molecules) <= most_disparity)) {
    reject("the molecule found in the map is ", rounded(radius_ratio(molecules), 2),
           " times as wide as in the reference, but they may differ by a factor of ",
           most_disparity,
           " at most; check the voxel sizes, or crop the larger to the part that is meant");
  }
  const double larger = std::max(molecules[0].radius, molecules[1].radius);
  for (Molecule& molecule : molecules)
    molecule.radius = molecule.radius > same_size * larger ? larger : molecule.radius;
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

  /// Returns the best poses of both hands, the best first. Each stage halves the grid's spacing,
  /// and keeps fewer poses.
  std::vector<MapPose> best_poses(const Hands& hands) const {
    // All numbers here are judgements of time against a missed pose.
    // Centres of mass are inexact, and a part may lie anywhere in the whole. So trial centres reach
    // 0.3 radii for molecules of one size, and up to 0.8 radii for a part.
    constexpr double overlap = 0.7, most_reach = 0.8;
    constexpr Pruning after_search = {80, 0.5, 0.28};
    constexpr std::array<Pruning, 4> stages = {
        {{24, 0.25, 0.1}, {12, 0.12, 0.05}, {6, 0.06, 0.05}, {6, 0.06, 0.05}}};
    // A stage whose spacing is below this multiple of the maps' own uses the maps as they are.
    constexpr double nearly_finest = 1.7;
    constexpr double tolerance = 0.05;  // In voxels.
    constexpr int first_steps = 25, later_steps = 10;

    const double reach =
        std::min(molecules[moving_].radius - overlap * radius_, most_reach * radius_);
    std::vector<MapPose> poses =
        search_poses(cubes_[fixed_], cubes_[moving_], radius_, reach, threads_);
    // The identity and its mirror image stand in if the search finds no peak, as for maps with no
    // coarse detail.
    for (const double hand : {1, -1})
      poses.push_back({{{{{1, 0, 0}, {0, hand, 0}, {0, 0, 1}}}}, 0});
    poses = pruned(poses, after_search, radius_, hands);

    double spacing = radius_ / search_radius;
    for (const Pruning& pruning : stages) {
      const bool is_last = spacing < nearly_finest * cubes_[0].lattice.spacing[0];
      std::optional<Spline<4>> coarse_moving;
      const PoseRefiner refiner =
          is_last ? PoseRefiner(cubes_[fixed_], moving_spline_, radius_)
                  : PoseRefiner(coarse(fixed_, spacing),
                                coarse_moving.emplace(coarse(moving_, spacing), threads_), radius_);
      parallel_for(poses.size(), threads_, [&](std::size_t i, int /*worker*/) {
        poses[i] = refiner.refined(poses[i], tolerance,
                                   &pruning == stages.data() ? first_steps : later_steps);
      });
      poses = pruned(poses, pruning, radius_, hands);
      if (is_last) break;
      spacing /= 2;
    }
    return poses;
  }

  RigidMotion polished(const RigidMotion& motion) const {
    // These are judgements. The tolerance is in voxels; 0.001 was tried, and gave no better pose.
    constexpr double tolerance = 0.003;
    constexpr int most_steps = 25;
    return clear_of_cuts(cubes_[fixed_], moving_spline_, motion)
        .refined({motion, 0}, tolerance, most_steps)
        .motion;
  }

  /// Scores both poses after a blur that scales with the molecule, where noise has mostly averaged
  /// out.
  std::array<HandScores, 2> scores(const std::array<MapPose, 2>& poses) const {
    // At the Nyquist frequency of this grid, the blur passes 2^-(2.4²), or 2%.
    constexpr double voxels_per_cycle = 4.8;
    const double spacing = radius_ / (voxels_per_cycle * scoring_cycles);
    const auto smooth = [&](int map) {
      return blurred(cubes_[map], cube_for(map, spacing), scoring_cycles / radius_, threads_);
    };
    const Voxels fixed = smooth(fixed_);
    const Spline<4> moving(smooth(moving_), threads_);
    const auto score = [&](const MapPose& pose) {
      const auto [whole, aspherical] =
          clear_of_cuts(fixed, moving, pose.motion).scores(pose.motion);
      return HandScores{whole, pose.score, aspherical};
    };
    return {score(poses[0]), score(poses[1])};
  }

  double attainable_score() const { return matched_.attainable_score; }

  /// Turns a motion between the centred cubes into one from the volume's positions to the
  /// reference's.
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

  /// Returns a refiner that leaves out the voxels near the face of a box or the edge of a ball. A
  /// cut through density there would pull the fit towards itself.
  PoseRefiner clear_of_cuts(const Voxels& fixed, const Spline<4>& moving,
                            const RigidMotion& motion) const {
    // These are judgements. Two voxels next to a face are left out. If that leaves too small a
    // share of the ball's samples, which number about (radius / spacing)³, all are used.
    constexpr int face_voxels = 2;
    constexpr double least_share = 0.15;
    const double spacing = fixed.lattice.spacing[0];
    const auto is_clear = [&](int map, const Vector3& position) {
      const Molecule& molecule = molecules[map];
      if (!molecule.fills_the_box && length(position) > molecule.radius) return true;
      if (molecule.fills_the_box && length(position) > (1 - fade_width) * molecule.radius)
        return false;
      return boxes_[map].depth_of(sum(position, molecule.centre)) >
             face_voxels * std::max(spacing, boxes_[map].widest_spacing());
    };
    PoseRefiner refiner(fixed, moving, radius_, [&](const Vector3& position) {
      return is_clear(fixed_, position) && is_clear(moving_, motion(position));
    });
    if (static_cast<double>(refiner.samples()) > least_share * std::pow(radius_ / spacing, 3))
      return refiner;
    return {fixed, moving, radius_};
  }

  std::array<Lattice, 2> boxes_;
  MatchedMaps matched_;
  const std::array<Voxels, 2>& cubes_ = matched_.cubes;
  int threads_;
  int fixed_ = molecules[0].radius < molecules[1].radius ? 0 : 1;
  int moving_ = 1 - fixed_;
  double radius_ = molecules[fixed_].radius;
  Spline<4> moving_spline_{cubes_[moving_], threads_};
};

template <class Real>
MapAlignment align_arrays(View<const Real, 3> volume, View<const Real, 3> reference,
                          const MapAlignOptions& options) {
  const int threads = checked_threads("align_maps", options.threads);
  const auto levelled = [](const char* name, View<const Real, 3> map) {
    std::optional<std::string> why = why_not_alignable(map);
    if (!why) why = why_not_finite(map);
    if (!why) why = why_a_stack(map, Claim::none);
    if (why) reject("align_maps: the ", name, " ", *why);
    return LevelledMap(map, Lattice::around({}, map.shape(), {1, 1, 1})).voxels;
  };
  const Voxels moving = levelled("volume", volume);
  return align_voxels(moving, levelled("reference", reference),
                      {options.reflections, false, "the option `reflections`"}, threads);
}

}  // namespace

MapAlignment align_voxels(const Voxels& volume, const Voxels& reference, const Hands& hands,
                          int threads) {
  const std::array cleaned = {without_hot_voxels(volume), without_hot_voxels(reference)};
  const MapPair maps(cleaned[0] ? *cleaned[0] : volume, cleaned[1] ? *cleaned[1] : reference,
                     threads);
  const std::vector<MapPose> poses = maps.best_poses(hands);
  const auto best_that = [&](bool changes) {
    return *std::ranges::find(poses, changes,
                              [&](const MapPose& pose) { return changes_hand(pose, hands); });
  };
  const std::array<MapPose, 2> bests = {best_that(false), best_that(true)};
  const std::array<HandScores, 2> scores = maps.scores(bests);
  // A molecule with a mirror plane scores alike in both hands, and then keeps its own.
  const int hand = hands.either && lead_of(scores[1], scores[0]) > slight_lead ? 1 : 0;
  const RigidMotion placed = maps.in_place(maps.polished(bests[hand].motion));
  return {placed.matrix, placed.offset, scores[hand].coarse,
          fit_warning(scores[hand], scores[1 - hand], maps.attainable_score(), maps.molecules,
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
