// The search at one resolution: its basis on the smallest grid that holds it, its shifts and
// angles.
#pragma once

#include <memory>

#include "estimate/class2d/frame.hpp"
#include "estimate/class2d/kernels.hpp"
#include "pixels/fourier_edit.hpp"

namespace fdht::detail::class2d {

/// A hexagonal grid of shifts, and the angles and the accuracy that go with it.
struct Grid {
  /// This divides the default spacing, which is about a third of the resolution.
  double fineness = 1;
  /// The grid extends at least this far. Its first tile reaches almost two spacings.
  double reach = 0;
  double eps = usual_eps;  ///< The accuracy of the transforms.
};

/// Returns the smallest side, in pixels, that holds this band and has a fast FFT.
int size_for(double band, double fill);

/// Values are scaled like the pixels, whatever the images' size. Threads may share a level.
class Level {
 public:
  /// Classes are compared up to `band`, and summed up to `summed_band`.
  Level(const Frame& frame, double band, double summed_band, const Grid& grid = {});

  int tiles() const { return static_cast<int>(shifts.size()) / tile_shifts; }
  int angles() const { return 2 * layout.fft.length; }

  /// Moves particles back by their offsets, and writes their coefficients.
  void expand(View<const float, 3> images, std::span<const Pose> poses,
              std::vector<float>& coefficients) const;
  /// Masks a class, and writes a panel (see kernels.hpp) for each tile of shifts.
  void make_panels(std::span<const Value> values, float* panels) const;
  /// Moves each shift's sums back, and adds them up. Shifts of negligible mass are skipped.
  std::vector<Value> gather(const float* sums, std::span<const float> masses) const;

  // These convert between a class's values and its pixels, and shift it.
  std::vector<float> picture(std::span<const Value> values) const;
  std::vector<Value> values_of(std::span<const float> picture) const;
  std::vector<Value> moved(std::span<const Value> values, Point by) const;

  Frame frame;
  double band;
  Basis<float> basis;
  Pairs pairs;
  /// The pair at each place of the kernels' layout. Pairs that vanish inside the mask are left out.
  std::vector<int> placed;
  double spacing;
  std::vector<Point> shifts;
  Layout layout;
  std::vector<float> mask;

 private:
  Layout lay_out(const Grid& grid);
  Edit move_by(Point shift) const { return {.offset = frame.centring(-shift, basis.size())}; }

  std::size_t size_;
  FourierEdit<float> crop_, move_;
  // If more is summed than compared, this level makes the panels, on its smaller grid.
  std::unique_ptr<const Level> narrow_;
  std::vector<float> weights_;  // The comparison_weight of each place that is compared.
};

}  // namespace fdht::detail::class2d
