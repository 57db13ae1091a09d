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

/// The same particles, options and sizing give the same setting, so a run's state holds no more of
/// it.
class Setting {
 public:
  /// Without a sizing, it measures the molecule.
  Setting(ParticleJob& job, const RefineOptions& options, const class2d::Sizing* known);

  /// Adds `left_out` to the half of each particle that repeats another at these poses.
  void mark_repeats(std::span<const Pose> poses, std::span<std::uint8_t> marked_halves) const;
  /// Returns a wider sizing if the classes reach far past this one, and says so.
  std::optional<class2d::Sizing> wider_sizing() const;
  /// Takes bright particles for dark ones, or the reverse.
  void invert();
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
  std::vector<std::uint8_t> halves;  ///< Each particle's half, 0 or 1.
  std::vector<ClassAverage> averages;

  const Sample& sample() const { return *sample_; }

 private:
  void read_sample(std::uint64_t seed);
  void read_sample_spectra();
  void weigh_classes(std::span<const class2d::Pose> poses);

  class2d::Crops crops_;
  std::optional<Spectra> spectra_;
  std::optional<Sample> sample_;
};

}  // namespace fdht::detail::map3d
