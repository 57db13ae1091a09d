// Aligns the map in one file to that in another.
#pragma once

#include "maps/map.hpp"

namespace fdht::detail {

/// What the map holds at p moves to matrix p + shift. Coordinates are x, y and z.
struct MapFit {
  Matrix3 matrix;
  /// RELION's rot, tilt and psi, in degrees, for the turn that follows any flip of x.
  Vector3 euler_degrees;
  bool is_mirrored;
  /// Between the centre voxels, and between the origins of the headers' coordinates.
  Vector3 shift, translation;
  bool is_in_angstroms;  ///< Otherwise in voxels.
  /// Over the reference's box, as the headers place the maps and once they are aligned.
  std::optional<double> correlation_before, correlation_after;
  double score;
};

/// Writes the map on the reference's grid, with the reference's header.
MapFit align_map_files(const MapSource& map, const MapSource& reference, const Path& output,
                       bool reflections, std::optional<int> threads, Reporter& reporter,
                       io::Outputs& outputs);

}  // namespace fdht::detail
