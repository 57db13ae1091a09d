// How far from the centre the class averages show something.
#pragma once

#include <span>
#include <vector>

namespace fdht::detail::class2d {

class Reach {
 public:
  /// For size × size pictures that end at `radius`.
  Reach(int size, double radius);

  void add(std::span<const float> picture, double weight);
  /// The last ring from `mask` on whose structure is not faint beside that within `mask`, or else
  /// `mask`. In pixels.
  double beyond(double mask) const;

 private:
  int size_;
  std::vector<int> rings_;      // Of each pixel.
  std::vector<double> powers_;  // Of a pixel in each ring.
};

}  // namespace fdht::detail::class2d
