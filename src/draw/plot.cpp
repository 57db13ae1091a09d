#include "draw/plot.hpp"

#include <algorithm>

#include "draw/canvas.hpp"
#include "support/message.hpp"

namespace fdht::io {
namespace {

/// Okabe and Ito's colours, which people who are colour-blind can tell apart.
constexpr std::array<Colour, 6> curve_colours = {
    {{0, 114, 178}, {230, 159, 0}, {0, 158, 115}, {204, 121, 167}, {86, 180, 233}, {213, 94, 0}}};
constexpr Pen plot_grid_pen = {.opacity = 0.1};

Pen curve_pen(std::size_t index) { return {curve_colours[index % curve_colours.size()], 2.6}; }

/// Where shells and correlations lie in the picture.
struct PlotFrame {
  static constexpr int width = 960, left = 88, right = 888, top = 84, bottom = 524;
  static constexpr double highest = 1.05;

  explicit PlotFrame(const ShellPlot& plot) {
    for (const ShellCurve& curve : plot.curves) {
      last_shell = std::max(last_shell, static_cast<double>(curve.values.size()) - 1);
      for (const double value : curve.values) {
        if (std::isfinite(value)) lowest = std::clamp(value - (highest - 1), -highest, lowest);
      }
    }
  }

  double x(double shell) const {
    return left + (right - left) * std::clamp(shell / last_shell, 0.0, 1.0);
  }
  double y(double value) const {
    return top + (bottom - top) * std::clamp((highest - value) / (highest - lowest), 0.0, 1.0);
  }

  double last_shell = 1;
  double lowest = -0.1;
};

/// Returns resolutions whose labels do not crowd each other. Rounder ones are chosen first.
std::vector<double> round_resolutions(const PlotFrame& frame, double box_width) {
  constexpr double least_gap = 52;  // Pixels, by judgement.
  const double finest = box_width / frame.last_shell;
  const double decade = std::pow(10, std::floor(std::log10(finest)));
  std::vector<double> chosen;
  for (const double digits : {1.0, 5.0, 2.0, 3.0, 4.0, 1.5, 2.5, 8.0, 6.0, 7.0, 9.0,
                              1.2, 3.5, 4.5, 1.8, 2.2, 1.1, 1.3, 1.4, 1.6, 1.7}) {
    for (const double resolution : {digits * decade, 10 * digits * decade, 100 * digits * decade}) {
      const double x = frame.x(box_width / resolution);
      const auto is_clear = [&](double other) {
        return std::abs(frame.x(box_width / other) - x) >= least_gap;
      };
      if (static_cast<float>(resolution) >= static_cast<float>(finest) &&
          x >= PlotFrame::left + least_gap / 2 && std::ranges::all_of(chosen, is_clear))
        chosen.push_back(resolution);
    }
  }
  return chosen;
}

void draw_resolution_axis(Canvas& canvas, const PlotFrame& frame, const ShellPlot& plot) {
  constexpr double bottom = PlotFrame::bottom;
  for (const double resolution : round_resolutions(frame, plot.box_width)) {
    const double x = std::round(frame.x(plot.box_width / resolution));
    canvas.line({x, PlotFrame::top}, {x, bottom}, plot_grid_pen);
    canvas.line({x, bottom}, {x, bottom + 5}, {});
    canvas.label({x, bottom + 20}, detail::rounded(resolution, 5), {Anchor::centre});
  }
  canvas.label({(PlotFrame::left + PlotFrame::right) / 2.0, bottom + 48},
               "Resolution (" + plot.unit + ")", {Anchor::centre});
}

void draw_correlation_axis(Canvas& canvas, const PlotFrame& frame) {
  constexpr double left = PlotFrame::left;
  for (int fifths = 5; fifths >= 5 * frame.lowest; --fifths) {
    const double y = std::round(frame.y(fifths / 5.0));
    canvas.line({left, y}, {PlotFrame::right, y},
                fifths == 0 ? Pen{faint_ink_colour} : plot_grid_pen);
    canvas.line({left - 5, y}, {left, y}, {});
    canvas.label({left - 12, y}, detail::rounded(fifths / 5.0), {Anchor::right});
  }
  canvas.label({left - 62, (PlotFrame::top + PlotFrame::bottom) / 2.0}, "Correlation",
               {.anchor = Anchor::centre, .runs_upwards = true});
  canvas.outline({left, PlotFrame::top}, {PlotFrame::right, PlotFrame::bottom}, {});
}

void draw_threshold(Canvas& canvas, const PlotFrame& frame, double value) {
  if (!(value >= frame.lowest && value <= PlotFrame::highest)) return;
  const double y = std::round(frame.y(value));
  canvas.dashes({PlotFrame::left, y}, {PlotFrame::right, y}, {faint_ink_colour});
  canvas.label({PlotFrame::right + 10, y}, detail::rounded(value), {.colour = faint_ink_colour});
}

void draw_marked_resolution(Canvas& canvas, const PlotFrame& frame, const ShellPlot& plot) {
  constexpr Colour colour = {190, 30, 45};
  const auto shell = static_cast<float>(plot.box_width / plot.marked_resolution.value_or(NAN));
  if (!(shell > 0 && shell <= frame.last_shell)) return;
  const double x = std::round(frame.x(shell));
  canvas.dashes({x, PlotFrame::top - 5}, {x, PlotFrame::bottom}, {colour, 1.6});
  canvas.label({x, PlotFrame::top - 18}, detail::rounded(*plot.marked_resolution) + " " + plot.unit,
               {Anchor::centre, colour});
}

void draw_shell_curve(Canvas& canvas, const PlotFrame& frame, std::span<const double> values,
                      Pen pen) {
  constexpr double most_dotted_shells = 40;  // By judgement, more dots would hide the line.
  std::vector<Stroke> lines;
  std::vector<Stroke> dots;
  const auto has = [&](int shell) {
    return shell >= 0 && shell < std::ssize(values) && std::isfinite(values[shell]);
  };
  const auto place = [&](int shell) { return Point{frame.x(shell), frame.y(values[shell])}; };
  for (int shell = 0; shell < std::ssize(values); ++shell) {
    if (!has(shell)) continue;
    if (has(shell + 1)) lines.push_back({place(shell), place(shell + 1)});
    if (frame.last_shell <= most_dotted_shells || !(has(shell - 1) || has(shell + 1)))
      dots.push_back({place(shell), place(shell)});
  }
  canvas.draw(lines, pen);
  canvas.draw(dots, {pen.colour, 2.5 * pen.width});
}

/// The legend stands below the plot, where it can hide no curve.
class PlotLegend {
 public:
  void add(std::string_view name, const Pen& pen) {
    if (name.empty()) return;
    const double width = key_width + label_width(name);
    if (next_.x > PlotFrame::left && next_.x + width > PlotFrame::right)
      next_ = {PlotFrame::left, next_.y + row_height};
    entries_.push_back({name, pen, next_});
    next_.x += width + entry_gap;
  }

  int bottom() const { return static_cast<int>(next_.y) + row_height; }

  void draw(Canvas& canvas) const {
    for (const auto& [name, pen, at] : entries_) {
      canvas.line({at.x + pen.width / 2, at.y}, {at.x + key_width - 10 - pen.width / 2, at.y}, pen);
      canvas.label({at.x + key_width, at.y}, name, {.room = PlotFrame::right - at.x - key_width});
    }
  }

 private:
  static constexpr int key_width = 36, entry_gap = 24, row_height = 26;
  struct Entry {
    std::string_view name;
    Pen pen;
    Point at;
  };

  std::vector<Entry> entries_;
  Point next_ = {PlotFrame::left, PlotFrame::bottom + 84};
};

}  // namespace

std::string shell_plot_png(const ShellPlot& plot) {
  if (!(plot.box_width > 0 && std::isfinite(plot.box_width)))
    detail::reject("shell_plot_png: the box's width is ", plot.box_width, "; give a positive one");
  constexpr Colour shade = {226, 229, 235};
  const PlotFrame frame(plot);
  const bool is_shaded = plot.shaded && plot.shaded->first < plot.shaded->last;
  PlotLegend legend;
  for (std::size_t i = 0; i < plot.curves.size(); ++i)
    legend.add(plot.curves[i].name, curve_pen(i));
  if (is_shaded) legend.add(plot.shaded->label, {shade, 16});

  Canvas canvas(PlotFrame::width, legend.bottom());
  canvas.title(plot.title);
  legend.draw(canvas);
  if (is_shaded) {
    const int left = std::lround(frame.x(plot.shaded->first));
    canvas.fill(left, PlotFrame::top, std::lround(frame.x(plot.shaded->last)) - left,
                PlotFrame::bottom - PlotFrame::top, shade);
  }
  draw_resolution_axis(canvas, frame, plot);
  draw_correlation_axis(canvas, frame);
  for (const double threshold : plot.thresholds) draw_threshold(canvas, frame, threshold);
  draw_marked_resolution(canvas, frame, plot);
  for (std::size_t i = plot.curves.size(); i-- > 0;)
    draw_shell_curve(canvas, frame, plot.curves[i].values, curve_pen(i));
  return canvas.png();
}

}  // namespace fdht::io
