// The basis functions at the pixels, evaluated directly.
#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "disk/radial_functions.hpp"

namespace fdht::detail {

/// A shell is the pixels at one distance from the centre. They share their radial values.
class DirectSums {
 public:
  struct Pixel {
    std::size_t index;
    std::size_t shell;
    ExtendedComplex direction;
  };

  DirectSums(const Region& region, const Modes& modes);

  std::span<const Pixel> pixels() const { return pixels_; }
  std::size_t shells() const { return radii_.size(); }
  std::size_t bytes() const { return functions_.bytes() + bytes_of(pixels_, radii_); }

  /// Calls visit(order, waves, radial) for each order. `waves` is exp(i n θ) at each pixel.
  /// radial(pair) gives, on each shell, the rest of that pair's columns of B in the real kind.
  template <class Visit>
  void for_each_order(const Visit& visit) const {
    std::vector<ExtendedComplex> powers(pixels_.size(), {1, 0});
    std::vector<std::complex<double>> waves(pixels_.size());
    std::vector<double> values(radii_.size());
    RadialFunctions functions = functions_;
    for (int order = 0; order <= modes_.max_order(); ++order) {
      for (std::size_t i = 0; i < pixels_.size(); ++i) {
        waves[i] = std::complex<double>(powers[i]);
        powers[i] = powers[i] * pixels_[i].direction;
      }
      const double scale = real_kind_scale(order) / disk_radius_;
      visit(order, waves, [&](const ModePair& pair) -> const std::vector<double>& {
        functions.sample(order, pair, radii_, values.data());
        for (double& value : values) value *= scale * pair.norm;
        return values;
      });
    }
  }

 private:
  const Modes& modes_;
  double disk_radius_;
  RadialFunctions functions_;
  std::vector<Pixel> pixels_;
  std::vector<Extended> radii_;
};

/// Writes B in the real kind, as [pixel][function], into `matrix`, which starts as zeros. Scalar
/// may be complex, which leaves the imaginary parts zero.
template <class Scalar>
void fill_matrix(const Settings& settings, const Modes& modes, Scalar* matrix) {
  const DirectSums sums(settings.region, modes);
  std::vector<std::vector<double>> columns;
  sums.for_each_order([&](int order, const auto& waves, const auto& radial) {
    const std::span<const ModePair> pairs = modes.of_order(order);
    columns.clear();
    for (const ModePair& pair : pairs) columns.push_back(radial(pair));
    for (std::size_t i = 0; i < waves.size(); ++i) {
      const DirectSums::Pixel& pixel = sums.pixels()[i];
      Scalar* const row = matrix + pixel.index * modes.count();
      for (std::size_t k = 0; k < pairs.size(); ++k) {
        row[pairs[k].minus] = static_cast<Scalar>(columns[k][pixel.shell] * waves[i].imag());
        row[pairs[k].plus] = static_cast<Scalar>(columns[k][pixel.shell] * waves[i].real());
      }
    }
  });
}

}  // namespace fdht::detail
