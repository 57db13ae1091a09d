#pragma once

#include "fdht/classify.hpp"
#include "draw/sheet.hpp"

namespace fdht::cli {

/// A column for each of the first classes: its first particle as stored, and below that its
/// average, turned and moved to lie as the particle does.
io::Sheet comparison_sheet(const Classification& found, int classes);

}  // namespace fdht::cli
