// Measures how far from the centre the class averages show structure.
#pragma once

#include <span>
#include <vector>

namespace fdht::detail::class2d {

class Reach {
 public:
  /// The averages are size × size, and end at `radius` pixels from the centre.
  Reach(int size, double radius);

  /// Adds one class average.
  void add(std::span<const float> picture, double weight);
  /// The radius to which structure continues outside a mask of radius `mask`, or `mask` if there is
  /// none. Both are in pixels.
  double beyond(double mask) const;

 private:
  int size_;
  std::vector<int> rings_;      // The ring of each pixel.
  std::vector<double> powers_;  // The weighted power per pixel in each ring.
};

}  // namespace fdht::detail::class2d
