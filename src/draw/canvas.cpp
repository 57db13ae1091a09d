#include "draw/canvas.hpp"

#include <algorithm>

#include "io/formats.hpp"
#include "support/numbers.hpp"

namespace fdht::io {
namespace {

/// The pixels from `left` and `top` up to, but not including, `right` and `bottom`.
struct PixelBox {
  int left, top, right, bottom;
};

PixelBox box_around(std::span<const Stroke> strokes, double margin, int width, int height) {
  PixelBox box = {width, height, 0, 0};
  const auto within = [](double at, double end) {
    return static_cast<int>(std::clamp(at, 0.0, end));
  };
  for (const Stroke& stroke : strokes) {
    for (const auto [x, y] : {stroke.from, stroke.to}) {
      box = {std::min(box.left, within(x - margin, width)),
             std::min(box.top, within(y - margin, height)),
             std::max(box.right, within(x + margin + 1, width)),
             std::max(box.bottom, within(y + margin + 1, height))};
    }
  }
  return box;
}

double distance_to_stroke(const Stroke& stroke, double x, double y) {
  using detail::square;
  const Point along = {stroke.to.x - stroke.from.x, stroke.to.y - stroke.from.y};
  const Point away = {x - stroke.from.x, y - stroke.from.y};
  const double overlap = along.x * away.x + along.y * away.y;
  const double share =
      overlap > 0 ? std::min(1.0, overlap / (square(along.x) + square(along.y))) : 0;
  return std::sqrt(square(away.x - share * along.x) + square(away.y - share * along.y));
}

}  // namespace

Canvas::Canvas(int width, int height)
    : width_(width), height_(height), pixels_(width * height, paper_colour) {}

void Canvas::fill(int left, int top, int width, int height, Colour colour) {
  for (int y = top; y < top + height; ++y) {
    for (int x = left; x < left + width; ++x) blend(x, y, colour);
  }
}

void Canvas::draw(std::span<const Stroke> strokes, const Pen& pen) {
  if (strokes.empty()) return;
  const double reach = (pen.width + 1) / 2;
  const PixelBox all = box_around(strokes, reach, width_, height_);
  const int columns = all.right - all.left;
  std::vector<float> covers(columns * (all.bottom - all.top));
  for (const Stroke& stroke : strokes) {
    const PixelBox box = box_around({&stroke, 1}, reach, width_, height_);
    for (int y = box.top; y < box.bottom; ++y) {
      for (int x = box.left; x < box.right; ++x) {
        float& cover = covers[(y - all.top) * columns + x - all.left];
        cover = std::clamp<float>(reach - distance_to_stroke(stroke, x, y), cover, 1);
      }
    }
  }
  for (int i = 0; i < std::ssize(covers); ++i) {
    if (covers[i] > 0)
      blend(all.left + i % columns, all.top + i / columns, pen.colour, pen.opacity * covers[i]);
  }
}

void Canvas::dashes(Point from, Point to, const Pen& pen) {
  constexpr double period = 10;  // Pixels, of which half are drawn.
  const double periods = std::hypot(to.x - from.x, to.y - from.y) / period;
  const auto after = [&](double count) {
    const double share = std::min(count / periods, 1.0);
    return Point{std::lerp(from.x, to.x, share), std::lerp(from.y, to.y, share)};
  };
  for (int dash = 0; dash < periods; ++dash) line(after(dash), after(dash + 0.5), pen);
}

void Canvas::outline(Point corner, Point opposite, const Pen& pen) {
  for (const Point other : {Point{corner.x, opposite.y}, Point{opposite.x, corner.y}}) {
    line(corner, other, pen);
    line(other, opposite, pen);
  }
}

void Canvas::label(Point at, std::string_view words, const TextStyle& style) {
  constexpr double boldness = 0.85;  // The width of a stroke in dots, by judgement.
  auto [strokes, width] = lettering_of(words, style.room / style.scale);
  // Text that starts on a whole pixel has crisp stems.
  const double start = -std::round(static_cast<int>(style.anchor) * style.scale * width / 2);
  const auto placed = [&](Point dot) {
    Point offset = {start + style.scale * dot.x, style.scale * dot.y};
    if (style.runs_upwards) offset = {offset.y, -offset.x};
    return Point{std::round(at.x) + offset.x, std::round(at.y) + offset.y};
  };
  for (Stroke& stroke : strokes) stroke = {placed(stroke.from), placed(stroke.to)};
  draw(strokes, {style.colour, boldness * style.scale});
}

void Canvas::title(std::string_view words) {
  constexpr double margin = 28, enlargement = 1.5;
  TextStyle style = {.anchor = Anchor::centre, .room = width_ - 2 * margin};
  if (enlargement * label_width(words) <= style.room) style.scale *= enlargement;
  label({width_ / 2.0, margin}, words, style);
}

std::string Canvas::png() const {
  static_assert(sizeof(Colour) == 3);
  return colour_png(height_, width_, reinterpret_cast<const std::uint8_t*>(pixels_.data()));
}

}  // namespace fdht::io
