// A contact sheet: labelled images in a grid, as a PNG file. Row 0 of an image is on top.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fdht/view.hpp"
#include "io/outputs.hpp"

namespace fdht::io {

/// The values drawn as black and as white.
struct Levels {
  std::uint8_t shade(double value) const {
    const double share = white > black ? (value - black) / (white - black) : 0.5;
    return static_cast<std::uint8_t>(std::lround(255 * std::clamp(share, 0.0, 1.0)));
  }

  double black, white;
};

/// Returns the 0.1 and 99.9 percentiles, or the extremes if those are equal. `values` must not be
/// empty.
Levels usual_levels(std::vector<double> values);

/// Returns one grey scale for class averages, of which blank ones do not count. A class of a few
/// bright boxes must not set it, so it spans the classes of nine in ten particles.
Levels class_levels(View<const float, 3> averages, std::span<const std::size_t> counts);

/// Returns the number of columns that makes a sheet of `count` images half as wide again as high.
inline int columns_for(std::size_t count) {
  return static_cast<int>(std::ceil(std::sqrt(1.5 * static_cast<double>(count))));
}

class Sheet {
 public:
  /// Images are enlarged or binned by a whole factor, until their longer side has between about 150
  /// and 300 pixels.
  Sheet(std::array<int, 2> shape, int columns);
  Sheet(int size, int columns) : Sheet(std::array{size, size}, columns) {}

  /// Adds an image. Its label may have several lines. The levels default to usual_levels().
  template <class Real>
  void add(std::span<Real> image, const std::string& label, std::optional<Levels> levels = {}) {
    add_tile({image.begin(), image.end()}, label, levels);
  }

  /// Adds an image, with zero drawn as mid-grey.
  template <class Real>
  void add_signed(std::span<Real> image, const std::string& label) {
    double peak = 0;
    for (const double value : image) peak = std::max(peak, std::abs(value));
    add(image, label, Levels{-peak, peak});
  }

  void write(OutputFile& file) const;

 private:
  struct Tile {
    std::vector<std::uint8_t> shades;
    std::string label;
  };

  void add_tile(const std::vector<double>& image, const std::string& label,
                std::optional<Levels> levels);

  std::array<int, 2> shape_;
  int columns_, zoom_;
  std::array<int, 2> binning_, binned_;  // The factor along each axis, and the shape after it.
  std::vector<Tile> tiles_;
};

}  // namespace fdht::io
