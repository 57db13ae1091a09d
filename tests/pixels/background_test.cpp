#include "pixels/background.hpp"

#include <gtest/gtest.h>

namespace fdht::detail {
namespace {

TEST(PixelAnnulus, VisitsEachPixelBetweenItsRadiiOnce) {
  for (const int size : {1, 2, 7, 10, 27}) {
    for (int inner = -1; inner <= size; ++inner) {
      for (int outer = -1; outer <= size; ++outer) {
        std::vector<int> visits(size * size), expected;
        PixelAnnulus(size, inner, outer).for_each_run(visits.data(), [](std::span<int> run) {
          for (int& count : run) ++count;
        });
        for (int i = 0; i < size * size; ++i) {
          const int squared = square(i / size - size / 2) + square(i % size - size / 2);
          const auto is_within = [&](int radius) {
            return radius >= 0 && squared <= radius * radius;
          };
          expected.push_back(is_within(outer) && !is_within(inner) ? 1 : 0);
        }
        ASSERT_EQ(visits, expected) << size << " pixels, from " << inner << " to " << outer;
      }
    }
  }
}

}  // namespace
}  // namespace fdht::detail
