// Makes each particle's CTF radial, so that it is diagonal in the basis.
#pragma once

#include "particles/checks/ctf_checks.hpp"
#include "pixels/fourier_edit.hpp"

namespace fdht::detail {

/// The set must have passed check_particle_ctfs.
template <class Real>
class ParticleCtfs {
 public:
  ParticleCtfs(const ParticleSet& set, const Basis<Real>& basis, bool repairs,
               bool keeps_second_ctf)
      : set_(set), basis_(basis), repairs_(repairs), keeps_second_ctf_(keeps_second_ctf) {}

  void change_band(const Basis<Real>& other) { basis_ = other; }

  /// Asks for the phases of raw images to be flipped. Returns the filter that is left in each image
  /// once it has been whitened, as multipliers that last until the next call.
  View<const Real, 2> flip(std::size_t first, std::span<Edit> edits);
  /// Of those images, divides the premultiplied ones by the filter of their noise, or multiplies
  /// them again. Their noise then has none, as every estimator assumes.
  void whiten(View<Real, 2> coefficients, bool undo = false) const;
  /// Adds the squared CTF of each premultiplied image, and 1 for any other, to `powers`.
  void add_noise_powers(std::size_t first, std::size_t count, std::span<double> powers);

  /// Returns multipliers that apply each CTF, and asks for astigmatic images to be flipped.
  View<const Real, 2> prepare_to_apply(std::size_t first, std::span<Edit> edits);

 private:
  /// Fills ctfs_ and states_, and returns the CTFs at their mean defocus.
  View<Real, 2> load(std::size_t first, std::size_t count, bool of_corrected);

  void split_premultiplied(const Ctf& ctf, std::span<Real> filter,
                           std::vector<Real>& of_noise) const;

  const ParticleSet& set_;
  Basis<Real> basis_;
  bool repairs_, keeps_second_ctf_;
  std::vector<Ctf> ctfs_;
  std::vector<CtfState> states_;
  Buffer<Real> multipliers_;
  std::vector<std::vector<Real>> noise_filters_;  // Empty for an image whose noise has none.
};

}  // namespace fdht::detail
