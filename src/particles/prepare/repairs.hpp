// Keeps a few bad pixels or images from misleading an estimate that all the others share.
#pragma once

#include <optional>

#include "particles/checks/survey.hpp"
#include "particles/passes/common/preparation_log.hpp"

namespace fdht::detail {

/// Brings each image's background to level 0, which a CTF assumes and the basis has at its rim,
/// and to one standard deviation.
template <class Real>
class Repairs {
 public:
  /// By default, that `deviation` is the set's usual one. It is of the box's pixels. With 0, scales
  /// are left alone. Only where CTFs are used is a slope a fault, and never put back.
  Repairs(const ParticleSet& set, const Survey& survey, std::optional<double> deviation,
          bool uses_ctfs);

  double deviation() const { return deviation_ * survey_.deviation_in_box; }

  /// To the stored pixels. Replaces outliers first. An image's result does not depend on its batch.
  void apply(std::size_t first, View<Real, 3> images, int threads);
  /// Gives images that were made from the last batch its scales again, and if wanted its levels.
  /// They have a background only within `radius`.
  void undo(View<Real, 3> images, double radius, bool with_levels) const;
  /// Since the last call.
  RepairCounts take_counts();

 private:
  /// The image became (image - level) × gain.
  struct Change {
    std::size_t outliers = 0;
    double level = 0, gain = 1;
    bool is_flattened = false, is_levelled = false, is_wild = false, is_blank = false;
  };

  Change repair(Real* image) const;
  bool flatten(Real* image, const Sums& whole) const;
  double gain_for(const Real* image, const Sums& background) const;
  void adjust(Real* image, const Change& change, bool has_odd_fill) const;

  const ParticleSet& set_;
  int size_;
  Survey survey_;
  PixelAnnulus background_, inside_, outside_;  // The last two meet at the mask's edge.
  double deviation_;
  bool is_for_a_model_, uses_ctfs_;
  std::vector<Change> changes_;
  RepairCounts counts_;
};

/// Of what the survey found, and no repair can mend.
void warn_of_unrepaired(const Survey& survey, Reporter& reporter);

}  // namespace fdht::detail
