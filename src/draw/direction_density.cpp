#include "draw/direction_density.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace fdht::io {
namespace {

using detail::square;
using detail::Vector3;

/// Projects a unit vector so that the upper half sphere fills the unit disk.
std::array<double, 2> lambert_place(const Vector3& direction) {
  const double factor = 1 / std::sqrt(1 + direction[2]);
  return {factor * direction[0], factor * direction[1]};
}

/// Each cell keeps the weighted sum of its vectors, so that binning does not move a lone direction.
struct DirectionCells {
  static constexpr int side = 256;

  void add(const Vector3& direction, double weight) {
    const double sign = direction[2] < 0 ? -1 : 1;
    const auto [x, y] =
        lambert_place({sign * direction[0], sign * direction[1], sign * direction[2]});
    const auto cell = [](double at) {
      return std::clamp(static_cast<int>((at + 1) * side / 2), 0, side - 1);
    };
    Vector3& total = sums[cell(y) * side + cell(x)];
    for (int i = 0; i < 3; ++i) total[i] += sign * weight * direction[i];
  }

  /// Calls visit(direction, weight) for each cell that is not empty.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const Vector3& total : sums) {
      const double weight = detail::length(total);
      if (weight > 0) visit(detail::scaled(total, 1 / weight), weight);
    }
  }

  std::vector<Vector3> sums = std::vector<Vector3>(side * side);
};

struct DirectionTally {
  explicit DirectionTally(const DirectionPlot& plot) {
    for (std::size_t i = 0; i < plot.directions.size(); ++i) {
      const auto [x, y, z] = plot.directions[i];
      const double norm = detail::length({x, y, z});
      const double own = plot.weights.empty() ? 1 : plot.weights[i];
      if (!(own * norm > 0 && std::isfinite(own * norm))) continue;
      cells.add({x / norm, y / norm, z / norm}, own);
      ++count;
      weight += own;
      squared_weight += square(own);
    }
  }

  DirectionCells cells;
  std::size_t count = 0;
  double weight = 0, squared_weight = 0;
};

DirectionCells expanded_cells(const DirectionCells& cells, std::span<const detail::Matrix3> group) {
  if (group.empty()) return cells;
  DirectionCells expanded;
  cells.for_each([&](const Vector3& direction, double weight) {
    for (const detail::Matrix3& rotation : group)
      expanded.add(detail::product(rotation, direction),
                   weight / static_cast<double>(group.size()));
  });
  return expanded;
}

/// Returns the radius of the smoothing kernel, as a chord of the unit sphere.
double smoothing_chord(double count) {
  // By judgement, more directions should give both more detail and less noise. This leaves a noise
  // of 36% in an even spread of 200, and 4% in one of 2,000,000.
  const double chord = 1.4 / std::pow(count, 0.25);
  // By judgement, a kernel of fewer than three cells would show the cells.
  constexpr double least = 3 * 2 * std::numbers::sqrt2 / DirectionCells::side;
  constexpr double most = 0.4;  // By judgement, a wider one would hide where a few directions lie.
  return std::clamp(chord, least, most);
}

/// Sums kernels (1 - (distance / chord)²)². They end at `chord`, so empty regions stay exactly 0.
class LambertImage {
 public:
  LambertImage(int radius, double chord)
      : values(square(2 * radius + 1)), radius_(radius), chord_(chord) {
    for (int row = -radius; row <= radius; ++row) {
      for (int column = -radius; column <= radius; ++column) {
        const float squared = static_cast<float>(square(row) + square(column)) / square(radius);
        const float factor = std::sqrt(2 - squared) / radius;
        x_.push_back(factor * column);
        y_.push_back(-factor * row);
        z_.push_back(1 - squared);
      }
    }
  }

  void add(const Vector3& direction, double share) {
    if (direction[2] < -chord_) return;  // Its kernel does not reach the upper half.
    // The kernel's integral is π chord² / 3, and the half sphere's area is 2π.
    const auto height = static_cast<float>(6 * share / square(chord_));
    const auto steepness = static_cast<float>(1 / square(chord_));
    const auto [x, y, z] =
        std::array<float, 3>{static_cast<float>(direction[0]), static_cast<float>(direction[1]),
                             static_cast<float>(direction[2])};
    const auto [right, up] = lambert_place(direction);
    const int side = 2 * radius_ + 1;
    const auto [top, bottom] = pixels_near(-up);
    const auto [first, end] = pixels_near(right);
    for (int row = top; row < bottom; ++row) {
      for (int i = row * side + first; i < row * side + end; ++i) {
        const float rest =
            1 - steepness * (square(x_[i] - x) + square(y_[i] - y) + square(z_[i] - z));
        values[i] += height * square((rest + std::abs(rest)) / 2);
      }
    }
  }

  std::vector<float> values;

 private:
  std::array<int, 2> pixels_near(double at) const {
    // The projection keeps lengths along the equator, and stretches them a little beyond it.
    const double reach = 1.2 * chord_;
    return {std::max(static_cast<int>((1 + at - reach) * radius_), 0),
            std::min(static_cast<int>((1 + at + reach) * radius_), 2 * radius_) + 1};
  }

  int radius_;
  double chord_;
  std::vector<float> x_, y_, z_;  // The direction of each pixel.
};

}  // namespace

DirectionDensity direction_density(const DirectionPlot& plot, int radius) {
  const DirectionTally tally(plot);
  const double effective_count = tally.count > 0 ? square(tally.weight) / tally.squared_weight : 1;
  const double chord = smoothing_chord(effective_count * std::max<double>(1, plot.symmetry.size()));
  LambertImage image(radius, chord);
  expanded_cells(tally.cells, plot.symmetry).for_each([&](const Vector3& direction, double weight) {
    for (const double sign : {1, -1})
      image.add(detail::scaled(direction, sign), weight / tally.weight);
  });
  return {std::move(image.values), tally.count, 2 * std::asin(chord / 2)};
}

}  // namespace fdht::io
