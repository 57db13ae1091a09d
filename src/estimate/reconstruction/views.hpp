// Compares particles with a map in every view. The views are the classes of classification's
// matcher, which tries each at all angles and at a grid of shifts.
#pragma once

#include "estimate/class2d/matcher.hpp"
#include "estimate/reconstruction/polish.hpp"
#include "estimate/reconstruction/symmetry.hpp"

namespace fdht::detail::map3d {

/// Returns a number in [0, 1) that depends only on the seeds.
inline double uniform(std::uint64_t seed, std::uint64_t other) {
  return static_cast<double>(class2d::splitmix64(class2d::splitmix64(seed) + other) >> 11) *
         0x1p-53;
}

/// Returns a rotation from the uniform distribution.
Matrix3 random_rotation(std::uint64_t seed);

/// Returns the cosine of the least angle between two rotations, given the symmetry.
double closest_cosine(const Matrix3& a, const Matrix3& b, const Symmetry& symmetry);

/// Returns a map's projection, in the map's unit, with a side of `size`.
std::vector<float> projection(const Projector& projector, const Matrix3& rotation, int size);

class ViewSearch {
 public:
  /// It compares this many waves. A wide search covers nearly all likely shifts, and another one
  /// only those within half a wave of each particle's start.
  ViewSearch(const Scene& scene, const Symmetry& symmetry, double waves, bool is_wide, int threads);

  double waves() const { return waves_; }
  /// Returns the angle between neighbouring views, in radians.
  double spacing() const;
  /// The projector must reach this shell.
  int last_shell() const { return last_shell_; }
  /// Projects a map. The seed turns the grid of views, so that its gaps do not stay in one place.
  void set_map(const Projector& projector, std::uint64_t seed);

  /// One particle's scores.
  struct Scores {
    /// Returns the particle's best pose in a view. The evidence is that of this view alone.
    Peak peak_in(int view) const;
    int best() const { return static_cast<int>(std::ranges::max_element(tops) - tops.begin()); }
    Vector3 direction(int view) const { return transposed(search.views_[view])[2]; }

    std::size_t image;
    std::span<const float> tops;  ///< The best score in each view.
    const ViewSearch& search;
    const class2d::Matcher::Scores& matched;
  };
  /// Calls `choose` for each particle, on any of the threads. `starts` are their shifts so far.
  void compare(const class2d::Images& images, std::span<const Shift> starts,
               const std::function<void(const Scores&)>& choose);

 private:
  const Scene& scene_;
  const Symmetry& symmetry_;
  int threads_;
  double waves_;
  int last_shell_;
  class2d::Level level_;
  class2d::Matcher matcher_;
  std::vector<Matrix3> views_;
};

}  // namespace fdht::detail::map3d
