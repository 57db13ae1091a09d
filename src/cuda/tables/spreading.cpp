// The matrix between pixels and samples. It commutes with the square's symmetries, so only the
// tiles of the first octant are stored, and each of eight slots applies them to one octant.
#include <array>
#include <unordered_map>

#include "cuda/tables/builders.hpp"
#include "harmonics/hankel/tables.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::cuda {
namespace {

static_assert(tile_side * tile_side == tile_height);

// Symmetry s takes the first octant to octant s, counted anticlockwise. The odd ones are mirrors.

struct GridPoint {
  int x, y;
  bool operator==(const GridPoint&) const = default;
};

GridPoint mapped(int symmetry, GridPoint point) {
  if (symmetry % 2 != 0) point.y = -point.y;
  for (int turn = 0; turn < (symmetry + 1) / 2; ++turn) point = {-point.y, point.x};
  return point;
}

int mapped(int symmetry, int angle, int angles) {
  const int octant = angles / slots;
  return wrap(symmetry % 2 == 0 ? symmetry * octant + angle : (symmetry + 1) * octant - 1 - angle,
              angles);
}

int inverse(int symmetry) { return symmetry % 2 != 0 ? symmetry : (slots - symmetry) % slots; }

/// Calls visit(ring, angle, weight) for each sample that the pixel reaches, perhaps more than once.
template <class Visit>
void for_each_tap(const PolarGrid& grid, const Disk& disk, OctantPixel pixel, const Visit& visit) {
  const HankelParameters& parameters = grid.parameters;
  std::vector<double> across(parameters.across_rings.weights().taps());
  std::vector<double> along(parameters.along_rings.weights().taps());
  const int first_ring = parameters.window_across(pixel.squared_radius(), disk, across.data());
  const Extended turns = pixel.turns();
  const GridPoint point{pixel.a, pixel.b};
  // A pixel that some symmetries leave in place takes the mean over them. The centre needs that,
  // since it has no angle.
  for (int symmetry = 0; symmetry < slots; ++symmetry) {
    if (mapped(symmetry, point) != point) continue;
    for (int i = 0; i < std::ssize(across); ++i) {
      const int angles = grid.rings[first_ring + i].angles;
      const int first_angle = parameters.window_along(turns, angles, along.data());
      for (int j = 0; j < std::ssize(along); ++j) {
        visit(first_ring + i, mapped(symmetry, first_angle + j, angles),
              across[i] * along[j] / pixel.copies());
      }
    }
  }
}

/// Collects the weights of one tile, with a step for each input that reaches it.
template <class Real>
class GrowingTile {
 public:
  /// rows_in(symmetry) is the input's row for that slot.
  template <class Rows>
  void add(const Rows& rows_in, int output, double weight) {
    const auto [place, is_new] = step_of_row_.try_emplace(rows_in(0), steps_.size());
    if (is_new) {
      Step& step = steps_.emplace_back();
      for (int slot = 0; slot < slots; ++slot) step.sources[slot] = rows_in(slot);
    }
    steps_[place->second].weights[output] += static_cast<Real>(weight);
  }

  /// Appends it as a task, and returns that task's number.
  int move_to(TiledMatrix<Real>& matrix) {
    const int task = matrix.add_task(static_cast<int>(steps_.size()));
    matrix.allocate();
    for (int i = 0; const Step& step : steps_) {
      std::ranges::copy(step.weights, matrix.weights_of(task, i));
      std::ranges::copy(step.sources, &matrix.source(task, i++, 0));
    }
    *this = {};
    return task;
  }

 private:
  struct Step {
    std::array<int, slots> sources;
    std::array<Real, tile_height> weights;
  };
  std::unordered_map<int, std::size_t> step_of_row_;
  std::vector<Step> steps_;
};

template <class Real>
class SpreadingBuilder {
 public:
  SpreadingBuilder(const PolarGrid& grid, const Disk& disk, std::span<const int> pixel_rows)
      : grid_(grid), disk_(disk), pixel_rows_(pixel_rows) {}

  void build_analysis(TiledMatrix<Real>& matrix) const {
    // [ring / tile_side][angle / tile_side]
    std::vector<std::vector<GrowingTile<Real>>> tiles;
    for (std::size_t ring = tile_side - 1; ring < grid_.rings.size(); ring += tile_side)
      tiles.emplace_back(divide_up(grid_.rings[ring].angles / slots, tile_side));
    for (int a = 0; a <= disk_.extent(); ++a) {
      for (int b = 0; b <= a && disk_.contains(a, b); ++b) spread({a, b}, tiles);
    }
    for (int band = 0; band < std::ssize(tiles); ++band) {
      for (int column = 0; column < std::ssize(tiles[band]); ++column) {
        const int task = tiles[band][column].move_to(matrix);
        for (int output = 0; output < tile_height; ++output) {
          const int ring = band * tile_side + output / tile_side;
          const int angle = column * tile_side + output % tile_side;
          for (int slot = 0; slot < slots && angle < grid_.rings[ring].angles / slots; ++slot)
            matrix.target(task, output, slot) = sample_row(slot, ring, angle);
        }
      }
    }
  }

  void build_synthesis(TiledMatrix<Real>& matrix) const {
    for (int a = 0; a <= disk_.extent(); a += tile_side) {
      for (int b = 0; b <= a && disk_.contains(a, b); b += tile_side)
        add_pixel_tile({a, b}, matrix);
    }
  }

 private:
  int pixel_row(int symmetry, GridPoint point) const {
    const auto [x, y] = mapped(symmetry, point);
    return pixel_rows_[disk_.index(x, y)];
  }

  int sample_row(int symmetry, int ring, int angle) const {
    return grid_.rings[ring].first_sample + mapped(symmetry, angle, grid_.rings[ring].angles);
  }

  void spread(OctantPixel pixel, std::vector<std::vector<GrowingTile<Real>>>& tiles) const {
    for_each_tap(grid_, disk_, pixel, [&](int ring, int angle, double weight) {
      // A tap in another octant stands for a tap in the first one, from a mirror image of the
      // pixel.
      const int angles = grid_.rings[ring].angles;
      const int back = inverse(angle / (angles / slots));
      const int folded = mapped(back, angle, angles);
      const GridPoint source = mapped(back, {pixel.a, pixel.b});
      tiles[ring / tile_side][folded / tile_side].add(
          [&](int slot) { return pixel_row(slot, source); },
          ring % tile_side * tile_side + folded % tile_side, weight / pixel.copies());
    });
  }

  void add_pixel_tile(OctantPixel corner, TiledMatrix<Real>& matrix) const {
    const auto for_each_pixel = [&](const auto& visit) {
      for (int output = 0; output < tile_height; ++output) {
        const OctantPixel pixel{corner.a + output / tile_side, corner.b + output % tile_side};
        if (pixel.b <= pixel.a && disk_.contains(pixel.a, pixel.b)) visit(output, pixel);
      }
    };
    GrowingTile<Real> tile;
    for_each_pixel([&](int output, OctantPixel pixel) {
      for_each_tap(grid_, disk_, pixel, [&](int ring, int angle, double weight) {
        tile.add([&](int slot) { return sample_row(slot, ring, angle); }, output, weight);
      });
    });
    const int task = tile.move_to(matrix);
    for_each_pixel([&](int output, OctantPixel pixel) {
      // A pixel on an axis or a diagonal is in several octants, and only one of them may write it.
      int* const targets = &matrix.target(task, output, 0);
      for (int slot = 0; slot < slots; ++slot) {
        const int row = pixel_row(slot, {pixel.a, pixel.b});
        if (std::find(targets, targets + slot, row) == targets + slot) targets[slot] = row;
      }
    });
  }

  const PolarGrid& grid_;
  const Disk& disk_;
  std::span<const int> pixel_rows_;
};

}  // namespace

template <class Real>
MatrixPair<Real> spreading_matrices(const PolarGrid& grid, const Disk& disk,
                                    std::span<const int> pixel_rows, int threads) {
  const SpreadingBuilder<Real> builder(grid, disk, pixel_rows);
  MatrixPair<Real> matrices(spreading_tiles);
  parallel_for(2, threads, [&](std::size_t direction, int /*worker*/) {
    if (direction == 0) {
      builder.build_analysis(matrices.analysis);
    } else {
      builder.build_synthesis(matrices.synthesis);
    }
  });
  return matrices;
}

template MatrixPair<float> spreading_matrices(const PolarGrid&, const Disk&, std::span<const int>,
                                              int);
template MatrixPair<double> spreading_matrices(const PolarGrid&, const Disk&, std::span<const int>,
                                               int);

}  // namespace fdht::detail::cuda
