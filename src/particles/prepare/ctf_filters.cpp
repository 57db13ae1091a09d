#include "particles/prepare/ctf_filters.hpp"

#include <algorithm>
#include <cmath>

#include "pixels/ctf.hpp"

namespace fdht::detail {
namespace {

/// In a premultiplied image, the signal has passed the CTF twice and the noise once. Returns the
/// filter of the noise, and turns `filter` from the CTF into what is left once that is divided out.
/// A function of the disk spans a band of frequencies and every direction, and so it holds noise
/// even where the CTF is 0.
template <class Real>
std::vector<Real> split_premultiplied(const Ctf& ctf, const Basis<Real>& basis,
                                      std::span<Real> filter) {
  const Region region = region_of(basis);
  const Chirp chirp = ctf_chirp(ctf, region.cycles_per_pixel());
  const double astigmatism = ctf.defocus != 0 ? ctf.astigmatism / ctf.defocus * chirp.quadratic : 0;
  // The roots of one order lie π apart on a disk, and further on an annulus. A function's band
  // reaches half of that to each side.
  const double band = pi / 2 / (1 - region.inner_radius / region.radius);
  constexpr double least_power = 1e-12;  // It only prevents a division by 0.
  std::vector<Real> of_noise;
  of_noise.reserve(filter.size());
  for (std::size_t k = 0; const double root : basis.roots()) {
    const double across_band =
        band * pi * root * (2 * chirp.quadratic + 4 * chirp.quartic * square(root));
    const double blur = 2 * square(across_band) + square(pi * astigmatism * square(root));
    const double envelope =
        chirp.decay != 0 ? chirp.scale * std::exp(-chirp.decay * square(root)) : chirp.scale;
    const auto power = square<double>(filter[k]);
    const double noise = std::sqrt(
        std::max({least_power, power, (power + blur * square(envelope) / 2) / (1 + blur)}));
    of_noise.push_back(static_cast<Real>(noise));
    filter[k++] = static_cast<Real>(power / noise);
  }
  return of_noise;
}

}  // namespace

// To apply an astigmatic CTF, its sign goes in as a flip and only its magnitude is made radial.
bool needs_flip(const ParticleFacts& particle, CtfUse use) {
  if (use == CtfUse::flip) return particle.ctf_state == CtfState::raw;
  return use == CtfUse::apply && particle.ctf_state != CtfState::phase_flipped &&
         particle.ctf.astigmatism != 0;
}

template <class Real>
NoiseFilters<Real> radial_filters(const std::vector<ParticleFacts>& particles,
                                  const Recipe<Real>& recipe, View<Real, 2> multipliers) {
  mean_ctfs(particles, recipe.basis, multipliers);
  NoiseFilters<Real> noise{std::vector<std::vector<Real>>(particles.size())};
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const CtfState state = particles[i].ctf_state;
    if (state == CtfState::phase_flipped || needs_flip(particles[i], recipe.steps.ctf)) {
      for (Real& h : multipliers[i]) h = std::abs(h);
    } else if (recipe.steps.ctf == CtfUse::apply) {
      continue;
    } else if (state == CtfState::corrected) {
      std::ranges::fill(multipliers[i], 1);
    } else if (recipe.steps.keeps_second_ctf) {
      for (Real& h : multipliers[i]) h *= h;
    } else {
      noise.of_image[i] = split_premultiplied(particles[i].ctf, recipe.basis, multipliers[i]);
    }
  }
  return noise;
}

template NoiseFilters<float> radial_filters(const std::vector<ParticleFacts>&, const Recipe<float>&,
                                            View<float, 2>);
template NoiseFilters<double> radial_filters(const std::vector<ParticleFacts>&,
                                             const Recipe<double>&, View<double, 2>);

}  // namespace fdht::detail
