// Makes each particle's CTF radial, so that it is diagonal in the basis.
#pragma once

#include "particles/job.hpp"
#include "support/buffer.hpp"

namespace fdht::detail {

/// Whether a STAR file gives defoci for any image that is not corrected yet.
bool has_ctfs(const ParticleSet& set);

/// For the passes that move or filter particles, and model none of these.
void warn_of_aberrations(Job& job);

template <class Real>
class ParticleCtfs {
 public:
  /// Checks every particle's parameters first.
  ParticleCtfs(Job& job, const Basis<Real>& basis);

  /// Flips the phases of raw images. Returns the filter that is then left in each image, as
  /// multipliers that last until the next call.
  View<const Real, 2> flip(std::size_t first, View<Real, 3> images);
  /// Returns multipliers that apply each CTF, once astigmatic images have been flipped.
  View<const Real, 2> prepare_to_apply(std::size_t first, View<Real, 3> images);

 private:
  /// Fills ctfs_ and states_, and returns the CTFs at their mean defocus.
  View<Real, 2> load(std::size_t first, std::size_t count);
  void flip_where(const std::vector<bool>& wanted, View<Real, 3> images) const;

  const ParticleSet& set_;
  Basis<Real> basis_;
  double pixel_size_ = 0;
  std::vector<Ctf> ctfs_;
  std::vector<CtfState> states_;
  Buffer<Real> multipliers_;
};

}  // namespace fdht::detail
