#include "estimate/map_align/molecule.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

#include "support/finite.hpp"
#include "support/message.hpp"
#include "support/quantile.hpp"
#include "support/sums.hpp"

namespace fdht::detail {
namespace {

/// Returns the mean squared difference of adjacent sections across `axis`, over that of any two
/// sections. It is about 1 for images in any order, and far less for a map.
template <class Real>
double roughness(View<const Real, 3> map, int axis) {
  constexpr std::size_t bins = 12;  // A judgement: binning to 12 × 12 keeps out most noise.
  const std::size_t sections = map.shape(axis);
  std::vector<double> sums(sections * bins * bins);
  const int across = (axis + 1) % 3;
  const int along = (axis + 2) % 3;
  std::array<std::vector<std::size_t>, 3> places;
  for (std::size_t i = 0; i < sections; ++i) places[axis].push_back(i * bins * bins);
  for (std::size_t i = 0; i < map.shape(across); ++i)
    places[across].push_back(i * bins / map.shape(across) * bins);
  for (std::size_t i = 0; i < map.shape(along); ++i)
    places[along].push_back(i * bins / map.shape(along));
  const Real* value = map.data();
  for (const std::size_t plane : places[0]) {
    for (const std::size_t row : places[1]) {
      for (const std::size_t column : places[2])
        sums[plane + row + column] += *value++ - *map.data();
    }
  }

  double adjacent = 0;
  double any = 0;
  for (std::size_t bin = 0; bin < bins * bins; ++bin) {
    Sums own;
    for (std::size_t i = 0; i < sections; ++i) {
      own.add(sums[i * bins * bins + bin] - sums[bin]);
      if (i > 0)
        adjacent += square(sums[i * bins * bins + bin] - sums[(i - 1) * bins * bins + bin]);
    }
    any += 2 * own.variance() * own.count;
  }
  return any > 0 ? adjacent / any : 0;
}

/// Returns the background: the median of the box's faces, which are solvent even in a tight box.
template <class Real>
double level_of(View<const Real, 3> map, const Lattice& lattice) {
  std::vector<double> faces;
  const auto [planes, rows, columns] = map.shape();
  for (std::size_t i = 0; i < planes; ++i) {
    for (std::size_t j = 0; j < rows; ++j) {
      const bool is_on_a_face = i == 0 || j == 0 || i + 1 == planes || j + 1 == rows;
      for (std::size_t k = 0; k < columns; k += is_on_a_face ? 1 : columns - 1)
        faces.push_back(map.data()[lattice.index(i, j, k)]);
    }
  }
  return quantile(faces, 0.5);
}

/// See Molecule::has_a_step.
bool has_a_step(const Voxels& map) {
  // These are judgements. A plateau fills at least one voxel in 5. It lies off the background by 2%
  // of the peak, and by twice its own deviation.
  constexpr int voxels_per_plateau = 5, deviations = 2;
  constexpr double least_height = 0.02;
  std::vector<double> inside;
  const std::size_t stride = map.sampling_stride();
  for (std::size_t i = 0; i < map.values.size(); i += stride) {
    if (map.values[i] != 0) inside.push_back(map.values[i]);
  }
  if (voxels_per_plateau * inside.size() * stride < map.values.size()) return false;
  const double plateau = quantile(inside, 0.5);
  for (double& value : inside) value = std::abs(value - plateau);
  return std::abs(plateau) >
         std::max(least_height, deviations * quantile(inside, 0.5) / median_of_normal);
}

/// The magnitude above which a smoothed map counts as molecule, and that at which it is clipped.
struct Contour {
  explicit Contour(const Voxels& map) {
    std::vector<double> magnitudes;
    for (const float value : map.values) magnitudes.push_back(std::abs(value));
    const double deviation_of_noise = quantile(magnitudes, 0.5) / median_of_normal;
    // These are judgements. A few wild voxels must not set the peak, but a small molecule in a
    // large box must: so about 40 voxels are left out, and never more than 1%. The threshold is 4.5
    // deviations of the noise, but between 15% and 50% of the peak.
    constexpr double wild_voxels = 40, deviations = 4.5, lowest = 0.15, highest = 0.5;
    constexpr int padding = 4000;
    peak = quantile(magnitudes, 1 - wild_voxels / static_cast<double>(magnitudes.size() + padding));
    threshold = std::clamp(deviations * deviation_of_noise, lowest * peak, highest * peak);
  }

  double mass(float value) const {
    return std::clamp<double>(std::abs(value), threshold, peak) - threshold;
  }

  double threshold, peak;
};

}  // namespace

template <class Real>
std::optional<std::string> why_not_finite(View<const Real, 3> map) {
  const std::size_t bad = first_not_finite(map.data(), map.size());
  if (bad == map.size()) return {};
  const Shape3 place = {bad / map.shape(2) / map.shape(1), bad / map.shape(2) % map.shape(1),
                        bad % map.shape(2)};
  return text("holds ", map.data()[bad], " at voxel ", place,
              "; every value must be finite, so replace it with the background");
}

template <class Real>
std::optional<std::string> why_a_stack(View<const Real, 3> map, Claim claim) {
  // These are judgements, about correlations of neighbours. Sections above the first are a map's.
  // Rows below the second are noise, and then the header decides. Otherwise, a map's sections
  // correlate about as well as its rows, and a stack's less than a third as well.
  constexpr double surely_a_map = 0.2, only_noise = 0.08;
  constexpr int stack_factor = 3;
  const auto [sections, rows, columns] = map.shape();
  if (rows != columns) return {};
  const double across_sections = 1 - roughness(map, 0);
  if (across_sections > surely_a_map) return {};
  const double across_rows = 1 - roughness(map, 1);
  const bool is_all_noise = across_rows < only_noise;
  const bool is_a_stack = is_all_noise
                              ? claim == Claim::images || (claim == Claim::none && sections != rows)
                              : across_sections < across_rows / stack_factor;
  if (!is_a_stack) return {};
  return text(
      "seems to be a stack of ", counted(sections, "image"), " of ", rows, " × ", columns,
      ", since its sections are unrelated to their neighbours; give a three-dimensional map",
      is_all_noise ? ", or if this is one, smooth it first" : "");
}

template <class Real>
std::optional<std::string> why_not_alignable(View<const Real, 3> map) {
  constexpr std::size_t shortest = 4;
  if (std::ranges::min(map.shape()) < shortest)
    return text("has shape ", map.shape(), ", but every side must be ", shortest,
                " or more; give a three-dimensional map, not images");
  if (std::isfinite(*map.data()) &&
      std::ranges::adjacent_find(map, std::not_equal_to()) == map.end())
    return text("is blank, with ", *map.data(),
                " in every voxel, so there is nothing to align; check how it was made");
  return {};
}

template <class Real>
LevelledMap::LevelledMap(View<const Real, 3> map, const Lattice& lattice)
    : voxels(lattice), level(level_of(map, lattice)) {
  const auto [lowest, highest] = std::ranges::minmax(map);
  scale = std::max(highest - level, level - lowest);
  std::ranges::transform(map, voxels.values.begin(), [this](Real value) {
    // A simulated map has tiny values far out. Their products would be denormal, which is slow.
    constexpr double negligible = 1e-12;
    const double levelled = (value - level) / scale;
    return std::abs(levelled) > negligible ? static_cast<float>(levelled) : 0;
  });
}

std::optional<Voxels> without_hot_voxels(const Voxels& map) {
  // These are judgements. No molecule is so sharp that only 20 voxels, or one in 2000, pass a tenth
  // of its peak, which is 1 here. If so few do, those above 3 times the rest are hot.
  constexpr int most_hot = 20, voxels_per_hot = 2000, hot_factor = 3;
  constexpr float near_the_peak = 0.1F;
  const std::size_t few = std::min<std::size_t>(most_hot, map.values.size() / voxels_per_hot);
  std::priority_queue<float, std::vector<float>, std::greater<>> largest;
  for (const float value : map.values) {
    if (largest.size() > few && std::abs(value) <= largest.top()) continue;
    largest.push(std::abs(value));
    if (largest.size() > few + 1) largest.pop();
  }
  const float limit = largest.top();
  if (limit == 0 || limit > near_the_peak) return {};
  Voxels cleaned = map;
  for (float& value : cleaned.values)
    value = std::abs(value) > hot_factor * limit ? 0 : value / limit;
  return cleaned;
}

Molecule find_molecule(const Voxels& map, int threads) {
  // These are judgements. The molecule is found on a grid of at most 48 voxels a side, after a soft
  // low-pass filter at 0.2 cycles a voxel. The outermost 1% of its mass may be stray specks, and is
  // left out. A margin makes up for that and for the threshold. The ball may pass the box's faces
  // only a little.
  constexpr int most_voxels = 48, margin_voxels = 2;
  constexpr double cutoff = 0.2, softness = 0.7, stray_share = 0.01, margin = 1.15,
                   most_sides = 0.55;
  const double side = map.lattice.longest_side();
  const double spacing = std::max(side / most_voxels, map.lattice.widest_spacing());
  Shape3 shape;
  for (int axis = 0; axis < 3; ++axis)
    shape[axis] = ceil_to_int(map.lattice.spacing[axis] * map.lattice.shape[axis] / spacing);
  const Voxels smooth =
      resampled(map, Lattice::around(map.lattice.centre(), shape, {spacing, spacing, spacing}),
                {cutoff / spacing, softness}, threads);
  const Contour contour(smooth);

  Vector3 moment{};
  double total = 0;
  double bright = 0;
  smooth.lattice.for_each([&](std::size_t i, const Vector3& position) {
    const double mass = contour.mass(smooth.values[i]);
    moment = sum(moment, scaled(position, mass));
    total += mass;
    bright += smooth.values[i] > 0 ? mass : 0;
  });
  if (!(total > 0)) return {map.lattice.centre(), side / 2, false, true, false};
  const Vector3 centre = scaled(moment, 1 / total);

  std::vector<std::pair<double, double>> masses;
  smooth.lattice.for_each([&](std::size_t i, const Vector3& position) {
    if (const double mass = contour.mass(smooth.values[i]); mass > 0)
      masses.emplace_back(length(difference(position, centre)), mass);
  });
  std::ranges::sort(masses);
  for (double left_out = masses.back().second; left_out < stray_share * total;
       left_out += masses.back().second)
    masses.pop_back();
  const double radius = margin * masses.back().first + margin_voxels * spacing;
  const double largest = most_sides * side;
  const bool is_dark = bright < total / 2;
  const bool fills_the_box = radius > largest;
  return {centre, std::min(radius, largest), is_dark, fills_the_box, has_a_step(map)};
}

template std::optional<std::string> why_not_finite(View<const float, 3>);
template std::optional<std::string> why_not_finite(View<const double, 3>);
template std::optional<std::string> why_a_stack(View<const float, 3>, Claim);
template std::optional<std::string> why_a_stack(View<const double, 3>, Claim);
template std::optional<std::string> why_not_alignable(View<const float, 3>);
template std::optional<std::string> why_not_alignable(View<const double, 3>);
template LevelledMap::LevelledMap(View<const float, 3>, const Lattice&);
template LevelledMap::LevelledMap(View<const double, 3>, const Lattice&);

}  // namespace fdht::detail
