#include "draw/lettering.hpp"

#include <algorithm>
#include <bit>
#include <string>

#include "draw/font.hpp"

namespace fdht::io {
namespace {

constexpr double letter_gap = 2;
constexpr double blank_width = 1;

/// Decodes UTF-8. Each broken sequence gives one unknown character.
std::u32string code_points(std::string_view bytes) {
  std::u32string characters;
  for (std::size_t i = 0; i < bytes.size();) {
    const auto first = static_cast<unsigned char>(bytes[i++]);
    const int length = std::countl_one(first);
    char32_t character = first & (0x7f >> length);
    int missing = std::max(length - 1, 0);
    for (; missing > 0 && i < bytes.size() && (bytes[i] & 0xc0) == 0x80; --missing)
      character = character << 6 | (bytes[i++] & 0x3f);
    characters += length == 1 || missing > 0 ? unknown_character : character;
  }
  return characters;
}

/// Joins a dot to its neighbours to the right and below. It cuts no corner that other dots fill.
void join_dot(const Glyph& glyph, int row, int column, Point at, std::vector<Stroke>& strokes) {
  const auto has = [&](int down, int right) { return glyph.has_dot(row + down, column + right); };
  strokes.push_back({at, {at.x + (has(0, 1) ? 1 : 0), at.y}});
  if (has(1, 0)) return strokes.push_back({at, {at.x, at.y + 1}});
  for (const int side : {-1, 1}) {
    if (has(1, side) && !has(0, side)) strokes.push_back({at, {at.x + side, at.y + 1}});
  }
}

void append_glyph(const Glyph& glyph, Lettering& line) {
  constexpr int middle_row = glyph_height / 2;
  const double left = line.width + (line.strokes.empty() ? 0 : letter_gap);
  line.width = left + blank_width;
  int first_column = glyph_width;
  for (int column = 0; column < glyph_width; ++column) {
    for (int row = -1; row < glyph_height + glyph_descent; ++row) {
      if (!glyph.has_dot(row, column)) continue;
      first_column = std::min(first_column, column);
      line.width = left + column - first_column;
      join_dot(glyph, row, column, {line.width, static_cast<double>(row - middle_row)},
               line.strokes);
    }
  }
}

}  // namespace

Lettering lettering_of(std::string_view label, double room) {
  constexpr std::u32string_view ellipsis = U"...";
  Lettering line;
  std::size_t strokes_before_cut = 0;
  double width_before_cut = 0;
  for (const char32_t character : code_points(label)) {
    if (line.width + ellipsis.size() * letter_gap <= room) {
      strokes_before_cut = line.strokes.size();
      width_before_cut = line.width;
    }
    append_glyph(text_glyph(character), line);
    if (line.width <= room) continue;
    line.strokes.resize(strokes_before_cut);
    line.width = width_before_cut;
    for (const char32_t dot : ellipsis) append_glyph(text_glyph(dot), line);
    break;
  }
  return line;
}

}  // namespace fdht::io
