#include "particles/prepare/ctfs.hpp"

#include <algorithm>
#include <cmath>

#include "pixels/ctf.hpp"
#include "pixels/disk.hpp"

namespace fdht::detail {

template <class Real>
View<Real, 2> ParticleCtfs<Real>::load(std::size_t first, std::size_t count, bool of_corrected) {
  constexpr Ctf unused{1, 0};
  ctfs_.clear();
  states_.clear();
  for (std::size_t image = first; image < first + count; ++image) {
    states_.push_back(set_.ctf_state(image));
    const bool is_needed = of_corrected || states_.back() != CtfState::corrected;
    ctfs_.push_back(is_needed ? checked_ctf(set_, image, repairs_) : unused);
  }
  multipliers_.resize(count * basis_.count());
  const View<Real, 2> multipliers(multipliers_.data(), {count, basis_.count()});
  basis_.ctf(ctfs_, multipliers);
  return multipliers;
}

// The signal has passed the CTF twice, and the noise once. But a function of the disk spans a band
// of frequencies and every direction, and so holds noise even where the CTF is 0.
template <class Real>
void ParticleCtfs<Real>::split_premultiplied(const Ctf& ctf, std::span<Real> filter,
                                             std::vector<Real>& of_noise) const {
  const double radius = *basis_.options().radius;
  const Chirp chirp = ctf_chirp(ctf, Disk{basis_.size(), radius}.cycles_per_pixel());
  const double astigmatism = ctf.defocus != 0 ? ctf.astigmatism / ctf.defocus * chirp.quadratic : 0;
  constexpr double band = pi / 2;  // In the unit of the roots.
  for (std::size_t k = 0; const double root : basis_.roots()) {
    const double across_band =
        band * pi * root * (2 * chirp.quadratic + 4 * chirp.quartic * square(root));
    const double blur = 2 * square(across_band) + square(pi * astigmatism * square(root));
    const double envelope =
        chirp.decay != 0 ? chirp.scale * std::exp(-chirp.decay * square(root)) : chirp.scale;
    const auto power = square<double>(filter[k]);
    const double noise =
        std::sqrt(std::max({1e-12, power, (power + blur * square(envelope) / 2) / (1 + blur)}));
    of_noise.push_back(static_cast<Real>(noise));
    filter[k++] = static_cast<Real>(power / noise);
  }
}

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::flip(std::size_t first, std::span<Edit> edits) {
  const std::size_t count = edits.size();
  const View<Real, 2> multipliers = load(first, count, false);
  noise_filters_.assign(count, {});
  for (std::size_t i = 0; i < count; ++i) {
    if (states_[i] == CtfState::corrected) {
      std::ranges::fill(multipliers[i], 1);
    } else if (states_[i] != CtfState::premultiplied) {
      for (Real& h : multipliers[i]) h = std::abs(h);
    } else if (keeps_second_ctf_) {
      for (Real& h : multipliers[i]) h *= h;
    } else {
      split_premultiplied(ctfs_[i], multipliers[i], noise_filters_[i]);
    }
    if (states_[i] == CtfState::raw) edits[i].flip = ctfs_[i];
  }
  return multipliers;
}

template <class Real>
void ParticleCtfs<Real>::whiten(View<Real, 2> coefficients, bool undo) const {
  for (std::size_t i = 0; i < noise_filters_.size(); ++i) {
    Real* value = coefficients[i].data();
    for (const Real filter : noise_filters_[i]) *value++ *= undo ? filter : 1 / filter;
  }
}

template <class Real>
void ParticleCtfs<Real>::add_noise_powers(std::size_t first, std::size_t count,
                                          std::span<double> powers) {
  const View<const Real, 2> multipliers = load(first, count, false);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < powers.size(); ++k)
      powers[k] += states_[i] == CtfState::premultiplied ? square<double>(multipliers[i][k]) : 1;
  }
}

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::prepare_to_apply(std::size_t first, std::span<Edit> edits) {
  const View<Real, 2> multipliers = load(first, edits.size(), true);
  for (std::size_t i = 0; i < states_.size(); ++i) {
    if (states_[i] == CtfState::premultiplied) {
      throw DataError(text(set_.describe(first + i),
                           " has been multiplied by its CTF already; use the original particles"));
    }
    if (states_[i] != CtfState::phase_flipped) {
      if (ctfs_[i].astigmatism == 0) continue;
      edits[i].flip = ctfs_[i];
    }
    for (Real& h : multipliers[i]) h = std::abs(h);
  }
  return multipliers;
}

template class ParticleCtfs<float>;
template class ParticleCtfs<double>;

}  // namespace fdht::detail
