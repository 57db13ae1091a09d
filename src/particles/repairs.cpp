#include "particles/repairs.hpp"

#include "particles/ctf_checks.hpp"
#include "pixels/disk.hpp"
#include "pixels/outliers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

RepairTargets targets_for(const ParticleSet& set, bool uses_ctfs, RepairTargets targets) {
  // A level is no part of the signal, and would be divided by the CTF's weakest frequency.
  if (uses_ctfs) targets.level = 0;
  // Their noise depends on their defocus.
  if (any_in_state(set, CtfState::premultiplied)) targets.deviation = 0;
  return targets;
}

template <class Real>
Repairs<Real>::Repairs(const ParticleSet& set, const Survey& survey, const RepairTargets& targets)
    : set_(set),
      survey_(survey),
      background_(set.size(), survey.inner, survey.outer),
      inside_(set.size(), -1, survey.mask.edge),
      outside_(set.size(), survey.mask.edge, last_ring(set.size())),
      level_(targets.level.value_or(survey.level)),
      deviation_(survey.deviation > 0 ? targets.deviation.value_or(survey.deviation) : 0),
      levels_all_(survey.levels_differ ||
                  std::abs(survey.level - level_) > survey.level_tolerance) {}

template <class Real>
typename Repairs<Real>::Change Repairs<Real>::repair(Real* image) const {
  Change change{replace_outliers(image, set_.size())};
  const PixelSums whole = inside_.sums(image);
  const PixelSums background = background_.sums(image);
  change.is_blank = whole.is_constant();
  if (background.count == 0 || !std::isfinite(whole.squares)) return change;

  const double own_level = background.mean();
  const double spread = whole.spread_about(own_level);
  change.is_levelled =
      levels_all_ || std::abs(own_level - level_) > 0.5 * spread + survey_.level_tolerance;
  if (deviation_ > 0 && !change.is_blank) {
    const double ratio = background.is_constant() ? 1 : deviation_ / background.deviation();
    if (std::max(ratio, 1 / ratio) > survey_.deviation_tolerance) change.gain = ratio;
    const double strong = survey_.strong_spread * deviation_;
    change.is_wild = spread * change.gain > 3 * strong;
    if (change.is_wild) change.gain = strong / spread;
  }
  if (!change.is_levelled && change.gain == 1) return change;

  change.shift = change.is_levelled ? own_level - level_ : 0;
  adjust(image, change, std::abs(image[0] - own_level) > spread / 2);
  return change;
}

/// A mask may be filled with another value than the background's level, and then hides its edge.
template <class Real>
void Repairs<Real>::adjust(Real* image, const Change& change, bool has_odd_fill) const {
  const bool erases = has_odd_fill && survey_.mask.noise_place != NoisePlace::corners;
  const Real fill = image[0];
  const Real new_fill = level_ == 0 ? 0 : fill;
  for (Real& value : std::span(image, square<std::size_t>(set_.size()))) {
    value = erases && value == fill
                ? new_fill
                : static_cast<Real>((value - change.shift - level_) * change.gain + level_);
  }
  if (erases)
    outside_.for_each_run(image, [&](std::span<Real> run) { std::ranges::fill(run, new_fill); });
}

template <class Real>
void Repairs<Real>::apply(std::size_t first, View<Real, 3> images, int threads) {
  changes_.resize(images.shape(0));
  parallel_for(changes_.size(), threads_worth_starting(static_cast<double>(images.size()), threads),
               [&](std::size_t i, int /*worker*/) { changes_[i] = repair(images[i].data()); });
  for (std::size_t image = first; const Change& change : changes_) {
    const std::size_t position = set_.position(image++);
    counts_.outlying_pixels += change.outliers;
    if (change.outliers > 0) counts_.add(RepairCounts::outliers, position);
    if (change.is_blank) counts_.add(RepairCounts::blank, position);
    if (change.gain != 1)
      counts_.add(change.is_wild ? RepairCounts::wild : RepairCounts::scale, position);
    if (!change.is_levelled) continue;
    if (counts_.images[RepairCounts::level] == 0) counts_.first_level = level_ + change.shift;
    counts_.add(RepairCounts::level, position);
  }
}

template <class Real>
void Repairs<Real>::undo(View<Real, 3> images, double radius, bool with_levels) const {
  const Disk disk{set_.size(), radius};
  for (std::size_t i = 0; i < changes_.size(); ++i) {
    const double shift = with_levels ? changes_[i].shift : 0;
    const double gain = changes_[i].gain;
    if (shift == 0 && gain == 1) continue;
    Real* value = images[i].data();
    for (int x = -disk.centre(); x < disk.size - disk.centre(); ++x) {
      for (int y = -disk.centre(); y < disk.size - disk.centre(); ++y, ++value) {
        *value = static_cast<Real>(disk.contains(x, y) ? (*value - level_) / gain + level_ + shift
                                                       : *value / gain);
      }
    }
  }
}

template <class Real>
RepairCounts Repairs<Real>::take_counts() {
  counts_.target_level = level_;
  counts_.target_deviation = deviation_;
  return std::exchange(counts_, {});
}

template class Repairs<float>;
template class Repairs<double>;

}  // namespace fdht::detail
