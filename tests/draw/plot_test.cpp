#include "draw/plot.hpp"

#include "draw/picture.hpp"

namespace fdht::test {
namespace {

// The frame runs from shell 0 to the last, and from 1.05 down to -0.1 unless a curve goes lower.
constexpr Region plot_frame = {88, 84, 800, 440};

int plot_x(double share) { return std::lround(plot_frame.left + share * plot_frame.width); }

Picture picture_of(const io::ShellPlot& plot) {
  return Picture([&](io::OutputFile& file) { file.append(io::shell_plot_png(plot)); });
}

Spot curve_at(const Picture& picture, double share) {
  return picture.find({plot_x(share), plot_frame.top, 1, plot_frame.height},
                      [](Rgb pixel) { return pixel[2] > pixel[0] + 100; });
}

TEST(ShellPlot, ACurveMeetsItsThresholdAtTheMarkedResolution) {
  for (const int last : {5, 511}) {
    io::ShellCurve curve = {"falling", {}};
    for (int shell = 0; shell <= last; ++shell) curve.values.push_back(1 - 1.0 * shell / last);
    const Picture picture = picture_of(
        {.curves = {curve}, .box_width = 3.0 * last, .thresholds = {0.25}, .marked_resolution = 4});
    const double expected_y = plot_frame.height * (1.05 - 0.25) / 1.15;
    EXPECT_NEAR(curve_at(picture, 0.75).y, expected_y, 1);
    EXPECT_NEAR(picture.find(plot_frame, is_reddish).x, 0.75 * plot_frame.width, 1);
    const auto is_grey = [](Rgb pixel) { return pixel[0] < 150; };
    EXPECT_NEAR(picture.find({plot_x(0.1), plot_frame.top + 200, 40, 180}, is_grey).y + 200,
                expected_y, 1);
    for (const double resolution : {4, 5, 10})
      EXPECT_TRUE(
          is_dark(picture.at(plot_x(3 / resolution), plot_frame.top + plot_frame.height + 3)));
  }
}

TEST(ShellPlot, NanLeavesAGapAndNegativeValuesFit) {
  const Picture picture =
      picture_of({.curves = {{"", {1, 1, NAN, -0.75, INFINITY, 0}}}, .shaded = {{1, 2, "shared"}}});
  EXPECT_EQ(curve_at(picture, 0.4).count, 0);
  EXPECT_NEAR(curve_at(picture, 0.6).y, plot_frame.height * 1.8 / 1.85, 1);
  const Spot shade =
      picture.find({plot_frame.left, plot_frame.top + 3, plot_frame.width, 1},
                   [](Rgb pixel) { return pixel[2] > pixel[0] + 5 && pixel[0] > 150; });
  EXPECT_NEAR(shade.x, 0.3 * plot_frame.width, 1);
}

TEST(ShellPlot, NeedsOnlyAWidth) {
  EXPECT_EQ(curve_at(picture_of({.thresholds = {NAN}, .marked_resolution = 0}), 0.5).count, 0);
  EXPECT_THROW(picture_of({.box_width = 0}), std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
