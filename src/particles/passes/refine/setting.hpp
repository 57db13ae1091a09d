// What a run finds out about its particles before it has a map: their size, their noise, their
// halves, and a sample of them with its 2-D classes.
#pragma once

#include "estimate/reconstruction/averages.hpp"
#include "estimate/reconstruction/first_map.hpp"
#include "fdht/refine.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/masks.hpp"
#include "particles/passes/classify/plan.hpp"
#include "particles/passes/classify/sharing.hpp"

namespace fdht::detail::map3d {

/// The same particles and options give the same setting, so a run's state need not hold it.
class Setting {
 public:
  Setting(ParticleJob& job, const RefineOptions& options);

  /// Returns the shifts that centre the particles after their origins, in the set's pixels.
  std::vector<Offset> moves_of(std::span<const Pose> poses) const;

  /// Returns the last shell within this resolution.
  int shell_at(double resolution) const;
  Progress progress() const {
    return [this](std::string_view stage, std::size_t done, std::size_t total) {
      job.reporter.progress(stage, done, total);
    };
  }

  ParticleJob& job;
  const RefineOptions& options;
  const Symmetry symmetry;
  const int threads;
  const class2d::Units units;
  const class2d::Sizing sizing;
  Scene scene;
  /// The molecule may reach this far, as a fraction of the box, if it was not found whole.
  const double outer_radius;
  const Recipe<float> recipe;
  class2d::Sharing sharing;

  /// The images of the sample, in its order. None repeats another.
  std::vector<std::size_t> sampled;
  /// Each particle's half, with `left_out` added for a duplicate.
  std::vector<std::uint8_t> halves;
  std::vector<ClassAverage> averages;

  const Sample& sample() const { return *sample_; }

 private:
  void read_sample(std::uint64_t seed);
  void weigh_classes(std::span<const class2d::Pose> poses);

  class2d::Crops crops_;
  std::optional<Spectra> spectra_;
  std::optional<Sample> sample_;
};

}  // namespace fdht::detail::map3d
