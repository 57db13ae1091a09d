// Made-up proteins, for the demonstration.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace fdht::cli {

/// A molecule's pose in its image. The angles are in radians, and are applied in this order.
struct Placing {
  /// The pose that looks along direction number `view` of an evenly spread series.
  static Placing numbered(int view, double angle);

  double spin;                        ///< The rotation about the molecule's axis.
  double tilt;                        ///< The angle between that axis and the beam.
  double angle;                       ///< The anticlockwise rotation in the image.
  std::array<double, 2> offset = {};  ///< The shift in rows and columns.
};

/// Gaussian beads along helices. Lengths are in units of half the image.
class Molecule {
 public:
  /// Three lobes of different sizes, so that no two views look alike. Its radius is 0.8.
  static Molecule lobes();
  /// A ring of six subunits on a narrow stem, with views that differ clearly. Its radius is 0.4.
  static Molecule ring();

  /// Overwrites a size × size image with the projection, summed bead by bead without interpolation.
  void project(const Placing& placing, int size, std::span<float> image) const;
  /// Returns the middle side³ voxels of the map whose projections are those images.
  std::vector<float> density(int size, int side) const;

 private:
  Molecule() = default;

  std::vector<std::array<double, 3>> beads_;
};

}  // namespace fdht::cli
