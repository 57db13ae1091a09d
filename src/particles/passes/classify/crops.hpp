// Prepared particles at the small size at which they are searched.
#pragma once

#include "estimate/class2d/frame.hpp"
#include "particles/prepare/preparation.hpp"

namespace fdht::detail::class2d {

/// The preparation's basis must be in the frame, and reach the band.
class Crops {
 public:
  /// With room for this many, and their filters up to the band.
  Crops(const Preparation<float>& preparation, const Frame& frame, double band, std::size_t count);

  /// Prepares stored pixels, which stay repaired, for the first places.
  Images load(Preparation<float>& preparation, std::size_t first, View<float, 3> pixels);
  /// Reads these images of the preparation's set, in the order of their files.
  Images read(const Preparation<float>& whole, std::span<const std::size_t> images);

 private:
  void load(Preparation<float>& preparation, std::size_t first, View<float, 3> pixels,
            std::span<const std::size_t> places);
  void make_room(std::size_t count);
  Images first(std::size_t count) const;

  std::size_t size_, filter_columns_ = 0, gain_columns_ = 0;
  Pairs pairs_;
  FourierEdit<float> trip_;
  Buffer<float> pixels_, filters_, gains_, batch_;
};

Recipe search_recipe(bool no_ctf);

/// The disks of pictures, without the level of their rims, at the frame's size.
std::vector<float> cropped_pictures(View<const float, 3> pictures, const Frame& frame);

}  // namespace fdht::detail::class2d
