// One attempt at a first map: small batches of particles take poses by their posteriors, while the
// sums of older batches fade.
#pragma once

#include "estimate/reconstruction/aligner.hpp"
#include "support/sums.hpp"

namespace fdht::detail::map3d {

/// Particles in memory, in a random order.
struct Sample {
  std::size_t count() const { return shifts.size(); }
  /// Returns how many of the first particles judge the maps, and are never learnt from.
  std::size_t judges() const {
    constexpr std::size_t enough = 500, one_in = 5;  // Both are judgements.
    return std::min(enough, divide_up(count(), one_in));
  }

  Observations particles;
  std::vector<std::uint8_t> halves;
  std::vector<Shift> shifts;  ///< They centre the particles roughly.
  /// How often each particle is drawn, from 0 to 1. Junk and crowded views are drawn less.
  std::vector<float> chances;
};

/// What each of a sample's judges says of a map.
struct Verdicts {
  double mean_evidence() const;
  /// Returns the differences of the evidence, judge by judge.
  Sums gain_over(const Verdicts& other) const;
  /// Returns whether this map is better by at least `least`, and by more than chance.
  bool beat(const Verdicts& other, double least) const;

  std::vector<double> evidence;
  std::vector<double> scores, contrasts;  ///< Those of each judge's best pose.
};
Verdicts judge(const Scene& scene, const Sample& sample, const Volume& map, ViewSearch& search);
Verdicts judge(const Scene& scene, const Sample& sample, const Volume& map,
               const Symmetry& symmetry, double waves, int threads);

/// Some batches at one resolution.
struct Lesson {
  double waves;
  int batches, particles;
  float fade = 0.5F;  ///< The older sums are multiplied by this before each batch.
  /// The map is filtered as if its signal were this many times stronger.
  double boldness = 1;
  bool is_positive = true;  ///< Whether negative density is removed.
};

class Start {
 public:
  /// It begins with random poses, or with `map` if that is not empty. No lesson may have more than
  /// `most_waves`. The scene and the sample must outlive it.
  Start(const Scene& scene, const Sample& sample, Symmetry symmetry, double most_waves,
        std::uint64_t seed, Volume map = {});

  /// Returns the memory that a start holds.
  static double bytes(const Scene& scene, double most_waves);

  void learn(const Lesson& lesson, int threads);
  /// Two starts learn from the same batches, and share each particle by how well they explain it.
  static void compete(std::array<Start, 2>& rivals, const Lesson& lesson, int threads);

  const Volume& map() const { return map_; }
  const Symmetry& symmetry() const { return symmetry_; }

 private:
  /// The poses that are drawn for one particle.
  struct Draw {
    std::vector<Insertion> terms;
    double evidence = 0;
  };

  std::vector<std::size_t> next_batch(int particles);
  std::vector<Draw> draw_poses(std::span<const std::size_t> batch, ViewSearch& search);
  void add_batch(std::span<const Draw> draws, const Lesson& lesson, int last_shell, int threads);

  const Scene& scene_;
  const Sample& sample_;
  Symmetry symmetry_;
  std::uint64_t seed_, draws_ = 0, batches_ = 0;
  HalfSums sums_;
  Volume ball_, map_;
  std::vector<Shift> shifts_;
  Gathered gathered_;
};

}  // namespace fdht::detail::map3d
