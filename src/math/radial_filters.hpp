// Transfer functions of cycles per pixel, from the forms in which users hold a radial filter.
#pragma once

#include <functional>
#include <span>

#include "fdht/view.hpp"

namespace fdht::detail {

using TransferFunction = std::function<double(double)>;

/// Interpolates by the cubic through the four nearest samples. Both spans must outlive the result.
/// Throws std::invalid_argument unless the frequencies rise and span [lowest, highest].
TransferFunction interpolate_profile(std::span<const double> frequencies,
                                     std::span<const double> values, double lowest, double highest);

/// Σ kernel(x) J_0(2π frequency |x|) over the pixels with |x| < radius, up to `highest`. For a
/// volume, j_0 takes the place of J_0.
/// Building it costs O(1) for each pixel, and so does each call.
template <class Real, std::size_t Rank>
TransferFunction kernel_transfer(View<const Real, Rank> kernel, double radius, double highest,
                                 double eps);

}  // namespace fdht::detail
