#pragma once

#include <cstddef>

namespace fdht::detail {

/// Replaces hot and dead pixels by the median of their neighbours, and counts them. Such a pixel
/// is about 12 standard deviations out, and most of its neighbours are not: a small bright object
/// stays. The image must be finite.
template <class Real>
std::size_t replace_outliers(Real* image, int size);

}  // namespace fdht::detail
