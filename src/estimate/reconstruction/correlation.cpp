#include "estimate/reconstruction/correlation.hpp"

#include "estimate/class2d/frame.hpp"
#include "estimate/reconstruction/masks.hpp"

namespace fdht::detail::map3d {
namespace {

/// A mask spreads the step at the first random shell over about this many more.
constexpr int step_shells = 2;

void randomise_phases(Spectrum& spectrum, int first_shell, std::uint64_t seed) {
  constexpr int phases = 256;
  std::array<std::complex<float>, phases> turns;
  for (int i = 0; i < phases; ++i) turns[i] = std::polar(1.0, 2 * pi * i / phases);
  const Nodes& nodes = spectrum.nodes;
  spectrum.for_each_to_shell(2 * nodes.reach, [&](std::ptrdiff_t index, int shell, int /*copies*/) {
    if (shell < first_shell) return;
    // In the plane x = 0, a node and its opposite must stay conjugate.
    const std::ptrdiff_t opposite = 2 * nodes.index(0, 0, 0) - index;
    const bool follows = index % nodes.row() == 0 && opposite < index;
    const std::complex<float> turn =
        turns[class2d::splitmix64((follows ? opposite : index) + (seed << 32)) % phases];
    const std::complex<float> value = spectrum.values[index];
    const float sine = follows ? -turn.imag() : turn.imag();
    spectrum.values[index] = {value.real() * turn.real() - value.imag() * sine,
                              value.real() * sine + value.imag() * turn.real()};
  });
}

}  // namespace

std::vector<double> shell_correlation(const Spectrum& a, const Spectrum& b) {
  std::vector<std::array<double, 3>> sums(a.nodes.reach + 1);
  a.for_each_to_shell(a.nodes.reach, [&](std::ptrdiff_t index, int shell, int copies) {
    const std::complex<double> x = a.values[index], y = b.values[index];
    sums[shell][0] += copies * (x.real() * y.real() + x.imag() * y.imag());
    sums[shell][1] += copies * (square(x.real()) + square(x.imag()));
    sums[shell][2] += copies * (square(y.real()) + square(y.imag()));
  });
  return correlations_of(sums);
}

std::vector<double> correlations_of(std::span<const std::array<double, 3>> sums) {
  std::vector<double> correlation;
  correlation.reserve(sums.size());
  for (const auto& [product, of_a, of_b] : sums) {
    const double scale = std::sqrt(of_a) * std::sqrt(of_b);
    correlation.push_back(scale > 0 ? std::clamp(product / scale, -1.0, 1.0) : 0);
  }
  correlation[0] = 1;  // The maps' levels mean nothing.
  return correlation;
}

int last_shell_above(std::span<const double> correlation, double threshold) {
  int shell = 0;
  while (shell + 1 < std::ssize(correlation) && correlation[shell + 1] >= threshold) ++shell;
  return shell;
}

double effective_share(const Volume& mask) {
  double squares = 0, fourths = 0;
  for (const double value : mask.values) {
    squares += square(value);
    fourths += square(square(value));
  }
  return square(squares) / fourths / static_cast<double>(mask.values.size());
}

std::optional<std::array<int, 2>> uncertain_shells(std::span<const double> correlation,
                                                   double box_share, int symmetry_order) {
  constexpr double standard_errors = 1.5;  // It was fitted to simulated half maps.
  // A small correlation's variance is 1 over the number of independent nodes. A mask ties
  // neighbouring nodes together along both directions of a shell, and a symmetry ties distant ones.
  const auto margin = [&](int shell) {
    return standard_errors / (std::sqrt(4 * pi / symmetry_order) * shell * std::cbrt(box_share));
  };
  const int last = last_shell_above(correlation, half_map_threshold);
  int coarsest = last, finest = last;
  while (coarsest > 1 && correlation[coarsest] < half_map_threshold + margin(coarsest)) --coarsest;
  while (finest + 1 < std::ssize(correlation) &&
         correlation[finest + 1] > half_map_threshold - margin(finest + 1))
    ++finest;
  constexpr int most_shells_off = 2;  // A judgement of what a stated resolution promises.
  if (std::max(last - coarsest, finest - last) <= most_shells_off) return {};
  return std::array{coarsest, finest};
}

MaskedCorrelation::MaskedCorrelation(const Volume& a, const Volume& b, const Volume& mask,
                                     int threads) {
  const auto inside = [&](Volume map) {
    apply_mask(map, mask);
    return spectrum_of(map, threads);
  };
  masked = shell_correlation(inside(a), inside(b));
  const std::array spectra = {spectrum_of(a, threads), spectrum_of(b, threads)};
  unmasked = shell_correlation(spectra[0], spectra[1]);
  // The phases are random from where RELION makes them so, which lets the results be compared.
  constexpr double random_below = 0.8;
  first_random = last_shell_above(unmasked, random_below) + 1;
  // A judgement: the shells of a small map have so few nodes that one draw would be noisy.
  constexpr int enough_side = 192, most_draws = 4;
  const int draws = std::min(most_draws, divide_up(enough_side, a.side));
  randomised.resize(masked.size());
  for (int draw = 0; draw < draws; ++draw) {
    const auto scrambled = [&](int half) {
      Spectrum spectrum = spectra[half];
      randomise_phases(spectrum, first_random, 2 * draw + half);
      return inside(volume_of(spectrum, a.side, a.side, threads));
    };
    const std::vector<double> drawn = shell_correlation(scrambled(0), scrambled(1));
    for (std::size_t shell = 0; shell < drawn.size(); ++shell)
      randomised[shell] += drawn[shell] / draws;
  }
  corrected = masked;
  for (std::size_t shell = first_random + step_shells; shell < masked.size(); ++shell) {
    const double added = randomised[shell];
    corrected[shell] = added < 1 ? std::max(-1.0, (masked[shell] - added) / (1 - added)) : 0;
  }
}

bool MaskedCorrelation::is_too_tight(int shell) const {
  // A mask cannot have misled if the maps agree up to the last shells without it.
  if (last_shell_above(unmasked, half_map_threshold) + step_shells + 1 >= std::ssize(unmasked))
    return false;
  // A judgement: the mask alone gives this much, on average over the shells near the resolution.
  constexpr double most_added = 0.15;
  constexpr int near = 3;
  double sum = 0, count = 0;
  const int end = std::min<int>(shell + near + 1, std::ssize(randomised));
  for (int i = std::max(first_random + step_shells, shell - near); i < end; ++i, ++count)
    sum += randomised[i];
  return sum > most_added * count;
}

}  // namespace fdht::detail::map3d
