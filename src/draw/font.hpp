// Just enough lettering to label a picture.
#pragma once

namespace fdht::io {

inline constexpr int glyph_width = 5;
inline constexpr int glyph_height = 7;

/// Whether a character has a dot at this place. Lower case is drawn as capitals, and unknown
/// characters as blanks.
bool glyph_has_dot(char character, int row, int column);

}  // namespace fdht::io
