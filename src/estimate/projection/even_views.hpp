#pragma once

#include "estimate/reconstruction/symmetry.hpp"

namespace fdht::detail::map3d {

/// Returns exactly `count` views that are spread evenly over one asymmetric unit of the sphere.
/// Their psi is 0.
std::vector<EulerAngles> even_views(std::size_t count, const Symmetry& symmetry);

}  // namespace fdht::detail::map3d
