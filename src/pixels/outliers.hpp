#pragma once

#include <cstddef>

namespace fdht::detail {

/// Replaces hot and dead pixels by the median of those around them, and counts them. They are
/// about 12 standard deviations out, in spots of up to 25 or lines up to 3 wide, and end in a step:
/// a small bright object stays. The image must be finite.
template <class Real>
std::size_t replace_outliers(Real* image, int size);

}  // namespace fdht::detail
