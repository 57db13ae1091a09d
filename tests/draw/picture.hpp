#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "io/stack.hpp"

namespace fdht::test {

using Rgb = std::array<float, 3>;

inline constexpr Rgb white_pixel = {255, 255, 255};

/// A rectangle of pixels.
struct Region {
  int left, top, width, height;
};

/// The number and the centre of some pixels. The centre is NaN if there are none.
struct Spot {
  double count = 0, x = 0, y = 0;
};

/// What a call draws, read back from its file.
struct Picture {
  template <class Draw>
  explicit Picture(const Draw& draw) {
    const std::string path =
        testing::TempDir() + "fdht-picture-" + std::to_string(getpid()) + ".png";
    io::Outputs outputs(true);
    draw(outputs.create(path));
    outputs.commit();
    const auto stack = io::open_stack(path, {});
    width = static_cast<int>(stack->info.columns);
    height = static_cast<int>(stack->info.rows);
    values.resize(3 * width * height);
    stack->read(0, 1, values.data());
    std::filesystem::remove(path);
  }

  Rgb at(double x, double y) const {
    const std::size_t first = 3 * (std::lround(y) * width + std::lround(x));
    return {values.at(first), values.at(first + 1), values.at(first + 2)};
  }

  /// Finds the pixels that pass a test. Their centre is measured from the region's corner.
  template <class Test>
  Spot find(const Region& region, const Test& passes) const {
    Spot sum;
    for (int y = 0; y < region.height; ++y) {
      for (int x = 0; x < region.width; ++x) {
        if (passes(at(region.left + x, region.top + y)))
          sum = {sum.count + 1, sum.x + x, sum.y + y};
      }
    }
    return {sum.count, sum.x / sum.count, sum.y / sum.count};
  }

  int width, height;
  std::vector<float> values;
};

inline bool is_inked(Rgb pixel) { return pixel != white_pixel; }
inline bool is_dark(Rgb pixel) { return std::ranges::max(pixel) < 80; }
inline bool is_reddish(Rgb pixel) { return pixel[0] > pixel[1] + 100; }
inline bool is_bluish(Rgb pixel) { return pixel[2] > pixel[0] + 20; }

}  // namespace fdht::test
