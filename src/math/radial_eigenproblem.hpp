// The radial parts of the Laplacian's eigenfunctions of one angular order, on the unit disk or on
// an annulus. Each is Z(root r), where Z = a J_n + b Y_n and a² + b² = 1.
#pragma once

#include <vector>

#include "fdht/options.hpp"
#include "math/cylinder_functions.hpp"

namespace fdht::detail {

struct RadialRoot {
  double root;
  double norm;  ///< The factor that gives Z(root r) e^{inθ} a norm of 1.
};

class RadialEigenproblem {
 public:
  /// `hole` is the inner radius, or 0. It serves roots and arguments up to `highest`.
  RadialEigenproblem(int order, Boundary boundary, Extended hole, double highest);

  /// Returns all roots up to `limit`, rising. The constant function's root is 0.
  std::vector<RadialRoot> roots(double limit) const;
  /// Returns the (a, b) that meets the condition at the inner rim, and is positive next to it.
  BesselPair mix(double root) const;
  /// An annulus keeps them for all its arguments, and a disk only from 1 on.
  const CylinderFunctions& functions() const { return functions_; }

 private:
  /// At an argument, the boundary condition asks that (a, b) be at right angles to `normal`.
  struct Condition {
    BesselPair normal;
    double turning;  ///< The rate at which `normal` turns with the argument.
  };
  Condition condition(Extended x) const;
  /// Without a hole, or with one that the function does not reach, this is the limit at 0.
  Condition inner_condition(double root) const;
  BesselPair mix_for(const Condition& inner) const;
  double refine(double below, double above, bool rises) const;
  double norm(double root) const;

  int order_;
  bool is_neumann_;
  Extended hole_;
  CylinderFunctions functions_;
};

/// Returns the roots of one order up to `limit`, in the quickest way for that domain.
std::vector<RadialRoot> radial_roots(int order, Boundary boundary, Extended hole, double limit);

}  // namespace fdht::detail
