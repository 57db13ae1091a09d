// A plot of correlation against resolution, as a PNG file.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace fdht::io {

struct ShellCurve {
  std::string name;
  std::vector<double> values;  ///< One for each shell from 0. Those that are not finite leave gaps.
};

struct ShadedShells {
  double first, last;  ///< The shade runs from the one shell's place on the axis to the other's.
  std::string label;
};

struct ShellPlot {
  std::string title = {};
  std::vector<ShellCurve> curves = {};  ///< The first is drawn on top.
  double box_width = 1;                 ///< Shell s has the resolution box_width / s.
  std::string unit = "pixels";          ///< It is the unit of `box_width` and `marked_resolution`.
  std::vector<double> thresholds = {};
  std::optional<double> marked_resolution = {};  ///< It is left out if it is not on the axis.
  std::optional<ShadedShells> shaded = {};
};

/// The x axis is linear in frequency. Throws std::invalid_argument unless the box's width is
/// positive and finite.
std::string shell_plot_png(const ShellPlot& plot);

}  // namespace fdht::io
