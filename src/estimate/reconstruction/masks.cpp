#include "estimate/reconstruction/masks.hpp"

#include "support/quantile.hpp"
#include "support/sums.hpp"

namespace fdht::detail::map3d {
namespace {

constexpr double ball_edge = 0.5 - widest_radius;
/// The side of an envelope's grid. It is derived: the smallest edge then spans two voxels.
constexpr int envelope_side = 48;

double falling(double past) {
  return past <= 0 ? 1 : past >= 1 ? 0 : square(std::cos(pi / 2 * past));
}

constexpr float unjoined = 1;

/// Sets the `unjoined` voxels that are joined to the seeds to 0, and the others to infinity. None
/// may lie on a face.
void flood(Volume& marks, std::vector<std::size_t> seeds) {
  while (!seeds.empty()) {
    const std::size_t voxel = seeds.back();
    seeds.pop_back();
    if (marks.values[voxel] != unjoined) continue;
    marks.values[voxel] = 0;
    for (const int stride : {1, marks.side, square(marks.side)})
      seeds.insert(seeds.end(), {voxel - stride, voxel + stride});
  }
  std::ranges::replace(marks.values, unjoined, INFINITY);
}

/// Turns 0 and infinity into each voxel's squared distance from the nearest 0, axis by axis.
void spread_distances(Volume& squares) {
  const int side = squares.side;
  std::vector<float> line(side), parabola;
  for (int step = -side; step < side; ++step) parabola.push_back(static_cast<float>(square(step)));
  for (const int stride : {1, side, side * side}) {
    for (int number = 0; number < side * side; ++number) {
      float* const values = &squares.values[number % stride + number / stride * stride * side];
      std::ranges::fill(line, INFINITY);
      for (std::ptrdiff_t from = 0; from < side; ++from) {
        const float start = values[from * stride];
        if (std::isinf(start)) continue;
        for (int to = 0; to < side; ++to)
          line[to] = std::min(line[to], start + parabola[side - from + to]);
      }
      for (std::ptrdiff_t to = 0; to < side; ++to) values[to * stride] = line[to];
    }
  }
}

/// The shell is over a voxel thick, so it is never empty.
Sums solvent_of(const Volume& map, double radius) {
  const double start = std::min(radius, widest_radius);
  const double inner = square(start * map.side), outer = square((start + ball_edge) * map.side + 1);
  Sums solvent;
  map.for_each([&](std::size_t voxel, int x, int y, int z) {
    const int squared = x * x + y * y + z * z;
    if (squared >= inner && squared <= outer) solvent.add(map.values[voxel]);
  });
  return solvent;
}

}  // namespace

Volume ball_mask(int side, double radius) {
  const double start = std::min(radius, widest_radius);
  std::vector<float> values;
  for (int squared = 0; squared <= 3 * square(side / 2); ++squared)
    values.push_back(static_cast<float>(falling((std::sqrt(squared) / side - start) / ball_edge)));
  Volume mask(side);
  mask.for_each([&](std::size_t voxel, int x, int y, int z) {
    mask.values[voxel] = values[x * x + y * y + z * z];
  });
  return mask;
}

double solvent_level(const Volume& map, double radius) { return solvent_of(map, radius).mean(); }

Envelope::Envelope(const Volume& map, double core, double radius, int threads)
    : core(core), radius(radius) {
  // These were fitted to real and simulated molecules. The blur halves this many waves across the
  // molecule. A voxel is dense above this share of the 99th percentile.
  constexpr double blur_waves = 7, dense_share = 0.25, top_quantile = 0.99;
  const int last = std::min(map.side, envelope_side) / 2 - 1;
  Spectrum spectrum = spectrum_of(map, map.side, last, threads);
  std::vector<double> gains;
  for (int shell = 0; shell <= last; ++shell)
    gains.push_back(std::exp2(-square(2 * core * shell / blur_waves)));
  filter_shells(spectrum, gains);
  distances = volume_of(spectrum, envelope_side, envelope_side, threads);

  const auto within = [](double length, int x, int y, int z) {
    return x * x + y * y + z * z <= square(length * envelope_side);
  };
  std::vector<double> inside;
  distances.for_each([&](std::size_t voxel, int x, int y, int z) {
    if (within(core, x, y, z)) inside.push_back(distances.values[voxel]);
  });
  const Sums solvent = solvent_of(distances, radius);
  const double level = solvent.mean();
  double cubes = 0;
  for (const double value : inside) cubes += square(value - level) * (value - level);
  is_dark = cubes < 0;
  // In a faint map, a voxel must also stand out from the noise, up to twice that share.
  constexpr double deviations = 3;
  const double dense = dense_share * std::abs(quantile(inside, top_quantile) - level);
  const double threshold = level + std::clamp(deviations * solvent.deviation(), dense, 2 * dense);
  std::vector<std::size_t> joined;
  distances.for_each([&](std::size_t voxel, int x, int y, int z) {
    float& value = distances.values[voxel];
    value = !(value > threshold) || !within(std::min(radius, widest_radius), x, y, z) ? INFINITY
                                                                                      : unjoined;
    if (value == unjoined && within(core, x, y, z)) joined.push_back(voxel);
  });
  flood(distances, std::move(joined));
  distances.for_each([&](std::size_t voxel, int x, int y, int z) {
    if (distances.values[voxel] == 0)
      reach = std::max(reach, std::sqrt(x * x + y * y + z * z) / envelope_side);
  });
  spread_distances(distances);
  for (float& value : distances.values) value = std::sqrt(value) / envelope_side;
}

Volume Envelope::mask(int side, int shell, double margin, int threads) const {
  Volume ball = ball_mask(side, radius);
  if (reach == 0) return ball;
  // The edge is a judgement. It spans a wave, so that it adds little to a shell correlation.
  constexpr double least_edge = 0.08;
  const double edge =
      std::max({least_edge * 2 * core, 2.0 / envelope_side, 1.0 / std::max(1, shell)});
  Volume coarse = distances;
  for (float& value : coarse.values)
    value = static_cast<float>(falling((value - margin * 2 * core) / edge));
  const Volume fine = resized(coarse, side, threads);
  // Resizing leaves ripples of about this height.
  constexpr float ripple = 0.02F;
  for (std::size_t i = 0; i < ball.values.size(); ++i)
    ball.values[i] *= std::clamp((fine.values[i] - ripple) / (1 - 2 * ripple), 0.0F, 1.0F);
  return ball;
}

}  // namespace fdht::detail::map3d
