// The grids on which particles and maps meet, up to some shell.
#pragma once

#include "estimate/reconstruction/kernels.hpp"
#include "estimate/reconstruction/pose.hpp"
#include "estimate/reconstruction/volume.hpp"

namespace fdht::detail::map3d {

/// Returns the last shell that images with this side hold whole.
constexpr int last_shell_of(int side) { return side / 2 - 1; }

const SliceKernels& slice_kernels();

/// The points of half a particle's spectrum. Those of a narrower plane are a prefix.
class Plane {
 public:
  explicit Plane(int last_shell);

  int last_shell() const { return static_cast<int>(counts_.size()) - 1; }
  std::size_t size() const { return x_.size(); }
  Points points(int last_shell) const {
    return {x_.data(), y_.data(), starts_.data(), counts_.data(), last_shell + 1};
  }
  /// Returns only these shells, which are then counted from 0.
  Points shells(int first, int end) const {
    return {x_.data(), y_.data(), &starts_[first], &counts_[first], end - first};
  }
  Points points() const { return points(last_shell()); }

 private:
  Buffer<float> x_, y_;
  std::vector<int> starts_, counts_;
};

/// The padded spectrum of a map, between whose nodes slices are interpolated.
struct Padding {
  /// The map has this side, and is known up to `last_shell`.
  Padding(int side, int last_shell);
  /// Takes the smallest fast side that holds the shell, but at most `largest_side`.
  static Padding for_shell(int last_shell, int largest_side);

  double nodes_per_shell() const { return 1.0 * period / side; }
  Section section(const Matrix3& rotation, Shift shift) const;
  /// Returns the factor by which interpolation weakens a map at this distance from its centre, in
  /// voxels along one axis.
  double taper(double distance) const;
  /// Divides a map by the taper of all three axes.
  void undo_taper(Volume& map) const;

  int side, last_shell, period;
  Nodes nodes;
};

/// A map that is ready to be sliced.
class Projector {
 public:
  Projector(const Volume& map, const Padding& padding, int threads);

  const Padding& padding() const { return padding_; }
  const float* spectrum() const { return reinterpret_cast<const float*>(spectrum_.values.data()); }

 private:
  Padding padding_;
  Spectrum spectrum_;
};

}  // namespace fdht::detail::map3d
