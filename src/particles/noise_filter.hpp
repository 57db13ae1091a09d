// The noise of premultiplied images has passed through their CTFs once.
#pragma once

#include <span>
#include <vector>

#include "particles/set.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

/// The mean power that is left of the noise, at each function of a basis with these roots.
class NoiseFilter {
 public:
  explicit NoiseFilter(std::span<const double> roots) : roots_(roots), powers_(roots.size()) {}

  template <class Real>
  void add(const ParticleSet& set, std::size_t first, View<const Real, 2> multipliers) {
    for (std::size_t i = 0; i < multipliers.shape(0); ++i, ++images_) {
      const bool is_filtered = set.ctf_state(first + i) == CtfState::premultiplied;
      for (std::size_t k = 0; k < powers_.size(); ++k)
        powers_[k] += is_filtered ? square<double>(multipliers[i][k]) : 1;
    }
  }

  /// Turns the spectrum that was measured in those images into the one before the filters.
  void remove_from(std::vector<double>& spectrum) const;

 private:
  /// A mean over nearby roots, for each function.
  std::vector<double> smoothed(const std::vector<double>& values) const;

  std::span<const double> roots_;
  std::vector<double> powers_;
  double images_ = 0;
};

}  // namespace fdht::detail
