// The values of a sum of the functions, at any points.
#pragma once

#include <span>
#include <vector>

#include "disk/annulus/mixing.hpp"
#include "disk/fields/interpolant.hpp"

namespace fdht::detail {

/// Places in pixels from the centre.
struct Points {
  std::span<const double> x, y;
};

template <class Real>
class Evaluator {
 public:
  Evaluator(const Settings& settings, const Modes& modes, const InstructionSet& instructions);

  /// Writes one value for each point, `stride` apart. It is 0 outside the domain.
  void apply(const Real* coefficients, Points points, Real* values, std::size_t stride,
             int threads) const;

  /// Returns a rough time for one call, to judge whether threads pay.
  double nanoseconds(std::size_t points) const;
  std::size_t scratch_bytes() const { return scratch_size_ * sizeof(Real); }
  std::size_t table_bytes() const;

 private:
  struct Part {
    Region region;
    std::unique_ptr<Mixing<Real>> mixing;  ///< Only the outer part of an annulus has one.
    std::unique_ptr<Interpolant<Real>> interpolant;
    std::size_t start = 0;  ///< Where its buffer is in the scratch space.
  };

  void interpolate_block(const Real* scratch, Points points, Real* values,
                         std::size_t stride) const;

  Region domain_;
  std::vector<Part> parts_;
  std::size_t scratch_size_ = 0;
  ScratchPool<Real> pool_;
};

}  // namespace fdht::detail
