#include "draw/directions.hpp"

#include <algorithm>

#include "draw/canvas.hpp"
#include "draw/direction_density.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"

namespace fdht::io {
namespace {

constexpr int globe_radius = 270;
constexpr int globe_x = 370;
constexpr int globe_y = 380;
constexpr Colour no_directions_colour = {58, 58, 62};

/// Colours on a scale of doublings: blue below an even spread, pale at it, and red above it.
struct SpreadScale {
  static constexpr int least_doublings = -3;  // By judgement.

  Colour colour(double doublings) const {
    // These follow the hues of RdYlBu, which people who are colour-blind can read.
    constexpr std::array<Colour, 9> stops = {{{49, 84, 160},
                                              {88, 140, 192},
                                              {145, 191, 219},
                                              {205, 231, 240},
                                              {250, 248, 222},
                                              {254, 214, 134},
                                              {250, 146, 86},
                                              {215, 55, 42},
                                              {140, 0, 35}}};
    const double share = doublings / (doublings < 0 ? -least_doublings : most_doublings);
    const double place = 4 + 4 * std::clamp(share, -1.0, 1.0);
    const int below = std::min(static_cast<int>(place), 7);
    return mixed(stops[below], stops[below + 1], place - below);
  }

  int most_doublings;
};

/// Calls visit(x, y, value) for each pixel of the half sphere.
template <class Visit>
void for_globe_pixels(const DirectionDensity& density, const Visit& visit) {
  const float* value = density.values.data();
  for (int y = -globe_radius; y <= globe_radius; ++y) {
    for (int x = -globe_radius; x <= globe_radius; ++x, ++value) {
      if (x * x + y * y <= globe_radius * globe_radius) visit(globe_x + x, globe_y + y, *value);
    }
  }
}

/// `margin` is in pixels, outwards.
Point globe_place(double rot_degrees, double tilt_degrees, double margin = 0) {
  const double rot = detail::radians(rot_degrees);
  const double distance =
      globe_radius * std::numbers::sqrt2 * std::sin(detail::radians(tilt_degrees) / 2) + margin;
  return {globe_x + distance * std::cos(rot), globe_y - distance * std::sin(rot)};
}

void draw_tilt_ring(Canvas& canvas, int tilt, const Pen& pen) {
  std::vector<Stroke> ring;
  for (int rot = 0; rot < 360; rot += 2)
    ring.push_back({globe_place(rot, tilt), globe_place(rot + 2, tilt)});
  canvas.draw(ring, pen);
}

void draw_globe_axes(Canvas& canvas) {
  constexpr Pen grid = {.colour = {128, 128, 128}, .opacity = 0.5};
  for (int rot = -150; rot <= 180; rot += 30) {
    canvas.line(globe_place(rot, rot % 90 == 0 ? 0 : 30), globe_place(rot, 90), grid);
    canvas.line(globe_place(rot, 90), globe_place(rot, 90, 6), {});
    const std::string name = detail::text(rot % 90 == 0 && rot != 180 ? "rot " : "", rot, "°");
    const Point at = globe_place(rot, 90, 20);
    const Anchor outwards = std::abs(rot) < 90 ? Anchor::left : Anchor::right;
    canvas.label(at, name, {std::abs(rot) == 90 ? Anchor::centre : outwards});
  }
  draw_tilt_ring(canvas, 90, {.width = 2});
  for (const int tilt : {30, 60}) {
    draw_tilt_ring(canvas, tilt, grid);
    // A pale backing keeps the label readable on any colour.
    const Point at = globe_place(-90, tilt);
    canvas.line({at.x - 28, at.y}, {at.x + 28, at.y}, {paper_colour, 20, 0.7});
    canvas.label(at, detail::text("tilt ", tilt, "°"), {Anchor::centre});
  }
}

void draw_spread_bar(Canvas& canvas, const SpreadScale& scale) {
  constexpr int left = 780, width = 26, top = 180, bottom = 580, swatch_top = bottom + 26;
  const double step =
      static_cast<double>(bottom - top) / (scale.most_doublings - SpreadScale::least_doublings);
  for (int y = top; y <= bottom; ++y)
    canvas.fill(left, y, width, 1, scale.colour(scale.most_doublings - (y - top) / step));
  canvas.outline({left, top}, {left + width, bottom}, {});
  for (int doublings = SpreadScale::least_doublings; doublings <= scale.most_doublings;
       ++doublings) {
    const double y = std::round(top + step * (scale.most_doublings - doublings));
    canvas.line({left + width, y}, {left + width + 5, y}, {});
    canvas.label({left + width + 12, y},
                 detail::text(doublings < 0 ? "1/" : "", 1 << std::abs(doublings)));
  }
  canvas.label({left + width, top - 54}, "times an", {Anchor::centre});
  canvas.label({left + width, top - 30}, "even spread", {Anchor::centre});
  canvas.fill(left, swatch_top, width + 1, width, no_directions_colour);
  canvas.label({left + width + 12, swatch_top + width / 2.0}, "none");
}

std::string spread_caption(const DirectionPlot& plot, const DirectionDensity& density) {
  std::string caption = detail::counted(density.count, "direction");
  if (plot.symmetry.size() > 1)
    caption += detail::text(" × ", plot.symmetry.size(), " by symmetry");
  return detail::text(caption, ", smoothed within ",
                      detail::rounded(density.smoothing / detail::radians(1), 2),
                      "°. The rim is tilt 90°.");
}

}  // namespace

std::string direction_plot_png(const DirectionPlot& plot) {
  if (!plot.weights.empty() && plot.weights.size() != plot.directions.size()) {
    detail::reject("direction_plot_png: there are ", plot.weights.size(), " weights for ",
                   plot.directions.size(), " directions; give one for each, or none");
  }
  const DirectionDensity density = direction_density(plot, globe_radius);
  // The scale reaches at least as far up as down, so that noise does not look like a preference.
  float peak = 1 << -SpreadScale::least_doublings;
  for_globe_pixels(density,
                   [&](int /*x*/, int /*y*/, float value) { peak = std::max(peak, value); });
  const SpreadScale scale = {static_cast<int>(std::ceil(std::log2(peak)))};

  constexpr int width = 900, height = 740;
  Canvas canvas(width, height);
  canvas.title(plot.title);
  for_globe_pixels(density, [&](int x, int y, float value) {
    canvas.blend(x, y, value > 0 ? scale.colour(std::log2(value)) : no_directions_colour);
  });
  draw_globe_axes(canvas);
  draw_spread_bar(canvas, scale);
  canvas.label({width / 2.0, height - 28}, spread_caption(plot, density),
               {Anchor::centre, faint_ink_colour});
  return canvas.png();
}

}  // namespace fdht::io
