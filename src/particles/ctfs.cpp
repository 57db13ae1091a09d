#include "particles/ctfs.hpp"

#include <algorithm>
#include <cmath>

#include "particles/runs.hpp"

namespace fdht::detail {
namespace {

template <class Real, class Wanted>
void flip_where(View<Real, 3> images, std::span<const Ctf> ctfs, std::optional<int> threads,
                const Wanted& is_wanted) {
  for_each_run(ctfs.size(), is_wanted, [&](std::size_t first, std::size_t count) {
    const View<Real, 3> run = images.slice(first, count);
    flip_phases(run, ctfs.subspan(first, count), run, threads);
  });
}

}  // namespace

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

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::magnitudes(std::size_t first, std::size_t count) {
  const View<Real, 2> multipliers = load(first, count, false);
  for (std::size_t i = 0; i < count; ++i) {
    constexpr Real least_divisor = Real{1} / 1024;
    if (states_[i] != CtfState::premultiplied) {
      for (Real& h : multipliers[i]) h = std::abs(h);
    } else {
      for (Real& h : multipliers[i])
        h = keeps_second_ctf_ ? h * h : std::max(least_divisor, std::abs(h));
    }
    if (states_[i] == CtfState::corrected) std::ranges::fill(multipliers[i], 1);
  }
  return multipliers;
}

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::flip(std::size_t first, View<Real, 3> images) {
  const View<const Real, 2> multipliers = magnitudes(first, images.shape(0));
  flip_where(images, ctfs_, basis_.options().threads,
             [&](std::size_t i) { return states_[i] == CtfState::raw; });
  return multipliers;
}

template <class Real>
void ParticleCtfs<Real>::divide_premultiplied(View<Real, 2> coefficients, bool undo) const {
  for (std::size_t i = 0; i < states_.size(); ++i) {
    if (states_[i] != CtfState::premultiplied || keeps_second_ctf_) continue;
    const Real* h = &multipliers_[i * basis_.count()];
    for (Real& value : coefficients[i]) value = undo ? value * *h++ : value / *h++;
  }
}

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::prepare_to_apply(std::size_t first, View<Real, 3> images) {
  const View<Real, 2> multipliers = load(first, images.shape(0), true);
  const auto needs_flipping = [&](std::size_t i) {
    return states_[i] != CtfState::phase_flipped && ctfs_[i].astigmatism != 0;
  };
  for (std::size_t i = 0; i < states_.size(); ++i) {
    if (states_[i] == CtfState::premultiplied) {
      throw DataError(text(set_.describe(first + i),
                           " has been multiplied by its CTF already; use the original particles"));
    }
    if (states_[i] != CtfState::phase_flipped && !needs_flipping(i)) continue;
    for (Real& h : multipliers[i]) h = std::abs(h);
  }
  flip_where(images, ctfs_, basis_.options().threads, needs_flipping);
  return multipliers;
}

template class ParticleCtfs<float>;
template class ParticleCtfs<double>;

}  // namespace fdht::detail
