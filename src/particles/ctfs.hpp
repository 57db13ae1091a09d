// Makes each particle's CTF radial, so that it is diagonal in the basis.
#pragma once

#include "particles/ctf_checks.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

/// The set must have passed check_particle_ctfs.
template <class Real>
class ParticleCtfs {
 public:
  ParticleCtfs(const ParticleSet& set, const Basis<Real>& basis, bool repairs,
               bool keeps_second_ctf)
      : set_(set), basis_(basis), repairs_(repairs), keeps_second_ctf_(keeps_second_ctf) {}

  /// The magnitude of each CTF at its mean defocus, or 1 for a corrected image. The multipliers
  /// last until the next call.
  View<const Real, 2> magnitudes(std::size_t first, std::size_t count);
  /// The same, once it has flipped the phases of the raw images.
  View<const Real, 2> flip(std::size_t first, View<Real, 3> images);
  /// Of those images, takes the second CTF out of premultiplied ones, or puts it back. Their noise
  /// then has no filter, as every estimator assumes. If they keep it, their multipliers are
  /// squared.
  void divide_premultiplied(View<Real, 2> coefficients, bool undo = false) const;

  /// Returns multipliers that apply each CTF, once astigmatic images have been flipped.
  View<const Real, 2> prepare_to_apply(std::size_t first, View<Real, 3> images);

 private:
  /// Fills ctfs_ and states_, and returns the CTFs at their mean defocus.
  View<Real, 2> load(std::size_t first, std::size_t count, bool of_corrected);

  const ParticleSet& set_;
  Basis<Real> basis_;
  bool repairs_, keeps_second_ctf_;
  std::vector<Ctf> ctfs_;
  std::vector<CtfState> states_;
  Buffer<Real> multipliers_;
};

}  // namespace fdht::detail
