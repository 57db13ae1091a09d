#pragma once

#include <cstddef>

namespace fdht::detail {

/// Replaces hot and dead pixels by the median of those around them, and returns their number. They
/// lie about 12 standard deviations from the image's median, and far beyond their neighbours. With
/// `clusters`, sharp spots of up to 25 pixels and lines up to 3 wide count too. The image must be
/// finite.
template <class Real>
std::size_t replace_outliers(Real* image, int size, bool clusters);

}  // namespace fdht::detail
