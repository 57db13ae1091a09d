#include "draw/iso_surface.hpp"

#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::io {
namespace {

// Rays search only the depths at which their patch of pixels has blocks of voxels with density.
// These two sizes are judgements, and change only the speed.
constexpr int most_blocks_across = 80;
constexpr int ray_patch_side = 4;

float along_axis(const VoxelPlace& a, const VoxelPlace& axis) {
  return a[0] * axis[0] + a[1] * axis[1] + a[2] * axis[2];
}

}  // namespace

IsoSurface::IsoSurface(View<const float, 3> map, float level, int threads)
    : map_(map),
      level_(level),
      threads_(threads),
      side_(static_cast<int>(map.shape(0))),
      block_side_(detail::divide_up(side_, most_blocks_across)) {
  std::vector<std::vector<VoxelPlace>> layers(detail::divide_up(side_, block_side_));
  detail::parallel_for(layers.size(), threads, [&](std::size_t layer, int /*worker*/) {
    find_filled_blocks(static_cast<int>(layer), layers[layer]);
  });
  for (const auto& layer : layers)
    filled_blocks_.insert(filled_blocks_.end(), layer.begin(), layer.end());
}

void IsoSurface::find_filled_blocks(int layer, std::vector<VoxelPlace>& centres) const {
  const auto end_of = [&](int first) { return std::min(first + block_side_, side_); };
  const float to_centre = (block_side_ - 1) / 2.0F;
  const int front = layer * block_side_;
  for (int top = 0; top < side_; top += block_side_) {
    std::vector<float> peaks(side_, level_);
    for (int z = front; z < end_of(front); ++z) {
      for (int y = top; y < end_of(top); ++y) {
        const float* const row = &map_[z][y * side_];
        for (int x = 0; x < side_; ++x) peaks[x] = row[x] > peaks[x] ? row[x] : peaks[x];
      }
    }
    for (int left = 0; left < side_; left += block_side_) {
      if (*std::max_element(peaks.begin() + left, peaks.begin() + end_of(left)) > level_)
        centres.push_back({left + to_centre, top + to_centre, front + to_centre});
    }
  }
}

std::vector<IsoSurface::Depths> IsoSurface::depths_of_patches(const MapCamera& camera) const {
  const int across = detail::divide_up(camera.pixels, ray_patch_side);
  // Interpolation carries a block's density up to one voxel beyond its outermost voxels.
  const auto reach = [&](const VoxelPlace& axis) {
    return (block_side_ + 1) / 2.0F * (std::abs(axis[0]) + std::abs(axis[1]) + std::abs(axis[2]));
  };
  const auto patches = [&](const VoxelPlace& offset, const VoxelPlace& axis) {
    const auto patch = [&](float margin, float extra) {
      const float at = (along_axis(offset, axis) + margin) / (camera.pixel_size * ray_patch_side);
      return static_cast<int>(std::clamp<float>(at + extra, 0, across));
    };
    return std::array{patch(-reach(axis), 0), patch(reach(axis), 1)};
  };
  std::vector<Depths> all(across * across);
  for (const VoxelPlace& centre : filled_blocks_) {
    const VoxelPlace offset = moved(centre, camera.corner, -1);
    const float depth = along_axis(offset, camera.ahead);
    const Depths own = {depth - reach(camera.ahead), depth + reach(camera.ahead)};
    const auto [left, right] = patches(offset, camera.right);
    const auto [top, bottom] = patches(offset, camera.down);
    for (int row = top; row < bottom; ++row) {
      for (int i = row * across + left; i < row * across + right; ++i)
        all[i] = {std::min(all[i].nearest, own.nearest), std::max(all[i].farthest, own.farthest)};
    }
  }
  return all;
}

IsoSurface::Depths IsoSurface::within_box(const VoxelPlace& origin, const VoxelPlace& ahead,
                                          Depths depths) const {
  for (int axis = 0; axis < 3; ++axis) {
    // A ray that runs along a face gets infinite depths here, which have the right signs.
    const float low = (-0.5F - origin[axis]) / ahead[axis];
    const float high = (side_ - 0.5F - origin[axis]) / ahead[axis];
    depths = {std::max(depths.nearest, std::min(low, high)),
              std::min(depths.farthest, std::max(low, high))};
  }
  return depths;
}

float IsoSurface::first_crossing(const VoxelPlace& origin, const VoxelPlace& ahead,
                                 Depths depths) const {
  constexpr int refinements = 2;  // By judgement, more change no picture.
  if (!(depths.nearest <= depths.farthest)) return INFINITY;
  const auto excess = [&](float depth) {
    return value_between_voxels(map_, moved(origin, ahead, depth)) - level_;
  };
  // Along an axis, the values peak at whole depths, so whole steps miss nothing. By judgement, half
  // steps miss little in other directions.
  const float stride = std::ranges::count(ahead, 0.0F) == 2 ? 1 : 0.5F;
  float outer = depths.nearest;
  float outer_excess = excess(outer);
  if (outer_excess > 0) return outer;
  for (int step = detail::ceil_to_int(outer / stride); outer < depths.farthest; ++step) {
    float inner = std::min(step * stride, depths.farthest);
    float inner_excess = excess(inner);
    for (int round = 0; inner_excess > 0; ++round) {
      const float guess = outer + (inner - outer) * outer_excess / (outer_excess - inner_excess);
      if (std::isnan(guess)) return inner;
      if (round == refinements) return guess;
      const float found = excess(guess);
      (found > 0 ? inner : outer) = guess;
      (found > 0 ? inner_excess : outer_excess) = found;
    }
    outer = inner;
    outer_excess = inner_excess;
  }
  return INFINITY;
}

std::array<float, 3> IsoSurface::normal_at(const VoxelPlace& at, const MapCamera& camera) const {
  constexpr float span = 0.7;  // Voxels to each side. By judgement, this hides the voxels' faces.
  const auto fall = [&](const VoxelPlace& axis) -> double {
    return value_between_voxels(map_, moved(at, axis, -span)) -
           value_between_voxels(map_, moved(at, axis, span));
  };
  const detail::Vector3 slope = {fall(camera.right), -fall(camera.down),
                                 std::abs(fall(camera.ahead))};
  const double steepness = detail::length(slope);
  if (!(steepness > 0 && std::isfinite(steepness))) return SurfaceHit{}.normal;
  return {static_cast<float>(slope[0] / steepness), static_cast<float>(slope[1] / steepness),
          static_cast<float>(slope[2] / steepness)};
}

std::vector<SurfaceHit> IsoSurface::cast(const MapCamera& camera) const {
  const std::vector<Depths> patches = depths_of_patches(camera);
  const int across = detail::divide_up(camera.pixels, ray_patch_side);
  std::vector<SurfaceHit> hits(camera.pixels * camera.pixels);
  detail::parallel_for(camera.pixels, threads_, [&](int row, int /*worker*/) {
    for (int column = 0; column < camera.pixels; ++column) {
      const VoxelPlace origin = camera.place(column, row);
      const Depths depths = patches[row / ray_patch_side * across + column / ray_patch_side];
      SurfaceHit& hit = hits[row * camera.pixels + column];
      hit.depth = first_crossing(origin, camera.ahead, within_box(origin, camera.ahead, depths));
      if (hit.exists()) hit.normal = normal_at(moved(origin, camera.ahead, hit.depth), camera);
    }
  });
  return hits;
}

}  // namespace fdht::io
