#include "draw/font.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <span>

namespace fdht::io {
namespace {

constexpr std::array<Glyph, 44> glyphs = {{
    {'A', 0x0e11111f111111}, {'B', 0x1e11111e11111e}, {'C', 0x0e11101010110e},
    {'D', 0x1e11111111111e}, {'E', 0x1f10101e10101f}, {'F', 0x1f10101e101010},
    {'G', 0x0e11101711110f}, {'H', 0x1111111f111111}, {'I', 0x0e04040404040e},
    {'J', 0x0702020202120c}, {'K', 0x11121418141211}, {'L', 0x1010101010101f},
    {'M', 0x111b1515111111}, {'N', 0x11191915131311}, {'O', 0x0e11111111110e},
    {'P', 0x1e11111e101010}, {'Q', 0x0e11111115120d}, {'R', 0x1e11111e141211},
    {'S', 0x0f10100e01011e}, {'T', 0x1f040404040404}, {'U', 0x1111111111110e},
    {'V', 0x11111111110a04}, {'W', 0x11111115151b11}, {'X', 0x11110a040a1111},
    {'Y', 0x11110a04040404}, {'Z', 0x1f01020408101f}, {'0', 0x0e11131519110e},
    {'1', 0x040c040404040e}, {'2', 0x0e11010204081f}, {'3', 0x1e01010e01011e},
    {'4', 0x02060a121f0202}, {'5', 0x1f101e0101110e}, {'6', 0x0608101e11110e},
    {'7', 0x1f010204080808}, {'8', 0x0e11110e11110e}, {'9', 0x0e11110f01020c},
    {'.', 0x00000000000c0c}, {',', 0x000000000c0408}, {'-', 0x0000001f000000},
    {'+', 0x0004041f040400}, {'=', 0x00001f001f0000}, {':', 0x000c0c000c0c00},
    {'%', 0x18190204081303}, {'/', 0x01010204081010},
}};

/// Running text uses these before those above. Sheets do not use them.
// clang-format off
constexpr std::array<Glyph, 59> text_glyphs = {{
    {U'a', 0x00000e010f110f}, {U'b', 0x10101e1111111e}, {U'c', 0x00000e1110110e},
    {U'd', 0x01010f1111110f}, {U'e', 0x00000e111f100e}, {U'f', 0x06081c08080808},
    {U'g', 0x0f1111110f010e, 2}, {U'h', 0x10101619111111}, {U'i', 0x04000404040404},
    {U'j', 0x0200020202020c, 1}, {U'k', 0x10101214181412}, {U'l', 0x08080808080804},
    {U'm', 0x00001a15151515}, {U'n', 0x00001619111111}, {U'o', 0x00000e1111110e},
    {U'p', 0x1e1111111e1010, 2}, {U'q', 0x0f1111110f0101, 2}, {U'r', 0x00001618101010},
    {U's', 0x00000f100e011e}, {U't', 0x08081c08080806}, {U'u', 0x0000111111130d},
    {U'v', 0x00001111110a04}, {U'w', 0x0000111115150a}, {U'x', 0x0000110a040a11},
    {U'y', 0x111111110f010e, 2}, {U'z', 0x00001f0204081f}, {U'0', 0x0e11111111110e},
    {U'.', 0x00000000000004}, {U',', 0x00000000040408, 1}, {U':', 0x00000400000004},
    {U';', 0x00040000040408, 1}, {U'!', 0x04040404040004}, {U'?', 0x0e110102040004},
    {U'"', 0x0a0a0000000000}, {U'\'', 0x04040000000000}, {U'`', 0x08040000000000},
    {U'#', 0x0a0a1f0a1f0a0a}, {U'$', 0x040f140e051e04}, {U'&', 0x0c12140815120d},
    {U'(', 0x02040808080402}, {U')', 0x08040202020408}, {U'[', 0x0e08080808080e},
    {U']', 0x0e02020202020e}, {U'{', 0x02040408040402}, {U'}', 0x08040402040408},
    {U'<', 0x02040810080402}, {U'>', 0x08040201020408}, {U'*', 0x0004150e150400},
    {U'@', 0x0e11171517100e}, {U'\\', 0x10100804020101}, {U'^', 0x040a1100000000},
    {U'_', 0x0000000000001f, 1}, {U'~', 0x00000815020000}, {U'|', 0x04040404040404},
    {U'-', 0x0000000f000000}, {U'Å', 0x040a040a111f1111}, {U'°', 0x040a0400000000},
    {U'×', 0x00110a040a1100}, {unknown_character, 0x1f11111111111f},
}};
// clang-format on

const Glyph* find_glyph(std::span<const Glyph> table, char32_t character) {
  const auto glyph = std::ranges::find(table, character, &Glyph::character);
  return glyph == table.end() ? nullptr : &*glyph;
}

}  // namespace

bool Glyph::has_dot(int row, int column) const {
  const int rows_below = glyph_height - 1 + drop - row;
  if (rows_below < 0 || rows_below > glyph_height || column < 0 || column >= glyph_width)
    return false;
  return (rows >> (8 * rows_below + glyph_width - 1 - column) & 1) != 0;
}

Glyph text_glyph(char32_t character) {
  if (character <= U' ') return {character, 0};
  if (const Glyph* const glyph = find_glyph(text_glyphs, character)) return *glyph;
  const Glyph* const glyph = find_glyph(glyphs, character);
  return glyph != nullptr ? *glyph : text_glyph(unknown_character);
}

bool glyph_has_dot(char character, int row, int column) {
  const Glyph* const glyph =
      find_glyph(glyphs, std::toupper(static_cast<unsigned char>(character)));
  return glyph != nullptr && glyph->has_dot(row, column);
}

}  // namespace fdht::io
