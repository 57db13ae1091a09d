#include "ball/direct_sums.hpp"

#include <cmath>
#include <complex>
#include <utility>

#include "math/bessel_table.hpp"

namespace fdht::detail {

BallRows::BallRows(const Disk& section, const BallModes& modes)
    : modes_(modes),
      radial_(ceil_to_int(square(section.radius)) + 1),
      harmonics_(square(modes.max_degree() + 1)),
      row_(modes.count()) {
  const BesselTable table(modes.max_degree(), modes.largest_root, BesselFamily::spherical);
  const double scale = std::pow(section.radius, -1.5);
  for (int degree = 0; degree <= modes.max_degree(); ++degree) {
    const BesselFunction bessel = table.function(degree);
    for (int squared = 0; section.contains_squared(squared); ++squared) {
      const Extended radius = extended::sqrt(Extended(squared)) / section.radius;
      for (const Multiplet& multiplet : modes.of_degree(degree))
        radial_[squared].push_back(scale * multiplet.norm * bessel(multiplet.root * radius));
    }
  }
}

void BallRows::evaluate_harmonics(int x, int y, int z) {
  const Extended radius = extended::sqrt(Extended(std::max(1, x * x + y * y + z * z)));
  const Extended cosine = z / radius;
  // sin^m θ exp(imφ) is the m-th power of this.
  const ExtendedComplex around{x / radius, y / radius};
  ExtendedComplex sectoral{1 / extended::sqrt(4 * extended::pi), 0};
  for (int m = 0; m <= modes_.max_degree(); ++m) {
    if (m > 0)
      sectoral = sectoral * around * extended::sqrt((m == 1 ? 2 : 1) * (1 + Extended{0.5} / m));
    Extended value = 1;
    Extended previous = 0;
    Extended step = 1;
    for (int l = m; l <= modes_.max_degree(); ++l) {
      if (m > 0) harmonics_[l * l + 2 * m - 1] = static_cast<double>(value * sectoral.imag);
      harmonics_[l * l + 2 * m] = static_cast<double>(value * sectoral.real);
      const Extended older = previous / step;
      step = extended::sqrt(Extended(4 * square(l + 1) - 1) / (square(l + 1) - m * m));
      previous = std::exchange(value, step * (cosine * value - older));
    }
  }
}

std::span<const double> BallRows::at(int x, int y, int z) {
  evaluate_harmonics(x, y, z);
  for (const double* radial = radial_[x * x + y * y + z * z].data();
       const Multiplet& multiplet : modes_.multiplets) {
    for (int i = 0; i <= 2 * multiplet.degree; ++i)
      row_[multiplet.first + i] = *radial * harmonics_[square(multiplet.degree) + i];
    ++radial;
  }
  return row_;
}

}  // namespace fdht::detail
