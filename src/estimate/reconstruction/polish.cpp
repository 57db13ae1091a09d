#include "estimate/reconstruction/polish.hpp"

#include "estimate/class2d/matcher.hpp"
#include "math/linear_algebra.hpp"

namespace fdht::detail::map3d {
namespace {

using Step = std::array<double, pose_freedoms>;

/// Returns the rotation by a small vector, as Cayley's formula gives it.
Matrix3 small_rotation(const Step& step) {
  const double x = step[0] / 2, y = step[1] / 2, z = step[2] / 2;
  const double f = 2 / (1 + x * x + y * y + z * z);
  return {{{1 - f * (y * y + z * z), f * (x * y - z), f * (x * z + y)},
           {f * (x * y + z), 1 - f * (x * x + z * z), f * (y * z - x)},
           {f * (x * z - y), f * (y * z + x), 1 - f * (x * x + y * y)}}};
}

}  // namespace

/// A pose, and the step to the top of the quadratic there.
struct Polisher::Trial {
  Peak peak;
  Step step;
  double promise;  // The gain in score at that top.
};

Polisher::Polisher(const Scene& scene, const Volume& map, int last_shell, int order, int threads)
    : scene_(scene),
      projector_(map, Padding::for_shell(last_shell, scene.side), threads),
      order_(order) {
  for (int shell = 0; shell <= last_shell; ++shell)
    emphasis_.push_back(class2d::comparison_weight(scene.frame, pi * scene.frame.fill * shell));
}

Polisher::Trial Polisher::trial(const Spectra& spectra, std::size_t image, const Peak& peak,
                                int last_shell) const {
  const Comparison sums = slice_kernels().compare(
      spectra.plane().points(last_shell), projector_.spectrum(),
      projector_.padding().section(peak.rotation, spectra.origin(image) + peak.shift),
      spectra[image], emphasis_.data(), peak.contrast);
  constexpr double contrast_precision = class2d::real_contrast_precision;
  const double shift_precision = 1 / scene_.shift_variance;
  Trial found{peak, {}, 0};
  found.peak.score = class2d::score_of(sums.product, sums.norm, contrast_precision) -
                     shift_precision * std::norm(peak.shift) / 2;
  found.peak.contrast = static_cast<float>(
      std::max(0.0, (sums.product + contrast_precision) / (sums.norm + contrast_precision)));

  // A peak is never wider than all rotations together, which gives each angle this precision.
  const double rotations = 8 * pi * pi / order_;
  const double angle_precision = 2 * pi / std::cbrt(square(rotations));
  Matrix curvature(pose_freedoms, pose_freedoms);
  Step gradient;
  for (int i = 0; i < pose_freedoms; ++i) {
    gradient[i] = peak.contrast * sums.gradient[i];
    for (int j = i; j < pose_freedoms; ++j)
      curvature[i][j] = square(peak.contrast) * sums.curvature[i][j];
    // The factor keeps the matrix definite, whatever the rounding of its sums.
    curvature[i][i] = (1 + 1e-4) * curvature[i][i] + (i < 3 ? angle_precision : shift_precision);
  }
  gradient[3] -= shift_precision * peak.shift.real();
  gradient[4] -= shift_precision * peak.shift.imag();
  factorize(curvature);
  found.step = gradient;
  solve(curvature, found.step.data());
  double widths = std::pow(2 * pi, 1.5) * shift_precision / rotations;
  for (int i = 0; i < pose_freedoms; ++i) {
    widths *= curvature[i][i];
    found.promise += found.step[i] * gradient[i] / 2;
  }
  found.peak.evidence = found.peak.score + std::log(widths);
  return found;
}

Peak Polisher::polish(const Spectra& spectra, std::size_t image, Peak start, int last_shell,
                      int steps) const {
  // A judgement: a smaller gain in log-likelihood is far inside the pose's uncertainty.
  constexpr double least_promise = 0.1;
  // A step that moves the molecule's rim by more than this many waves leaves the quadratic.
  constexpr double longest_step = 0.5;
  Trial best = trial(spectra, image, start, last_shell);
  double damping = 1;
  for (int taken = 0; taken < steps && best.promise * damping > least_promise; ++taken) {
    Step step = best.step;
    const double waves = last_shell * (scene_.radius() * length({step[0], step[1], step[2]}) +
                                       std::sqrt(square(step[3]) + square(step[4])));
    if (!std::isfinite(waves)) break;
    for (double& part : step) part *= damping * std::min(1.0, longest_step / waves);
    Peak moved = best.peak;
    moved.rotation = product(moved.rotation, small_rotation(step));
    moved.shift += Shift(static_cast<float>(step[3]), static_cast<float>(step[4]));
    if (const double far = std::sqrt(std::norm(moved.shift)); far > scene_.max_shift())
      moved.shift *= static_cast<float>(scene_.max_shift() / far);
    const Trial next = trial(spectra, image, moved, last_shell);
    if (next.peak.score > best.peak.score) {
      best = next;
    } else {
      damping /= 3;
    }
  }
  return best.peak;
}

void Polisher::residuals(const Spectra& spectra, std::size_t image, const Peak& peak,
                         std::span<float> powers) const {
  const Points points = spectra.plane().points(static_cast<int>(powers.size()) - 1);
  std::vector<float> norms(powers.size());
  slice_kernels().compare_shells(
      points, projector_.spectrum(),
      projector_.padding().section(peak.rotation, spectra.origin(image) + peak.shift),
      spectra[image], powers.data(), norms.data());
  for (int shell = 0; shell < points.shells; ++shell) {
    powers[shell] = (spectra.powers(image)[shell] - 2 * peak.contrast * powers[shell] +
                     square(peak.contrast) * norms[shell]) /
                    static_cast<float>(2 * points.counts[shell]);
  }
}

}  // namespace fdht::detail::map3d
