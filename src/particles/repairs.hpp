// Keeps a few bad pixels or images from misleading an estimate that all the others share.
#pragma once

#include <optional>

#include "particles/repair_counts.hpp"
#include "particles/survey.hpp"

namespace fdht::detail {

/// What each image's background is brought to. By default, what is usual in the set.
struct RepairTargets {
  std::optional<double> level = {};
  std::optional<double> deviation = {};  ///< 0 leaves the scale alone.
};

/// What the use of CTFs makes of the targets.
RepairTargets targets_for(const ParticleSet& set, bool uses_ctfs, RepairTargets targets);

template <class Real>
class Repairs {
 public:
  Repairs(const ParticleSet& set, const Survey& survey, const RepairTargets& targets);

  double level() const { return level_; }
  double deviation() const { return deviation_; }
  /// Whether every image's level is moved, and not only that of an odd one.
  bool levels_all() const { return levels_all_; }

  /// Replaces outliers, and then evens out the backgrounds. An image's result does not depend on
  /// its batch.
  void apply(std::size_t first, View<Real, 3> images, int threads);
  /// Gives images that were made from the last batch its scales again, and if wanted its levels.
  /// They have a background only within `radius`.
  void undo(View<Real, 3> images, double radius, bool with_levels) const;
  /// Since the last call.
  RepairCounts take_counts();

 private:
  /// The image became (image - shift - level_) × gain + level_.
  struct Change {
    std::size_t outliers = 0;
    double shift = 0, gain = 1;
    bool is_levelled = false, is_wild = false, is_blank = false;
  };

  Change repair(Real* image) const;
  void adjust(Real* image, const Change& change, bool has_odd_fill) const;

  const ParticleSet& set_;
  Survey survey_;
  Annulus background_, inside_, outside_;  // The last two meet at the mask's edge.
  double level_, deviation_;
  bool levels_all_;
  std::vector<Change> changes_;
  RepairCounts counts_;
};

}  // namespace fdht::detail
