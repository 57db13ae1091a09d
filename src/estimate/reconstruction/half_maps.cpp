#include "estimate/reconstruction/half_maps.hpp"

#include "estimate/class2d/sums.hpp"
#include "estimate/reconstruction/real_space.hpp"
#include "support/sums.hpp"

namespace fdht::detail::map3d {
namespace {

/// These margins of the masks were fitted. A reference has none, since the noise around a molecule
/// misleads the poses more than its faint parts help them. People must see those parts.
constexpr double shown_margin = 0.04, reference_margin = 0;

Volume mean_of(const std::array<Volume, 2>& maps) {
  Volume mean = maps[0];
  for (std::size_t i = 0; i < mean.values.size(); ++i)
    mean.values[i] = (mean.values[i] + maps[1].values[i]) / 2;
  return mean;
}

/// Returns the ratio of signal to noise in a map of this many halves, up to `last_shell`.
std::vector<double> ratios_from(std::span<const double> fsc, int last_shell, double halves) {
  std::vector<double> ratios;
  for (int shell = 0; shell <= last_shell; ++shell)
    ratios.push_back(halves * signal_to_noise(fsc[std::clamp<int>(shell, 1, std::ssize(fsc) - 1)]));
  return ratios;
}

/// Returns the B-factor that makes the power level from shell `first` to `last`, by Guinier's plot.
double levelling_b_factor(const Spectrum& spectrum, std::span<const double> gains, int first,
                          int last) {
  // Both are judgements: fewer shells give no slope, and a larger gain shows mostly noise.
  constexpr int fewest_shells = 5;
  constexpr double most_log_gain = 3;
  if (last - first + 1 < fewest_shells) return 0;
  std::vector<Sums> powers(last + 1);
  spectrum.for_each_to_shell(last, [&](std::ptrdiff_t index, int shell, int /*copies*/) {
    powers[shell].add(std::norm(std::complex<double>(spectrum.values[index])));
  });
  Sums x, y, xy;
  for (int shell = first; shell <= last; ++shell) {
    const double log_amplitude = std::log(gains[shell] * std::sqrt(powers[shell].mean()));
    x.add(square(shell) / 4.0);
    y.add(log_amplitude);
    xy.add(square(shell) / 4.0 * log_amplitude);
  }
  const double slope = (xy.mean() - x.mean() * y.mean()) / x.variance();
  return std::isfinite(slope) ? std::clamp(slope, -4 * most_log_gain / square(last), 0.0) : 0;
}

}  // namespace

std::array<Volume, 2> HalfMaps::unfiltered(const HalfSums& sums, int threads) {
  return {sums[0].unfiltered_map(threads), sums[1].unfiltered_map(threads)};
}

HalfMaps::HalfMaps(const HalfSums& sums, const Scene& scene, double radius, int threads)
    : maps(unfiltered(sums, threads)),
      envelope(mean_of(maps), scene.radius(), radius, threads),
      mask(envelope.mask(maps[0].side,
                         last_shell_above(sums[0].correlation_with(sums[1]), half_map_threshold),
                         shown_margin, threads)),
      fsc(maps[0], maps[1], mask, threads),
      filters_(scene.noise.mean_squared_filters) {
  for (auto* const curve : {&fsc.unmasked, &fsc.masked, &fsc.randomised, &fsc.corrected})
    curve->resize(std::min(sums[0].padding().last_shell, scene.noise.last_filled_shell()) + 1);
}

Volume HalfMaps::mean() const {
  Volume map = mean_of(maps);
  apply_mask(map, mask);
  return map;
}

int HalfMaps::shaped_shell(int threads) const {
  std::array<Volume, 2> shapes = maps;
  for (Volume& shape : shapes) {
    const Volume round = round_part(shape, envelope.core * shape.side);
    for (std::size_t i = 0; i < shape.values.size(); ++i) shape.values[i] -= round.values[i];
  }
  std::vector<double> curve = MaskedCorrelation(shapes[0], shapes[1], mask, threads).corrected;
  curve.resize(fsc.corrected.size());
  // A round molecule has no shape in the first shells, so the search goes from the far end. Chance
  // gives a shell about 1 / its number, and the threshold is twice that.
  const auto is_shared = [&](int shell) {
    return curve[shell] >= std::max(half_map_threshold, 2.0 / shell);
  };
  int shell = resolved_shell();
  while (shell > 1 && !(is_shared(shell) && is_shared(shell - 1))) --shell;
  return shell > 1 ? shell : 0;
}

int HalfMaps::reached_shell() const {
  const std::vector<double>& curve = fsc.corrected;
  const auto is_high = [&](int shell) {
    return shell < std::ssize(curve) && curve[shell] >= half_map_threshold;
  };
  int reached = resolved_shell();
  for (int shell = reached + 1; shell < std::ssize(curve); ++shell) {
    // One high shell past a dip may be chance.
    if (is_high(shell) && (shell == reached + 1 || is_high(shell + 1))) {
      reached = shell;
    } else if (!class2d::is_in_a_dip(filters_, shell)) {
      break;
    }
  }
  return std::max(reached, useful_shell());
}

int HalfMaps::useful_shell() const {
  // It was fitted: weaker shells add nothing to the poses. They stay free of any bias, and so they
  // state the resolution. The best of three shells bridges a zero that all the CTFs share.
  constexpr double least_correlation = 0.25;
  const std::vector<double>& curve = fsc.corrected;
  int shell = 0;
  for (int next = 1; next < std::ssize(curve) && next <= shell + 3; ++next) {
    // Chance alone gives the first shells, which have few nodes, large correlations.
    if (curve[next] >= least_correlation && (next == shell + 1 || curve[next] > 4.0 / next))
      shell = next;
  }
  return shell;
}

std::array<Volume, 2> HalfMaps::references(HalfSums sums, int last_shell, int joined_shell,
                                           int threads) const {
  std::vector<double> ratios = ratios_from(fsc.corrected, last_shell, 1);
  joined_shell = std::min(joined_shell, last_shell - 1);
  for (int shell = 0; shell <= joined_shell; ++shell) ratios[shell] *= 2;
  sums[0].join(sums[1], joined_shell);
  const int side = Padding::for_shell(last_shell, mask.side).side;
  const Volume tight = envelope.mask(side, last_shell, reference_margin, threads);
  std::array<Volume, 2> references;
  for (int half = 0; half < 2; ++half) {
    references[half] = resized(sums[half].map(ratios, threads), side, threads);
    apply_mask(references[half], tight);
  }
  return references;
}

Finished finished_map(const HalfMaps& halves, const MapSums& total, int resolved,
                      std::optional<double> b_factor, double first_fitted, int threads) {
  // The filter falls to 0 over this many shells past the resolution, so that the map does not ring.
  constexpr int edge_shells = 3;
  const int last = std::min(resolved + edge_shells - 1, total.padding().last_shell);
  std::vector<double> fsc = halves.fsc.corrected;
  fsc.resize(resolved + 1);
  fsc.resize(last + 1, half_map_threshold);
  // A dip is weighted as the edge is.
  for (double& value : fsc) value = std::max(value, half_map_threshold);
  const std::vector<double> ratios = ratios_from(fsc, last, 2);
  Volume plain = total.map(ratios, threads);
  Spectrum spectrum = spectrum_of(plain, threads);
  // Wiener's filter is the square of the map's correlation with the truth. The field's habit is to
  // weight by that correlation itself (Rosenthal and Henderson, 2003).
  std::vector<double> gains;
  gains.reserve(ratios.size());
  for (const double ratio : ratios) gains.push_back(std::sqrt(1 + 1 / ratio));
  if (!b_factor)
    b_factor = levelling_b_factor(spectrum, gains, ceil_to_int(first_fitted), resolved);
  for (int shell = 0; shell <= last; ++shell) {
    gains[shell] *= std::exp(-*b_factor * square(shell) / 4) *
                    square(std::cos(pi / 2 * std::max(0, shell - resolved) / edge_shells));
  }
  filter_shells(spectrum, gains);
  Finished finished{volume_of(spectrum, plain.side, plain.side, threads), std::move(plain),
                    *b_factor};
  for (Volume* const map : {&finished.map, &finished.plain})
    apply_mask(*map, halves.mask, static_cast<float>(solvent_level(*map, halves.envelope.radius)));
  return finished;
}

}  // namespace fdht::detail::map3d
