#pragma once

#include "draw/sheet.hpp"
#include "fdht/classify.hpp"

namespace fdht::cli {

/// Draws a column for each of the first classes: its first particle as stored, and below that its
/// average, turned and moved to lie as the particle does.
io::Sheet comparison_sheet(const Classification& found, int classes);

}  // namespace fdht::cli
