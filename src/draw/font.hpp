// Just enough lettering to label a picture.
#pragma once

#include <cstdint>

namespace fdht::io {

inline constexpr int glyph_width = 5;
inline constexpr int glyph_height = 7;

inline constexpr int glyph_descent = 2;  ///< The most rows that a letter has below the line.
inline constexpr char32_t unknown_character = 0xfffd;

struct Glyph {
  /// Row 0 is the top of a capital, and an accent may use row -1. Any place may be asked for.
  bool has_dot(int row, int column) const;

  char32_t character;
  std::uint64_t rows;  ///< One byte for each row, the top row first.
  int drop = 0;        ///< The number of rows that lie below the line.
};

/// Returns the glyph for running text, which has ASCII, Å, ° and ×. Control characters are blank,
/// and any other is a box.
Glyph text_glyph(char32_t character);

/// Whether a character on a sheet has a dot at this place. Lower case is drawn as capitals, and
/// unknown characters as blanks.
bool glyph_has_dot(char character, int row, int column);

}  // namespace fdht::io
