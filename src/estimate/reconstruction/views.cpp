#include "estimate/reconstruction/views.hpp"

#include "estimate/class2d/locator.hpp"
#include "pixels/image_dft.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// Views are this many radians apart, divided by the waves across the molecule. It was fitted: at
/// 2, fewer starts found the right map.
constexpr double spacing_in_waves = 1.5;

/// Returns rotations whose z axes lie on a spiral, in one of the group's asymmetric units.
std::vector<Matrix3> spiral_views(double spacing, const Symmetry& symmetry, const Matrix3& turn) {
  // In a small unit, chance would leave wide gaps or no view at all.
  constexpr int fewest_views = 12;
  const int count =
      std::max(ceil_to_int(4 * pi / square(spacing)), fewest_views * symmetry.order());
  std::vector<Matrix3> views;
  for (const EulerAngles& angles : spiral_within_unit(count, symmetry, turn))
    views.push_back(product(turn, rotation_matrix(angles)));
  return views;
}

/// One thread's memory for projections.
class Projecting {
 public:
  Projecting(const Plane& plane, int size) : plane_(plane), dft_(size), slice_(2 * plane.size()) {}

  std::vector<float> operator()(const Projector& projector, const Matrix3& rotation, float scale) {
    const Points points = plane_.points();
    float *const re = slice_.data(), *const im = re + plane_.size();
    slice_kernels().slice(points, projector.spectrum(), projector.padding().section(rotation, 0),
                          re, im);
    const int size = dft_.size();
    dft_.clear();
    // Half a spectrum gives half the image as its real part.
    for (int shell = 0; shell < points.shells; ++shell) {
      const float factor = shell > 0 ? 2 * scale : scale;
      for (int i = points.starts[shell]; i < points.starts[shell] + points.counts[shell]; ++i) {
        const int x = static_cast<int>(points.x[i]), y = static_cast<int>(points.y[i]);
        dft_.re(y < 0 ? y + size : y)[x] = factor * re[i];
        dft_.im(y < 0 ? y + size : y)[x] = factor * im[i];
      }
    }
    dft_.inverse();
    std::vector<float> image(square<std::size_t>(size));
    const int first = size - size / 2;
    for (int row = 0; row < size; ++row) {
      const float* const from = dft_.re((row + first) % size);
      std::rotate_copy(from, from + first, from + size,
                       &image[static_cast<std::size_t>(row) * size]);
    }
    return image;
  }

 private:
  const Plane& plane_;
  ImageDft<float> dft_;
  std::vector<float> slice_;
};

class2d::Priors search_priors(const Scene& scene) {
  return {scene.shift_variance / square(scene.frame.fill / 2), class2d::real_contrast_precision};
}

class2d::Level search_level(const Scene& scene, double waves, bool is_wide) {
  const double band = std::min(scene.frame.top_band, scene.frame.band_of(waves));
  const class2d::ClassModel model{scene.frame, band, search_priors(scene), {}};
  return {scene.frame, band, band, is_wide ? model.wide_grid(class2d::usual_eps) : class2d::Grid{}};
}

}  // namespace

Matrix3 random_rotation(std::uint64_t seed) {
  return rotation_matrix(
      {2 * pi * uniform(seed, 0), std::acos(1 - 2 * uniform(seed, 1)), 2 * pi * uniform(seed, 2)});
}

double closest_cosine(const Matrix3& a, const Matrix3& b, const Symmetry& symmetry) {
  const Matrix3 relative = product(a, transposed(b));
  double closest = -1;
  for (const Matrix3& rotation : symmetry.rotations)
    closest = std::max(closest, cosine_between(rotation, relative));
  return closest;
}

std::vector<float> projection(const Projector& projector, const Matrix3& rotation, int size) {
  const Plane plane(std::min(projector.padding().last_shell, last_shell_of(size)));
  return Projecting(plane, size)(projector, rotation, 1);
}

ViewSearch::ViewSearch(const Scene& scene, const Symmetry& symmetry, double waves, bool is_wide,
                       int threads)
    : scene_(scene),
      symmetry_(symmetry),
      threads_(threads),
      waves_(waves),
      last_shell_(std::clamp(ceil_to_int(scene.shell_of(waves)), 2, last_shell_of(scene.side))),
      level_(search_level(scene, waves, is_wide)),
      matcher_(level_, threads) {}

double ViewSearch::spacing() const { return spacing_in_waves / waves_; }

void ViewSearch::set_map(const Projector& projector, std::uint64_t seed) {
  views_ = spiral_views(spacing(), symmetry_, random_rotation(seed));
  const int size = level_.basis.size();
  const Plane plane(std::min({last_shell_, projector.padding().last_shell, last_shell_of(size)}));
  std::vector projecting(threads_, Projecting(plane, size));
  const auto scale = static_cast<float>(scene_.noise.unit / scene_.coefficient_noise.unit);
  std::vector<class2d::Reference> references(views_.size());
  parallel_for(views_.size(), threads_, [&](std::size_t view, int worker) {
    references[view] = level_.values_of(projecting[worker](projector, views_[view], scale));
  });
  matcher_.set_classes(references);
}

Peak ViewSearch::Scores::peak_in(int view) const {
  const class2d::Pose pose = matched.pose_in(view);
  // Scores that are not numbers have no top.
  if (!std::isfinite(pose.angle + pose.contrast + pose.evidence))
    return {search.views_[view], 0, 1, 0};
  return {product(search.views_[view], rotation_matrix({0, 0, pose.angle})),
          search.scene_.shift_of(pose.offset), pose.contrast, pose.evidence};
}

void ViewSearch::compare(const class2d::Images& images, std::span<const Shift> starts,
                         const std::function<void(const Scores&)>& choose) {
  std::vector<class2d::Pose> poses;
  for (const Shift start : starts) poses.push_back({.offset = scene_.offset_of(start)});
  matcher_.compare(images, scene_.coefficient_noise, search_priors(scene_), poses,
                   [&](const class2d::Matcher::Scores& matched) {
                     choose({matched.image, matched.tops, *this, matched});
                   });
}

}  // namespace fdht::detail::map3d
