// Guards against a GPU, a driver or a compiler on which the kernels give wrong numbers.
#pragma once

#include <memory>

#include "cuda/transform.hpp"

namespace fdht::detail::cuda {

/// Builds the transform of a basis, and compares both of its directions with the CPU's. The first
/// call for a device and a precision also compares every other kernel, on a small basis.
/// Throws Error if any result differs.
template <class Real>
std::shared_ptr<const Transform<Real>> checked_transform(const fdht::Basis<Real>& host,
                                                         const Tuning& tuning,
                                                         const Device& device);

}  // namespace fdht::detail::cuda
