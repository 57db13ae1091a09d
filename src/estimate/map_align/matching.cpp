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

/// The root mean square of the coefficients around each whole number of `waves`, from 0 up.
std::vector<double> radial_amplitudes(const std::vector<RootRun>& runs, const float* coefficients) {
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
      const double weight = std::exp(-square((i - centre) / 3.0));
      square_sum += weight * squares[i];
      count += weight * counts[i];
    }
    amplitudes.push_back(square_sum > 0 ? std::sqrt(square_sum / count) : 0);
  }
  return amplitudes;
}

/// The variance of white noise times a voxel's volume. Most voxels are solvent, and the median sees
/// only those.
double white_noise_density(const Voxels& map) {
  std::vector<double> bends;
  const std::size_t stride = (map.values.size() / 20000) | 1;
  for (std::size_t i = 1; i + 1 < map.values.size(); i += stride)
    bends.push_back(std::abs(map.values[i - 1] - 2 * map.values[i] + map.values[i + 1]));
  const Vector3& spacing = map.lattice.spacing;
  return square(quantile(bends, 0.5) / median_of_normal) / 6 * spacing[0] * spacing[1] * spacing[2];
}

/// The share of the power that is not noise. Past `last_flat`, where the resampling has turned both
/// down, it stays as it is there.
std::vector<double> signal_shares(const std::vector<double>& amplitudes, double noise_power,
                                  std::size_t last_flat) {
  // Sharpened noise is not white, and at low frequencies is far less than it seems.
  for (std::size_t bin = 0; bin <= last_flat; ++bin)
    noise_power = std::min(noise_power, 1.1 * square(amplitudes[bin]));
  std::vector<double> shares;
  for (std::size_t bin = 0; bin < amplitudes.size(); ++bin) {
    const double power = square(amplitudes[std::min(bin, last_flat)]);
    shares.push_back(power > 0 ? std::max(0.02, 1 - noise_power / power) : 1);
  }
  return shares;
}

Voxels cut_out(const Voxels& map, const Molecule& molecule, double cube_radius, double spacing,
               int threads) {
  Voxels cube = resampled(map, Lattice::cube(molecule.centre, cube_radius, spacing),
                          working_band(spacing), threads);
  cube.lattice = Lattice::cube({}, cube_radius, spacing);
  cube.lattice.for_each([&](std::size_t i, const Vector3& position) {
    const double inside = std::clamp((1 - length(position) / molecule.radius) / fading, 0.0, 1.0);
    cube.values[i] *= static_cast<float>(square(inside) * (3 - 2 * inside));
  });
  return cube;
}

}  // namespace

MatchedMaps matched_spectra(const std::array<const Voxels*, 2>& maps,
                            const std::array<Molecule, 2>& molecules, int threads) {
  constexpr double most_voxels = 64;  // In a radius.
  constexpr double fewest_voxels = 24;
  const auto [smaller, larger] = std::minmax(molecules[0].radius, molecules[1].radius);
  const double coarser =
      std::max(maps[0]->lattice.widest_spacing(), maps[1]->lattice.widest_spacing());
  const double spacing = std::max(larger / most_voxels, std::min(coarser, smaller / fewest_voxels));
  std::array cubes = {cut_out(*maps[0], molecules[0], larger, spacing, threads),
                      cut_out(*maps[1], molecules[1], larger, spacing, threads)};

  const auto size = static_cast<int>(cubes[0].lattice.shape[0]);
  const double band = std::min(0.8, 0.9 * spacing / coarser);
  const BallBasis<float> basis(
      size, {.bandlimit = std::max(2 * pi, band * pi * size / 2), .eps = 3e-3, .threads = threads});
  const std::vector<RootRun> runs = root_runs(basis, smaller / spacing);
  std::array<Buffer<float>, 2> coefficients;
  std::array<std::vector<double>, 2> amplitudes;
  for (const int i : {0, 1}) {
    coefficients[i].resize(basis.count());
    basis.analyze(cubes[i].as_batch(), {coefficients[i].data(), {1, basis.count()}});
    amplitudes[i] = radial_amplitudes(runs, coefficients[i].data());
  }

  // Both maps lose the frequencies at which either is mostly noise.
  const double flat_waves =
      0.75 * 2 * pi * smaller * std::min(working_band(spacing).cutoff, 0.5 / coarser);
  const std::size_t last_flat = std::min<std::size_t>(flat_waves, amplitudes[0].size() - 2);
  std::array<std::vector<double>, 2> shares;
  for (const int i : {0, 1}) {
    // The noise is spread over the basis's ball, of which the molecule's is only a part.
    const double filled =
        std::pow((1 - fading / 2) * molecules[i].radius / (spacing * *basis.options().radius), 3);
    const double noise_power = white_noise_density(*maps[i]) / std::pow(spacing, 3) * filled;
    shares[i] = signal_shares(amplitudes[i], noise_power, last_flat);
  }

  // The scales agree where the molecules' overall shapes show. At other frequencies the stronger
  // map is turned down, since turning the weaker one up would bring out its noise.
  constexpr double shape_waves = 10;
  constexpr double ramp_waves = 16;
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
      // Without the ramp, any two blobs of one size would match.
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
