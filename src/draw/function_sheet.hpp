#pragma once

#include "draw/sheet.hpp"
#include "fdht/basis.hpp"

namespace fdht::io {

/// Draws the first functions of a basis, each labelled with n, k and its root.
Sheet function_sheet(const Basis<float>& basis, std::size_t count, int columns);

}  // namespace fdht::io
