// The 2-D class averages of a sample, and the projections of a map that look most like them.
#pragma once

#include "estimate/class2d/outline.hpp"
#include "estimate/reconstruction/views.hpp"

namespace fdht::detail::map3d {

struct ClassAverage {
  int label;
  std::size_t count;
  double resolved_band;       ///< It is 0 if the class shows no more than noise.
  double reach;               ///< The radius of its molecule, in radii of the frame's disk.
  std::vector<float> pixels;  ///< They are of the frame's size, in the particles' own unit.
};

/// Averages the images by their poses' labels, which are from 0. A negative label is no class.
std::vector<ClassAverage> class_averages(const Scene& scene, const class2d::Images& images,
                                         std::span<const class2d::Pose> poses,
                                         std::span<const std::uint8_t> halves,
                                         const std::optional<class2d::Outline>& outline,
                                         int threads);

struct MatchedAverage {
  /// Both are masked, and the projection is as blurred as the average.
  std::vector<float> average, projection;
  double correlation;
};

std::vector<MatchedAverage> matched_averages(const Scene& scene, const Symmetry& symmetry,
                                             const Volume& map,
                                             std::span<const ClassAverage> averages, int threads);

}  // namespace fdht::detail::map3d
