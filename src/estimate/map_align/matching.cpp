#include "estimate/map_align/matching.hpp"

#include <algorithm>
#include <cmath>

#include "fdht/ball.hpp"
#include "support/dot.hpp"
#include "support/numbers.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

/// The coefficients that share a root.
struct RootRun {
  std::size_t first, count;
  double waves;  ///< The frequency, in radians across the smaller molecule's radius.
};

std::vector<RootRun> root_runs(const BallBasis<float>& basis, double radius_in_voxels) {
  const std::span<const int> degrees = basis.l();
  const double scale = radius_in_voxels / *basis.options().radius;
  std::vector<RootRun> runs;
  for (std::size_t i = 0; i < basis.count(); i += runs.back().count)
    runs.push_back({i, std::size_t{2} * degrees[i] + 1, basis.roots()[i] * scale});
  return runs;
}

/// Returns the smoothed root mean square of the coefficients at each whole number of `waves`, from
/// 0 up.
std::vector<double> radial_amplitudes(const std::vector<RootRun>& runs, const float* coefficients) {
  constexpr double smoothing = 3;  // A judgement: about the spacing of one degree's roots, π.
  std::vector<double> squares(ceil_to_int(runs.back().waves) + 2);
  std::vector<double> counts(squares.size());
  for (const auto [first, count, waves] : runs) {
    squares[std::lround(waves)] += dot(coefficients + first, coefficients + first, count);
    counts[std::lround(waves)] += static_cast<double>(count);
  }
  std::vector<double> amplitudes;
  for (int centre = 0; centre < std::ssize(squares); ++centre) {
    double square_sum = 0;
    double count = 0;
    for (int i = 0; i < std::ssize(squares); ++i) {
      const double weight = std::exp(-square((i - centre) / smoothing));
      square_sum += weight * squares[i];
      count += weight * counts[i];
    }
    amplitudes.push_back(square_sum > 0 ? std::sqrt(square_sum / count) : 0);
  }
  return amplitudes;
}

/// Estimates the variance of a map's white noise, times a voxel's volume. It takes the median
/// second difference, which sees only solvent and has 6 times the noise's variance.
double white_noise_density(const Voxels& map) {
  std::vector<double> bends;
  const std::size_t stride = map.sampling_stride();
  for (std::size_t i = 1; i + 1 < map.values.size(); i += stride)
    bends.push_back(std::abs(map.values[i - 1] - 2 * map.values[i] + map.values[i + 1]));
  const Vector3& spacing = map.lattice.spacing;
  return square(quantile(bends, 0.5) / median_of_normal) / 6 * spacing[0] * spacing[1] * spacing[2];
}

/// Returns the share of the power that is not noise, in each bin. Past `last_flat`, resampling has
/// damped signal and noise, so the share at that bin is repeated.
std::vector<double> signal_shares(const std::vector<double>& amplitudes, double noise_power,
                                  std::size_t last_flat) {
  // These are judgements. Sharpened noise is not white, and is far weaker at low frequencies than
  // its estimate, so it may pass the weakest bin's power by a tenth at most. No bin is shut out.
  constexpr double most_excess = 1.1, least_share = 0.02;
  for (std::size_t bin = 0; bin <= last_flat; ++bin)
    noise_power = std::min(noise_power, most_excess * square(amplitudes[bin]));
  std::vector<double> shares;
  for (std::size_t bin = 0; bin < amplitudes.size(); ++bin) {
    const double power = square(amplitudes[std::min(bin, last_flat)]);
    shares.push_back(power > 0 ? std::max(least_share, 1 - noise_power / power) : 1);
  }
  return shares;
}

Voxels cut_out(const Voxels& map, const Molecule& molecule, double cube_radius, double spacing,
               int threads) {
  Voxels cube = resampled(map, Lattice::cube(molecule.centre, cube_radius, spacing),
                          working_band(spacing), threads);
  cube.lattice = Lattice::cube({}, cube_radius, spacing);
  cube.lattice.for_each([&](std::size_t i, const Vector3& position) {
    const double inside =
        std::clamp((1 - length(position) / molecule.radius) / fade_width, 0.0, 1.0);
    cube.values[i] *= static_cast<float>(square(inside) * (3 - 2 * inside));
  });
  return cube;
}

}  // namespace

MatchedMaps matched_spectra(const std::array<const Voxels*, 2>& maps,
                            const std::array<Molecule, 2>& molecules, int threads) {
  // These are judgements of time against accuracy. The larger molecule's radius has at most 64
  // voxels, and the smaller's at least 24 where that allows. The basis ends at 0.8 of the cubes'
  // Nyquist frequency, or at 0.9 of the coarser map's.
  constexpr double most_voxels = 64, fewest_voxels = 24;
  constexpr double cube_band = 0.8, map_band = 0.9, eps = 3e-3;
  const auto [smaller, larger] = std::minmax(molecules[0].radius, molecules[1].radius);
  const double coarser =
      std::max(maps[0]->lattice.widest_spacing(), maps[1]->lattice.widest_spacing());
  const double spacing = std::max(larger / most_voxels, std::min(coarser, smaller / fewest_voxels));
  std::array cubes = {cut_out(*maps[0], molecules[0], larger, spacing, threads),
                      cut_out(*maps[1], molecules[1], larger, spacing, threads)};

  const auto size = static_cast<int>(cubes[0].lattice.shape[0]);
  const double band = std::min(cube_band, map_band * spacing / coarser);
  const BallBasis<float> basis(
      size, {.bandlimit = std::max(2 * pi, band * pi * size / 2), .eps = eps, .threads = threads});
  const std::vector<RootRun> runs = root_runs(basis, smaller / spacing);
  std::array<Buffer<float>, 2> coefficients;
  std::array<std::vector<double>, 2> amplitudes;
  for (const int i : {0, 1}) {
    coefficients[i].resize(basis.count());
    basis.analyze(cubes[i].as_batch(), {coefficients[i].data(), {1, basis.count()}});
    amplitudes[i] = radial_amplitudes(runs, coefficients[i].data());
  }

  // Both maps lose the frequencies at which either is mostly noise.
  // By judgement, resampling damps little below this share of its cutoff.
  constexpr double flat_share = 0.75;
  const double flat_waves =
      flat_share * 2 * pi * smaller * std::min(working_band(spacing).cutoff, 0.5 / coarser);
  const std::size_t last_flat = std::min<std::size_t>(flat_waves, amplitudes[0].size() - 2);
  std::array<std::vector<double>, 2> shares;
  for (const int i : {0, 1}) {
    // The noise is spread over the basis's ball, of which the molecule's is only a part.
    const double filled = std::pow(
        (1 - fade_width / 2) * molecules[i].radius / (spacing * *basis.options().radius), 3);
    const double noise_power = white_noise_density(*maps[i]) / std::pow(spacing, 3) * filled;
    shares[i] = signal_shares(amplitudes[i], noise_power, last_flat);
  }

  // The maps are scaled to agree at `shape_waves`, which shows a molecule's overall shape. At other
  // frequencies the stronger map is damped, since boosting the weaker would bring out its noise. A
  // ramp halves both at `ramp_waves`; without it, any two blobs of one size would match. Both
  // numbers are judgements.
  constexpr double shape_waves = 10, ramp_waves = 16;
  const std::size_t at_shape = std::min<std::size_t>(shape_waves, amplitudes[0].size() - 1);
  double attainable = 1;
  for (const int i : {0, 1}) {
    double signal = 0;
    double power = 0;
    const auto gain = [&](std::size_t bin) {
      const double own = amplitudes[i][bin] * amplitudes[1 - i][at_shape];
      const double other = amplitudes[1 - i][bin] * amplitudes[i][at_shape];
      return shares[0][bin] * shares[1][bin] * (own > other ? other / own : 1);
    };
    for (const auto [first, count, waves] : runs) {
      const auto bin = static_cast<std::size_t>(waves);
      const double factor = std::lerp(gain(bin), gain(bin + 1), waves - bin) * square(waves) /
                            (square(waves) + square(ramp_waves));
      for (float& value : std::span(coefficients[i]).subspan(first, count))
        value *= static_cast<float>(factor);
      const double scored = dot(&coefficients[i][first], &coefficients[i][first], count) *
                            std::exp2(-2 * square(waves / (2 * pi * scoring_cycles)));
      power += scored;
      signal += scored * shares[i][bin];
    }
    attainable *= power > 0 ? std::sqrt(signal / power) : 1;
    basis.synthesize(View<const float, 2>(coefficients[i].data(), {1, basis.count()}),
                     cubes[i].as_batch());
  }
  return {std::move(cubes), attainable};
}

}  // namespace fdht::detail
