#pragma once

#include <cmath>
#include <vector>

#include "ball/kernels.hpp"
#include "ball/parameters.hpp"

namespace fdht::detail {

/// Where a point lies in the half-plane through the z axis, as fractions of the ball's radius.
struct Node {
  Extended radius() const { return extended::sqrt(square(from_axis) + square(height)); }

  Extended from_axis, height;
};

/// Also fills `nodes`, from the farthest from the axis inwards.
template <class Real>
SliceTables<Real> build_slices(const BallSettings& settings, const BallParameters& parameters,
                               const Kernels<Real>& machine, std::vector<Node>& nodes);

template <class Real>
ShellTables<Real> build_shells(const HankelParameters& shells, const std::vector<Node>& nodes,
                               const Kernels<Real>& machine);

template <class Real>
DegreeTables<Real> build_degrees(const BallSettings& settings, const BallModes& modes,
                                 const HankelParameters& shells,
                                 const std::vector<ShellPair>& pairs,
                                 const InstructionSet& instructions);

}  // namespace fdht::detail
