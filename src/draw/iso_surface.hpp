// Casts rays at the surface where a cubic map rises above a level.
#pragma once

#include <cmath>
#include <vector>

#include "draw/map_camera.hpp"

namespace fdht::io {

/// What one pixel sees.
struct SurfaceHit {
  bool exists() const { return depth < INFINITY; }

  float depth = INFINITY;                   ///< Voxels behind the centre.
  std::array<float, 3> normal = {0, 0, 1};  ///< To the right, up, and towards the viewer.
};

class IsoSurface {
 public:
  /// The map's values must outlive this.
  IsoSurface(View<const float, 3> map, float level, int threads);

  bool is_empty() const { return filled_blocks_.empty(); }
  /// Returns the hits of all pixels, row by row.
  std::vector<SurfaceHit> cast(const MapCamera& camera) const;

 private:
  struct Depths {
    float nearest = INFINITY, farthest = -INFINITY;
  };

  void find_filled_blocks(int layer, std::vector<VoxelPlace>& centres) const;
  std::vector<Depths> depths_of_patches(const MapCamera& camera) const;
  Depths within_box(const VoxelPlace& origin, const VoxelPlace& ahead, Depths depths) const;
  float first_crossing(const VoxelPlace& origin, const VoxelPlace& ahead, Depths depths) const;
  std::array<float, 3> normal_at(const VoxelPlace& at, const MapCamera& camera) const;

  View<const float, 3> map_;
  float level_;
  int threads_, side_, block_side_;
  std::vector<VoxelPlace> filled_blocks_;  // The centres of the blocks that rise above the level.
};

}  // namespace fdht::io
