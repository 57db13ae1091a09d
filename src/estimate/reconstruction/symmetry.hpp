// Point groups, on RELION's axes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "math/rigid.hpp"

namespace fdht::detail::map3d {

struct Symmetry {
  /// Takes Cn, Dn, T, O, I, or RELION's I1 to I4, in any letter case. Throws std::invalid_argument,
  /// in the name of the option `symmetry`, for anything else.
  explicit Symmetry(std::string_view name = "C1");

  int order() const { return static_cast<int>(rotations.size()); }

  std::string name;                ///< In capitals.
  std::vector<Matrix3> rotations;  ///< They act on (x, y, z). The identity is the first.
};

/// Lays a spiral of `points` over the sphere, and returns the rot and tilt of those that lie in one
/// asymmetric unit once they are turned by `turn`.
std::vector<EulerAngles> spiral_within_unit(std::size_t points, const Symmetry& symmetry,
                                            const Matrix3& turn = identity3);

}  // namespace fdht::detail::map3d
