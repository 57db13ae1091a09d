#include "particles/ctfs.hpp"

#include <algorithm>
#include <cmath>

#include "pixels/ctf.hpp"

namespace fdht::detail {

bool has_ctfs(const ParticleSet& set) {
  for (std::size_t image = 0; image < set.count() && !set.source().tables().empty(); ++image) {
    if (!set.source().has_particle(set.position(image))) continue;
    const auto [table, row] = set.particle(image);
    if (table.has_defocus() && table.ctf_state(row) != CtfState::corrected) return true;
  }
  return false;
}

void warn_of_aberrations(Job& job) {
  for (const ParticleTable& table : job.set.source().tables()) {
    std::string labels;
    for (const std::string& label : table.aberrations())
      labels += (labels.empty() ? "" : ", ") + label;
    if (!labels.empty())
      job.reporter.warn(text(table.path().string(), ": ignoring ", labels,
                             ", which matter only at high resolution"));
  }
}

template <class Real>
ParticleCtfs<Real>::ParticleCtfs(Job& job, const Basis<Real>& basis)
    : set_(job.set), basis_(basis) {
  for (std::size_t image = 0; image < set_.count(); ++image) {
    const auto [table, row] = set_.particle(image);
    Ctf ctf = table.ctf(row, 0);
    table.ctf_state(row);
    ctf.pixel_size = pixel_size_ = set_.source().pixel_size("the CTF");
    try {
      check_ctfs("its CTF", {&ctf, 1});
    } catch (const std::invalid_argument& error) {
      fail(table.path(), "particle ", row + 1, ": ", error.what());
    }
  }
  for (const ParticleTable& table : set_.source().tables()) {
    if (table.has_label("rlnAmplitudeContrast")) continue;
    job.reporter.warn(text(table.path().string(), ": it has no rlnAmplitudeContrast; using ",
                           Ctf{}.amplitude_contrast));
  }
  warn_of_aberrations(job);
}

template <class Real>
View<Real, 2> ParticleCtfs<Real>::load(std::size_t first, std::size_t count) {
  ctfs_.clear();
  states_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    const auto [table, row] = set_.particle(first + i);
    ctfs_.push_back(table.ctf(row, pixel_size_));
    states_.push_back(table.ctf_state(row));
  }
  multipliers_.resize(count * basis_.count());
  const View<Real, 2> multipliers(multipliers_.data(), {count, basis_.count()});
  basis_.ctf(ctfs_, multipliers);
  return multipliers;
}

template <class Real>
void ParticleCtfs<Real>::flip_where(const std::vector<bool>& wanted, View<Real, 3> images) const {
  for (auto end = wanted.begin(); end != wanted.end();) {
    const auto begin = std::find(end, wanted.end(), true);
    end = std::find(begin, wanted.end(), false);
    const View<Real, 3> run = images.slice(begin - wanted.begin(), end - begin);
    flip_phases(run, std::span(ctfs_).subspan(begin - wanted.begin(), end - begin), run,
                basis_.options().threads);
  }
}

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::flip(std::size_t first, View<Real, 3> images) {
  const View<Real, 2> multipliers = load(first, images.shape(0));
  std::vector<bool> raw;
  for (std::size_t i = 0; i < states_.size(); ++i) {
    const CtfState state = states_[i];
    raw.push_back(state == CtfState::raw);
    for (Real& h : multipliers[i]) h = state == CtfState::premultiplied ? h * h : std::abs(h);
    if (state == CtfState::corrected) std::ranges::fill(multipliers[i], 1);
  }
  flip_where(raw, images);
  return multipliers;
}

template <class Real>
View<const Real, 2> ParticleCtfs<Real>::prepare_to_apply(std::size_t first, View<Real, 3> images) {
  const View<Real, 2> multipliers = load(first, images.shape(0));
  std::vector<bool> astigmatic;
  for (std::size_t i = 0; i < states_.size(); ++i) {
    if (states_[i] == CtfState::premultiplied) {
      throw DataError(text(set_.describe(first + i),
                           " has been multiplied by its CTF already; use the original particles"));
    }
    const bool flipped = states_[i] == CtfState::phase_flipped;
    astigmatic.push_back(!flipped && ctfs_[i].astigmatism != 0);
    if (!flipped && !astigmatic.back()) continue;
    for (Real& h : multipliers[i]) h = std::abs(h);
  }
  flip_where(astigmatic, images);
  return multipliers;
}

template class ParticleCtfs<float>;
template class ParticleCtfs<double>;

}  // namespace fdht::detail
