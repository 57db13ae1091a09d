// Turns text into strokes, by joining the font's dots, so that it is smooth at any size.
#pragma once

#include <string_view>
#include <vector>

namespace fdht::io {

/// A place in a picture, with y running down. Pixels have their centres at whole numbers.
struct Point {
  double x, y;
};

struct Stroke {
  Point from, to;
};

/// Lengths are in dots of the font. The text starts at x = 0, and capitals are centred on y = 0.
struct Lettering {
  std::vector<Stroke> strokes;
  double width = 0;
};

/// Sets UTF-8 text on one line. If it is wider than `room`, it is cut and ends with "...".
Lettering lettering_of(std::string_view label, double room);

}  // namespace fdht::io
