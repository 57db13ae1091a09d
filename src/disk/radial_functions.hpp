// The radial parts of a basis's functions, which are all that differs between its domains.
#pragma once

#include <map>
#include <memory>
#include <span>

#include "disk/modes.hpp"
#include "math/bessel_table.hpp"

namespace fdht::detail {

/// It is quickest if the orders come in turn. Each thread needs its own copy.
class RadialFunctions {
 public:
  explicit RadialFunctions(const Modes& modes);

  /// Writes a pair's function, without its norm, at radii in the domain. They are shares of the
  /// outer radius.
  void sample(int order, const ModePair& pair, std::span<const Extended> radii, double* values);
  std::size_t bytes() const { return table_ ? table_->bytes() : 0; }

 private:
  const RadialEigenproblem& problem_of(int order);
  void sample_annulus(int order, const ModePair& pair, std::span<const Extended> radii,
                      double* values);

  const Modes& modes_;
  // A disk needs only J_n.
  std::shared_ptr<const BesselTable> table_;
  BesselFunction bessel_;
  int bessel_order_ = -1;
  std::map<int, RadialEigenproblem> problems_;
};

}  // namespace fdht::detail
