#include "particles/passes/refine/given_map.hpp"

#include "estimate/reconstruction/axes.hpp"
#include "estimate/reconstruction/masks.hpp"
#include "io/checksum.hpp"
#include "maps/cubes.hpp"

namespace fdht::detail::map3d {
namespace {

/// A judgement: this many waves tell a map's size and scale.
constexpr double trial_waves = 6;

}  // namespace

GivenMap::GivenMap(const FileOrVoxels& reference, std::optional<double> voxel_size,
                   ParticleJob& job, int threads)
    : voxel_size_(voxel_size) {
  require_positive("`reference_pixel_size`", voxel_size);
  const auto take = [&]<class Source>(const Source& source) {
    if constexpr (std::is_same_v<Source, Path>) {
      Map<float> map({source, voxel_size}, job);
      map.require_right_angles();
      map.read(job.reporter);
      if (const auto why = why_not_alignable(map.view())) fail(source, "it ", *why);
      const Voxels ordered = in_usual_order(map);
      const auto& [shape, spacing, first] = ordered.lattice;
      if (map.info.grid.voxel_size) voxel_size_ = spacing[2];
      voxels_ = LevelledMap(View<const float, 3>(ordered.values.data(), shape),
                            Lattice::around({}, shape, scaled(spacing, 1 / spacing[2])))
                    .voxels;
    } else {
      std::optional<std::string> why = why_not_finite(source);
      if (!why) why = why_not_alignable(source);
      if (!why) why = why_a_stack(source, Claim::none);
      if (why) reject("the reference ", *why);
      voxels_ = LevelledMap(source, Lattice::around({}, source.shape(), {1, 1, 1})).voxels;
    }
  };
  std::visit(take, reference);
  if (std::optional<Voxels> cooled = without_hot_voxels(*voxels_)) voxels_ = std::move(cooled);
  molecule_ = find_molecule(*voxels_, threads);
  if (!molecule_.is_dark) return;
  job.reporter.note("the reference is dark, so it is inverted");
  for (float& value : voxels_->values) value = -value;
}

std::string GivenMap::identity() const {
  return text(io::checksum(io::as_bytes(voxels_->values.data(), voxels_->values.size())), " ",
              voxels_->lattice.shape, " ", voxel_size_.value_or(0));
}

Volume GivenMap::in_box(const Setting& setting, double voxel_size, bool is_centred,
                        int last_shell) const {
  // The grid is twice as fine as the shell needs, so that its filter takes nothing from the band.
  const std::size_t side = 4 * last_shell + 4;
  const double spacing = setting.units.box / voxel_size / static_cast<double>(side);
  constexpr double softness = 0.3;
  const Voxels boxed = resampled(*voxels_,
                                 Lattice::around(is_centred ? molecule_.centre : Vector3{},
                                                 {side, side, side}, {spacing, spacing, spacing}),
                                 {0.4 / spacing, softness}, setting.threads);
  Volume map(View<const float, 3>(boxed.values.data(), boxed.lattice.shape));
  apply_mask(map, ball_mask(map.side, widest_radius));
  return cut_at(map, last_shell, setting.scene.side, setting.threads);
}

std::vector<double> GivenMap::other_voxel_sizes(const Setting& setting) const {
  const double box = setting.units.box;
  std::vector<double> sizes = {box / static_cast<double>(voxels_->lattice.shape[2]),
                               box / setting.job.set.size(), box / setting.job.set.stored_size()};
  // These sizes make the two molecules about equally wide. Their steps are a judgement.
  constexpr int steps = 4;
  constexpr double step = 1.08;
  for (int i = -steps; i <= steps; ++i)
    sizes.push_back(setting.scene.radius() * box / molecule_.radius * std::pow(step, i));
  // The molecule must fit into the box, and span some of its shells.
  std::erase_if(sizes, [&](double size) {
    const double radius = size * molecule_.radius / box;
    return radius > 1 || radius < setting.scene.radius() / 2;
  });
  return sizes;
}

double GivenMap::evidence_at(const Setting& setting, double voxel_size) const {
  setting.job.reporter.poll();
  const Scene& scene = setting.scene;
  const double waves = std::min(trial_waves, scene.most_waves());
  const Volume map = in_box(setting, voxel_size, true, ceil_to_int(scene.shell_of(waves)));
  return scaled_to(scene, setting.sample(), Symmetry(), map, waves, setting.threads).evidence;
}

double GivenMap::evidence(const Setting& setting) const {
  const double filling = setting.units.box / static_cast<double>(voxels_->lattice.shape[2]);
  const double stated =
      setting.job.set.source().pixel_size() ? voxel_size_.value_or(filling) : filling;
  return evidence_at(setting, is_conceivable(setting, stated) ? stated : filling);
}

bool GivenMap::is_conceivable(const Setting& setting, double voxel_size) const {
  constexpr double most_apart = 10;  // A judgement, which keeps a resampling's grids within bounds.
  const double ratio = voxel_size * molecule_.radius / (setting.scene.radius() * setting.units.box);
  return ratio < most_apart && ratio > 1 / most_apart;
}

double GivenMap::chosen_voxel_size(const Setting& setting) const {
  const Scene& scene = setting.scene;
  // A judgement: the two measures of a molecule's radius differ by up to this factor.
  constexpr double most_apart = 1.35;
  const bool has_a_unit = setting.job.set.source().pixel_size().has_value();
  const double stated = has_a_unit ? voxel_size_.value_or(0) : 0;
  const double ratio = stated * molecule_.radius / (scene.radius() * setting.units.box);
  if (stated > 0 && ratio < most_apart && ratio > 1 / most_apart) return stated;

  // A likely size comes early, and a later one must beat it by this share. That is a judgement.
  constexpr double clearly = 0.03;
  double best = stated;
  double best_evidence = is_conceivable(setting, stated) ? evidence_at(setting, stated) : -INFINITY;
  std::vector<double> tried = {stated};
  for (const double size : other_voxel_sizes(setting)) {
    if (std::ranges::any_of(tried, [&](double other) { return std::abs(other / size - 1) < 0.01; }))
      continue;
    tried.push_back(size);
    const double evidence = evidence_at(setting, size);
    if (evidence - clearly * std::max(10.0, std::abs(evidence)) > best_evidence)
      std::tie(best, best_evidence) = std::pair(size, evidence);
  }
  const std::string named = text(rounded(best, 4), " ", setting.units.name);
  Reporter& reporter = setting.job.reporter;
  if (stated == 0) {
    reporter.note(text("the reference fits the particles best with voxels of ", named));
  } else if (best != stated) {
    reporter.warn(text("the reference's voxels are said to be ", rounded(stated, 4),
                       " Å, but it fits the particles only with about ", named,
                       ", so that is used; check `reference_pixel_size` and the particles' pixel "
                       "size, which sets the map's scale"));
  }
  return best;
}

Volume GivenMap::fitted(const Setting& setting, int last_shell) const {
  const Scene& scene = setting.scene;
  Reporter& reporter = setting.job.reporter;
  const double voxel_size = chosen_voxel_size(setting);
  // A judgement: a molecule that is further off centre than this share of its radius is moved.
  constexpr double most_offset = 0.15;
  const bool is_off_centre = length(molecule_.centre) > most_offset * molecule_.radius;
  if (is_off_centre) {
    reporter.note(text("the reference's molecule is moved by ",
                       setting.units.with_name(length(molecule_.centre) * voxel_size),
                       ", to the centre of the box"));
  }
  Volume map = in_box(setting, voxel_size, is_off_centre, last_shell);
  if (setting.symmetry.order() > 1) {
    // The axes are found and applied on a grid that is fine enough to interpolate.
    const Volume fine = resized(map, map.side + map.side / 2, setting.threads);
    const Axes axes =
        find_axes(fine, setting.symmetry, std::min(widest_radius, setting.outer_radius) * fine.side,
                  setting.threads);
    if (axes.motion.matrix != identity3 || axes.motion.offset != Vector3{}) {
      reporter.note(text("the reference is moved onto the axes of ", setting.symmetry.name));
      map = cut_at(moved(fine, axes.motion, setting.threads), last_shell, scene.side,
                   setting.threads);
    }
  }
  return scaled_to(scene, setting.sample(), setting.symmetry, std::move(map),
                   std::min({trial_waves, scene.waves_of(last_shell), scene.most_waves()}),
                   setting.threads)
      .map;
}

}  // namespace fdht::detail::map3d
