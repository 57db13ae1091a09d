// A sum of the functions is evaluated in two steps: it is sampled finely, and each point is then
// interpolated from the samples near it.
#pragma once

#include <memory>

#include "disk/fields/kernels.hpp"
#include "disk/modes.hpp"

namespace fdht::detail {

template <class Real>
class Interpolant {
 public:
  virtual ~Interpolant() = default;

  /// Returns the length of the buffer of samples, which includes any scratch space.
  virtual std::size_t buffer_size() const = 0;
  virtual void sample(const Real* coefficients, Real* buffer, int threads) const = 0;
  /// The points lie in the part that it was built for. `values` has the block's capacity.
  virtual void interpolate(const Real* buffer, const PointBlock& points, Real* values) const = 0;
  virtual std::size_t table_bytes() const = 0;
};

/// Samples functions of the disk on a square grid.
template <class Real>
std::unique_ptr<Interpolant<Real>> fine_grid(const Settings& settings, const Modes& modes,
                                             const InstructionSet& instructions);

/// Samples functions of an annulus on the panels that cover one part of it.
template <class Real>
std::unique_ptr<Interpolant<Real>> panel_values(const Settings& settings, const Modes& modes,
                                                const Region& part,
                                                const InstructionSet& instructions);

}  // namespace fdht::detail
