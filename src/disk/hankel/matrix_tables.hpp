// The matrices that take each order from the rings to its functions.
#pragma once

#include <vector>

#include "disk/modes.hpp"
#include "harmonics/rings/tables.hpp"

namespace fdht::detail {

/// The weights on the rings whose interpolation gives each radial function.
class RingWeights {
 public:
  virtual ~RingWeights() = default;

  virtual int rings() const = 0;
  /// Returns the argument below which the functions of an order are negligible.
  virtual double onset(int order) const = 0;
  /// Returns the first ring on which a function is not negligible. It may lie past the last.
  virtual int first_ring(double onset, double root) const = 0;
  /// Returns a function's weights, without its norm, from ring `first` on.
  virtual const std::vector<double>& of(int order, const ModePair& pair, int first) = 0;
};

template <class Real>
RadialTables<Real> build_matrices(const Modes& modes, RingWeights& source, double pixel_spacing,
                                  const Kernels<Real>& machine);

}  // namespace fdht::detail
