// The matrix between pixels and samples. About a centre on a pixel, or in the middle of four, it
// commutes with the square's symmetries. Then only the tiles of the first octant are stored, and
// each of eight slots applies them to one octant. About any other centre, all tiles are stored.
#include <algorithm>

#include "cuda/tables/builders.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::cuda {
namespace {

static_assert(tile_side * tile_side == tile_height);

/// A pixel, counted from the region's origin.
struct GridPoint {
  int x, y;
  bool operator==(const GridPoint&) const = default;
};

/// The eight symmetries of the square, or the identity alone. Symmetry s takes the first sector of
/// the plane to sector s, counted anticlockwise. The odd ones are mirrors.
class Symmetries {
 public:
  explicit Symmetries(const Region& region)
      : count(region.is_symmetric() ? slots : 1), shift_(region.is_centred_on_pixel() ? 0 : 1) {}

  GridPoint mapped(int symmetry, GridPoint point) const {
    if (symmetry % 2 != 0) point.y = shift_ - point.y;
    for (int turn = 0; turn < (symmetry + 1) / 2; ++turn) point = {shift_ - point.y, point.x};
    return point;
  }

  /// The angle need not lie within one turn.
  int mapped(int symmetry, int angle, int angles) const {
    if (symmetry == 0 && angle >= 0 && angle < angles) return angle;
    const int octant = angles / slots;
    return wrap(symmetry % 2 == 0 ? symmetry * octant + angle : (symmetry + 1) * octant - 1 - angle,
                angles);
  }

  /// Returns the symmetry that takes an angle to the first sector.
  int folding(int angle, int angles) const {
    if (angle * count < angles) return 0;
    const int sector = angle * count / angles;
    return sector % 2 != 0 ? sector : count - sector;
  }

  bool is_in_first_sector(GridPoint point) const {
    return count == 1 || (point.y >= shift_ && point.y <= point.x);
  }
  /// Returns the least x and y of the first sector, in a disk of this radius.
  int corner(double radius) const { return count == 1 ? -ceil_to_int(radius) : shift_; }

  int count;

 private:
  int shift_;  // Twice the centre's offset from the origin.
};

/// One weight of a matrix. The input is the one that the tile's first slot reads.
template <class Input>
struct TileEntry {
  int tile, step, output;
  Input input;
  double weight;
};

struct RingSample {
  int ring, angle;
};

template <class Real>
class SpreadingBuilder {
 public:
  SpreadingBuilder(const PolarGrid& grid, const Region& region, std::span<const int> pixel_rows)
      : grid_(grid), region_(region), pixel_rows_(pixel_rows), symmetries_(region) {
    for (std::size_t ring = tile_side - 1; ring < grid.rings.size(); ring += tile_side) {
      band_starts_.push_back(band_starts_.back() +
                             divide_up(angles_in_sector(static_cast<int>(ring)), tile_side));
    }
    for (int x = first_; x <= last_; x += tile_side) {
      for (int y = first_; y <= last_; y += tile_side) {
        bool has_pixel = false;
        for_each_pixel_of({x, y}, [&](int /*output*/, GridPoint /*pixel*/) { has_pixel = true; });
        if (has_pixel) pixel_tiles_.push_back({x, y});
      }
    }
  }

  /// Without symmetries a tile needs one slot. It gets two, so the radial stage's kernel can serve.
  int tiles_in_task() const { return symmetries_.count == slots ? spreading_tiles : radial_tiles; }

  /// Adds the matrix's tasks, which fixes its size.
  void lay_out(Direction direction, TiledMatrix<Real>& matrix) const {
    std::vector<int> steps(direction == analysis ? band_starts_.back() : pixel_tiles_.size());
    const auto count = [&](const auto& entry) {
      steps[entry.tile] = std::max(steps[entry.tile], entry.step + 1);
    };
    direction == analysis ? walk_analysis(count) : walk_synthesis(count);
    steps.resize(round_up<std::size_t>(steps.size(), tiles_in_task()));
    for (auto task = steps.begin(); task != steps.end(); task += tiles_in_task())
      matrix.add_task(*std::max_element(task, task + tiles_in_task()));
  }

  void fill(Direction direction, TiledMatrix<Real>& matrix) const {
    matrix.allocate();
    const auto add = [&](const auto& entry) {
      matrix.weights_of(entry.tile, entry.step)[entry.output] += static_cast<Real>(entry.weight);
      int* const sources = &matrix.source(entry.tile, entry.step, 0);
      if (sources[0] != no_row) return;
      for (int slot = 0; slot < symmetries_.count; ++slot)
        sources[slot] = row_of(slot, entry.input);
    };
    if (direction == analysis) {
      walk_analysis(add);
      connect_samples(matrix);
    } else {
      walk_synthesis(add);
      connect_pixels(matrix);
    }
  }

 private:
  int angles_in_sector(int ring) const { return grid_.rings[ring].angles / symmetries_.count; }

  int row_of(int symmetry, GridPoint pixel) const {
    const auto [x, y] = symmetries_.mapped(symmetry, pixel);
    return pixel_rows_[region_.index(x, y)];
  }

  int row_of(int symmetry, RingSample sample) const {
    const Ring& ring = grid_.rings[sample.ring];
    return ring.first_sample + symmetries_.mapped(symmetry, sample.angle, ring.angles);
  }

  bool is_stored(GridPoint pixel) const {
    return symmetries_.is_in_first_sector(pixel) && region_.contains(pixel.x, pixel.y);
  }

  /// Returns the number of symmetries that leave a pixel in place.
  int copies_of(GridPoint pixel) const {
    int copies = 0;
    for (int symmetry = 0; symmetry < symmetries_.count; ++symmetry)
      copies += symmetries_.mapped(symmetry, pixel) == pixel ? 1 : 0;
    return copies;
  }

  /// Calls visit(output, pixel) for the stored pixels of the tile with this corner.
  template <class Visit>
  void for_each_pixel_of(GridPoint corner, const Visit& visit) const {
    for (int output = 0; output < tile_height; ++output) {
      const GridPoint pixel{corner.x + output / tile_side, corner.y + output % tile_side};
      if (is_stored(pixel)) visit(output, pixel);
    }
  }

  /// Calls visit(sample, weight) for each sample that the pixel reaches, perhaps more than once.
  template <class Visit>
  void for_each_tap(GridPoint pixel, const Visit& visit) const {
    const RingLayout& layout = *grid_.layout;
    std::vector<double> across(layout.taps_across());
    std::vector<double> along(layout.along().along_rings.weights().taps());
    const Extended x = Extended(pixel.x) - region_.offset(0);
    const Extended y = Extended(pixel.y) - region_.offset(1);
    const int first_ring = layout.window_across(extended::sqrt(x * x + y * y), across.data());
    const Extended turns = extended::atan2(y, x) / (2 * extended::pi);
    const double share = 1.0 / copies_of(pixel);
    int angles = 0;
    int first_angle = 0;
    // A pixel that some symmetries leave in place takes the mean over them. The centre needs that,
    // since it has no angle.
    for (int symmetry = 0; symmetry < symmetries_.count; ++symmetry) {
      if (symmetries_.mapped(symmetry, pixel) != pixel) continue;
      for (int i = 0; i < std::ssize(across); ++i) {
        const int ring = first_ring + i;
        if (angles != grid_.rings[ring].angles) {
          angles = grid_.rings[ring].angles;
          first_angle = wrap(layout.along().window_along(turns, angles, along.data()), angles);
        }
        for (int j = 0; j < std::ssize(along); ++j) {
          visit(RingSample{ring, symmetries_.mapped(symmetry, first_angle + j, angles)},
                across[i] * along[j] * share);
        }
      }
    }
  }

  /// Calls visit(entry) for each weight. A tile of samples has a step for each pixel that reaches
  /// it.
  template <class Visit>
  void walk_analysis(const Visit& visit) const {
    std::vector<std::vector<int>> rows_read(band_starts_.back());
    for (int x = first_; x <= last_; ++x) {
      for (int y = first_; y <= last_; ++y) {
        if (is_stored({x, y})) spread({x, y}, rows_read, visit);
      }
    }
  }

  template <class Visit>
  void spread(GridPoint pixel, std::vector<std::vector<int>>& rows_read, const Visit& visit) const {
    const double share = 1.0 / copies_of(pixel);
    for_each_tap(pixel, [&](RingSample sample, double weight) {
      // A tap in another octant stands for a tap in the first one, from a mirror image of the
      // pixel.
      const int angles = grid_.rings[sample.ring].angles;
      const int back = symmetries_.folding(sample.angle, angles);
      const int folded = symmetries_.mapped(back, sample.angle, angles);
      const int tile = band_starts_[sample.ring / tile_side] + folded / tile_side;
      const int row = row_of(back, pixel);
      // Only the last few steps can be those of this pixel's mirror images.
      std::vector<int>& rows = rows_read[tile];
      const auto recent =
          rows.end() - std::min<std::ptrdiff_t>(std::ssize(rows), symmetries_.count);
      const auto step = static_cast<int>(std::find(recent, rows.end(), row) - rows.begin());
      if (step == std::ssize(rows)) rows.push_back(row);
      visit(TileEntry<GridPoint>{tile, step,
                                 sample.ring % tile_side * tile_side + folded % tile_side,
                                 symmetries_.mapped(back, pixel), weight * share});
    });
  }

  /// Calls visit(entry) for each weight. A tile of pixels has a step for each sample that it
  /// reaches.
  template <class Visit>
  void walk_synthesis(const Visit& visit) const {
    struct LastUse {
      int tile = -1, step = 0;
    };
    std::vector<LastUse> uses(grid_.sample_rows);
    for (int tile = 0; tile < std::ssize(pixel_tiles_); ++tile) {
      int steps = 0;
      for_each_pixel_of(pixel_tiles_[tile], [&](int output, GridPoint pixel) {
        for_each_tap(pixel, [&](RingSample sample, double weight) {
          LastUse& use = uses[row_of(0, sample)];
          if (use.tile != tile) use = {tile, steps++};
          visit(TileEntry<RingSample>{tile, use.step, output, sample, weight});
        });
      });
    }
  }

  void connect_samples(TiledMatrix<Real>& matrix) const {
    for (int ring = 0; ring < std::ssize(grid_.rings); ++ring) {
      for (int angle = 0; angle < angles_in_sector(ring); ++angle) {
        const int tile = band_starts_[ring / tile_side] + angle / tile_side;
        const int output = ring % tile_side * tile_side + angle % tile_side;
        for (int slot = 0; slot < symmetries_.count; ++slot)
          matrix.target(tile, output, slot) = row_of(slot, RingSample{ring, angle});
      }
    }
  }

  void connect_pixels(TiledMatrix<Real>& matrix) const {
    for (int tile = 0; tile < std::ssize(pixel_tiles_); ++tile) {
      for_each_pixel_of(pixel_tiles_[tile], [&](int output, GridPoint pixel) {
        // A pixel on an axis or a diagonal is in several octants, and only one may write it.
        int* const targets = &matrix.target(tile, output, 0);
        for (int slot = 0; slot < symmetries_.count; ++slot) {
          const int row = row_of(slot, pixel);
          if (std::find(targets, targets + slot, row) == targets + slot) targets[slot] = row;
        }
      });
    }
  }

  const PolarGrid& grid_;
  const Region& region_;
  std::span<const int> pixel_rows_;
  Symmetries symmetries_;
  // Both x and y of the stored pixels lie between these.
  int first_ = symmetries_.corner(region_.radius), last_ = ceil_to_int(region_.radius);
  /// The first tile of samples in each band of tile_side rings, and then the number of tiles.
  std::vector<int> band_starts_ = {0};
  std::vector<GridPoint> pixel_tiles_;  // The corner of each.
};

}  // namespace

template <class Real>
MatrixPair<Real> spreading_matrices(const PolarGrid& grid, const Settings& settings,
                                    std::span<const int> pixel_rows,
                                    const RequireRoom& require_room) {
  const SpreadingBuilder<Real> builder(grid, settings.region, pixel_rows);
  MatrixPair<Real> matrices(builder.tiles_in_task());
  const auto in_both_directions = [&](auto work) {
    parallel_for(2, settings.threads, [&](std::size_t direction, int /*worker*/) {
      (builder.*work)(static_cast<Direction>(direction),
                      direction == analysis ? matrices.analysis : matrices.synthesis);
    });
  };
  in_both_directions(&SpreadingBuilder<Real>::lay_out);
  require_room(matrices.bytes());
  in_both_directions(&SpreadingBuilder<Real>::fill);
  return matrices;
}

template MatrixPair<float> spreading_matrices(const PolarGrid&, const Settings&,
                                              std::span<const int>, const RequireRoom&);
template MatrixPair<double> spreading_matrices(const PolarGrid&, const Settings&,
                                               std::span<const int>, const RequireRoom&);

}  // namespace fdht::detail::cuda
