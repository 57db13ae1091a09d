#pragma once

#include <cstddef>

namespace fdht::detail {

/// Replaces hot and dead pixels by the median of those around them, and counts them. They are
/// about 12 standard deviations out, and dwarf their neighbours. With `clusters`, they may also
/// form spots of up to 25 or lines up to 3 wide, which end in a step. The image must be finite.
template <class Real>
std::size_t replace_outliers(Real* image, int size, bool clusters);

}  // namespace fdht::detail
