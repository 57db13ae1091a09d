// The pass that pca and denoise share.
#pragma once

#include "fdht/covariance.hpp"
#include "particles/ctfs.hpp"

namespace fdht::cli {

struct ModelFlags {
  explicit ModelFlags(Command& command);

  std::optional<double> noise_variance;
  bool white = false;
  bool no_ctf = false;
};

/// Images and their filters, as a covariance takes them.
template <class Real>
class Observations {
 public:
  Observations(Images<Real>& images, const ModelFlags& flags);

  bool uses_ctfs() const { return ctfs_.has_value(); }
  /// Flips phases in place, and returns the multipliers, which are empty without CTFs.
  View<const Real, 2> prepare(std::size_t first, View<Real, 3> images);
  /// Estimates the noise and the covariance in one pass.
  Model<Real> fit();

 private:
  Images<Real>& images_;
  const ModelFlags& flags_;
  std::optional<ParticleCtfs<Real>> ctfs_;
};

}  // namespace fdht::cli
