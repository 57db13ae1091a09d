// Improves a particle's pose by Gauss-Newton steps on its whole spectrum, between any grid's
// points.
#pragma once

#include "estimate/reconstruction/scene.hpp"

namespace fdht::detail::map3d {

/// A pose at or near a peak of the likelihood.
struct Peak {
  Matrix3 rotation;
  Shift shift;
  float contrast = 1;
  /// The logarithm of the likelihood's integral around the peak, less that of an empty box.
  double evidence = 0;
  double score = 0;  ///< The same for the peak alone.
};

/// Threads may share a polisher.
class Polisher {
 public:
  /// The scene must outlive it. `order` is that of the map's symmetry.
  Polisher(const Scene& scene, const Volume& map, int last_shell, int order, int threads);

  const Projector& projector() const { return projector_; }
  /// Takes at most this many steps, on the shells up to `last_shell`.
  Peak polish(const Spectra& spectra, std::size_t image, Peak start, int last_shell,
              int steps) const;
  /// Writes the whitened power of the particle's residual in each shell, whose mean should be 1.
  void residuals(const Spectra& spectra, std::size_t image, const Peak& peak,
                 std::span<float> powers) const;

 private:
  struct Trial;
  Trial trial(const Spectra& spectra, std::size_t image, const Peak& peak, int last_shell) const;

  const Scene& scene_;
  Projector projector_;
  int order_;
  std::vector<float> emphasis_;
};

}  // namespace fdht::detail::map3d
