#include "estimate/reconstruction/reference.hpp"

#include "support/quantile.hpp"

namespace fdht::detail::map3d {
namespace {

/// Returns the mean over all views of a Comparison's norm.
double whitened_power(const Scene& scene, const Volume& map, int last_shell, int threads) {
  double power = 0;
  const Spectrum spectrum = spectrum_of(map, threads);
  spectrum.for_each_to_shell(last_shell, [&](std::ptrdiff_t index, int shell, int copies) {
    if (shell == 0) return;
    // A slice holds about 1 / (2 shell) of a shell's nodes.
    power += copies * std::norm(std::complex<double>(spectrum.values[index])) / (2 * shell) *
             scene.noise.mean_squared_filters[shell] / scene.noise.variances[shell] *
             class2d::comparison_weight(scene.frame, pi * scene.frame.fill * shell);
  });
  return power;
}

void multiply(Volume& map, double factor) {
  for (float& value : map.values) value = static_cast<float>(factor * value);
}

}  // namespace

Volume cut_at(const Volume& map, int last_shell, int largest_side, int threads) {
  Spectrum spectrum = spectrum_of(map, map.side, std::min(last_shell, map.side / 2), threads);
  filter_shells(spectrum, std::vector(last_shell + 1, 1.0));
  const int side = Padding::for_shell(last_shell, largest_side).side;
  return volume_of(spectrum, side, side, threads);
}

ScaledMap scaled_to(const Scene& scene, const Sample& sample, const Symmetry& symmetry, Volume map,
                    double waves, int threads) {
  // These are judgements. The map starts with the power of an ordinary particle, and each round
  // takes most of the way that is left. The 60th percentile allows for empty boxes.
  constexpr double usual_power = 60, contrast_quantile = 0.6, least_step = 0.3;
  constexpr int rounds = 3;
  ViewSearch search(scene, symmetry, waves, /*is_wide=*/false, threads);
  const double power = whitened_power(scene, map, search.last_shell(), threads);
  if (!(power > 0)) return {std::move(map), 0};
  multiply(map, std::sqrt(usual_power / power));
  Verdicts verdicts;
  for (int round = 0; round < rounds; ++round) {
    verdicts = judge(scene, sample, map, search);
    multiply(map, std::max(least_step, quantile(verdicts.contrasts, contrast_quantile)));
  }
  return {std::move(map), verdicts.mean_evidence()};
}

}  // namespace fdht::detail::map3d
