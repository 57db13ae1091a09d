// The small grey pictures of a report.
#pragma once

#include <string>

#include "draw/sheet.hpp"

namespace fdht::io {

/// Returns a PNG file of square images, one below another. Without `levels`, each gets its own.
std::string tiles_png(View<const float, 3> images, std::optional<Levels> levels = {});

}  // namespace fdht::io
