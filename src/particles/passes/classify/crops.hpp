// Prepared particles at the small size at which classification searches them.
#pragma once

#include "estimate/class2d/frame.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::class2d {

/// The memory for such particles. What its calls return lasts until the next call.
class Crops {
 public:
  /// The filters are kept up to `band`. The recipe's basis must be in the frame, and reach that
  /// band.
  Crops(const ParticleSet& set, const Recipe<float>& recipe, const Frame& frame, double band);

  /// Makes the crops of a batch that has been prepared up to Stage::planned. The batch is
  /// unchanged.
  Images load(const Prepared<float>& batch);
  /// Reads these images of the job's set, in the order of their files. Warnings are off, because
  /// the pass over the whole set will give them.
  Images read(const ParticleJob& job, std::span<const std::size_t> images);
  /// Keeps the crops at these places, in this order. No place may come twice.
  Images keep(std::span<const std::size_t> places);

 private:
  /// Puts image i of the batch at places[i].
  void load(const Prepared<float>& batch, std::span<const std::size_t> places);
  Images make_room(std::size_t count);

  const Recipe<float> recipe_;
  std::size_t size_, filter_columns_ = 0, gain_columns_ = 0;
  Pairs pairs_;
  FourierEdit<float> shrink_;
  // These are read in order, so they would gain nothing by huge pages.
  SmallPageBuffer<float> pixels_, filters_, gains_, shrunk_;
};

/// Checks the job's particles for a search, and returns the recipe that prepares them for it.
Recipe<float> search_recipe(ParticleJob& job, const Frame& frame, CtfUse ctf, int threads);

/// Returns the disks of the references at the frame's size, without the level of their rims.
std::vector<float> cropped_references(View<const float, 3> references, const Frame& frame);

}  // namespace fdht::detail::class2d
