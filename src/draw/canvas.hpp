// A colour picture, with smooth lines and text. What falls outside it is left out.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "draw/lettering.hpp"
#include "io/outputs.hpp"

namespace fdht::io {

using Colour = std::array<std::uint8_t, 3>;  ///< Red, green and blue.

inline constexpr Colour paper_colour = {255, 255, 255};
inline constexpr Colour ink_colour = {34, 38, 44};
inline constexpr Colour faint_ink_colour = {105, 112, 122};

/// Returns the colour that lies this share, from 0 to 1, of the way from `from` to `to`.
inline Colour mixed(Colour from, Colour to, double share) {
  // Whole numbers are used because std::lround is a slow library call.
  const int part = static_cast<int>(256 * share);
  for (int i = 0; i < 3; ++i) from[i] = (from[i] * (256 - part) + to[i] * part + 128) / 256;
  return from;
}

struct Pen {
  Colour colour = ink_colour;
  double width = 1;
  double opacity = 1;
};

/// Each enumerator is the number of half widths that lie to the left of the text's place.
enum class Anchor { left, centre, right };

struct TextStyle {
  Anchor anchor = Anchor::left;
  Colour colour = ink_colour;
  double scale = 2;        ///< Pixels for each dot of the font.
  double room = INFINITY;  ///< Text of more pixels than this is cut.
  bool runs_upwards = false;
};

class Canvas {
 public:
  Canvas(int width, int height);

  void blend(int x, int y, Colour colour, double opacity = 1) {
    if (x < 0 || x >= width_ || y < 0 || y >= height_) return;
    Colour& pixel = pixels_[y * width_ + x];
    pixel = opacity < 1 ? mixed(pixel, colour, opacity) : colour;
  }
  void fill(int left, int top, int width, int height, Colour colour);

  /// Strokes have round ends, and are no darker where they overlap. Their places must be finite.
  void draw(std::span<const Stroke> strokes, const Pen& pen);
  void line(Point from, Point to, const Pen& pen) { draw(std::array{Stroke{from, to}}, pen); }
  void dashes(Point from, Point to, const Pen& pen);
  void outline(Point corner, Point opposite, const Pen& pen);

  /// Writes UTF-8 text with the middle of its capitals at the height of `at`.
  void label(Point at, std::string_view words, const TextStyle& style = {});
  /// Writes across the top of the picture, in smaller letters if it is long.
  void title(std::string_view words);

  std::string png() const;

 private:
  int width_, height_;
  std::vector<Colour> pixels_;
};

/// Returns the pixels that a label takes at the usual scale.
inline double label_width(std::string_view words) {
  return TextStyle{}.scale * lettering_of(words, INFINITY).width;
}

}  // namespace fdht::io
