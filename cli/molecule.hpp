// A made-up protein, for the demonstration.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace fdht::cli {

/// Gaussian beads along helices, within 0.8 of the disk's radius.
class Molecule {
 public:
  Molecule();

  /// The projection along direction number `view` of an evenly spread series, turned
  /// anticlockwise by `angle`. It is computed from the beads, with no interpolation.
  void project(int view, double angle, int size, std::span<float> image) const;

 private:
  std::vector<std::array<double, 3>> beads_;
};

}  // namespace fdht::cli
