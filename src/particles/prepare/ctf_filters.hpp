// Splits each particle's CTF into a phase flip, which may be astigmatic, and a radial filter, which
// is diagonal in the basis.
#pragma once

#include "particles/prepare/recipe.hpp"

namespace fdht::detail {

/// The noise of a premultiplied image has passed its CTF, but every estimator assumes noise that
/// has not. So that filter is divided out of the coefficients.
template <class Real>
struct NoiseFilters {
  void divide(View<Real, 2> coefficients) const {
    for (std::size_t i = 0; i < of_image.size(); ++i) {
      for (Real* value = coefficients[i].data(); const Real h : of_image[i]) *value++ *= 1 / h;
    }
  }
  void multiply(View<Real, 2> coefficients) const {
    for (std::size_t i = 0; i < of_image.size(); ++i) {
      for (Real* value = coefficients[i].data(); const Real h : of_image[i]) *value++ *= h;
    }
  }

  /// One filter for each image. It is empty for an image whose noise has passed none.
  std::vector<std::vector<Real>> of_image;
};

bool needs_flip(const ParticleFacts& particle, CtfUse use);

/// Writes each particle's CTF at its mean defocus, as one row of multipliers.
template <class Real>
void mean_ctfs(const std::vector<ParticleFacts>& particles, const Basis<Real>& basis,
               View<Real, 2> multipliers) {
  std::vector<Ctf> ctfs;
  for (const ParticleFacts& particle : particles) ctfs.push_back(particle.ctf);
  basis.ctf(ctfs, multipliers);
}

/// Writes the multipliers that the recipe's CtfUse describes, and returns the filters of the noise.
template <class Real>
NoiseFilters<Real> radial_filters(const std::vector<ParticleFacts>& particles,
                                  const Recipe<Real>& recipe, View<Real, 2> multipliers);

}  // namespace fdht::detail
