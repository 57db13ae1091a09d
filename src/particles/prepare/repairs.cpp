#include "particles/prepare/repairs.hpp"

#include "pixels/disk.hpp"
#include "pixels/outliers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

void warn_of_unrepaired(const Survey& survey, Reporter& reporter) {
  // A filter makes ripples of the step from a level to a mask, and they outlast the level.
  if (survey.steps_at_the_mask) {
    reporter.warn(text("these images have a mask and a background level of ", rounded(survey.level),
                       "; if they have been filtered or turned, that has left rings in them, so "
                       "use the originals"));
  }
  if (survey.opposite_share > 0.05) {
    reporter.warn(
        text("about ", std::lround(100 * survey.opposite_share),
             "% of the particles have the opposite contrast to the rest, dark for bright, and "
             "cancel them in any average; invert those, or process them apart"));
  }
}

template <class Real>
Repairs<Real>::Repairs(const ParticleSet& set, const Survey& survey,
                       std::optional<double> deviation, bool uses_ctfs)
    : set_(set),
      size_(set.stored_size()),
      survey_(survey),
      background_(size_, survey.inner, survey.outer),
      inside_(size_, -1, survey.mask.edge),
      outside_(size_, survey.mask.edge, last_ring(size_)),
      deviation_(survey.deviation > 0 && deviation ? *deviation / survey.deviation_in_box
                                                   : survey.deviation),
      is_for_a_model_(deviation.has_value()),
      uses_ctfs_(uses_ctfs) {
  if (survey.has_slopes && !uses_ctfs) deviation_ = 0;  // They would pass for noise.
}

template <class Real>
bool Repairs<Real>::flatten(Real* image, const Sums& whole) const {
  if (!uses_ctfs_ || std::isinf(survey_.odd_slope)) return false;
  const Slope slope = background_.slope(image);
  const double rise = slope.rise(size_);
  const bool is_sloped =
      survey_.has_slopes || (!whole.is_constant() && rise > survey_.odd_slope * whole.deviation());
  if (!is_sloped || !std::isfinite(rise)) return false;
  subtract_slope(image, size_, slope);
  return true;
}

template <class Real>
typename Repairs<Real>::Change Repairs<Real>::repair(Real* image) const {
  Change change{replace_outliers(image, size_, survey_.clusters_are_defects)};
  Sums whole = inside_.sums(image);
  change.is_flattened = flatten(image, whole);
  if (change.is_flattened) whole = inside_.sums(image);
  const Sums background = background_.sums(image);
  change.is_blank = whole.is_constant() && (Sums(whole) += outside_.sums(image)).is_constant();
  if (background.count == 0 || !std::isfinite(whole.squares)) return change;

  const double spread = whole.spread_about(background.mean());
  change.is_levelled =
      survey_.has_levels || std::abs(background.mean()) > survey_.odd_level * whole.deviation();
  if (change.is_levelled) change.level = background.mean();
  if (deviation_ > 0 && !whole.is_constant()) {
    change.gain = gain_for(image, background);
    const double strong = survey_.strong_spread * deviation_;
    change.is_wild = spread * change.gain > 3 * strong;
    if (change.is_wild) change.gain = strong / spread;
  }
  if (change.is_levelled || change.gain != 1)
    adjust(image, change, std::abs(image[0] - background.mean()) > spread / 2);
  return change;
}

template <class Real>
double Repairs<Real>::gain_for(const Real* image, const Sums& background) const {
  const auto is_usual = [&](const Sums& sums) {
    return sums.count < 2 || sums.is_constant() || survey_.agree(sums.deviation(), deviation_);
  };
  if (is_usual(background)) return 1;
  // Part of the box may be empty, as at a micrograph's edge.
  Sums filled;
  background_.for_each_run(image, [&](std::span<const Real> run) {
    for (std::size_t i = 1; i < run.size(); ++i) {
      if (run[i] != run[i - 1]) filled.add(run[i]);
    }
  });
  return is_usual(filled) ? 1 : deviation_ / background.deviation();
}

/// A mask may be filled with another value than the background's level, and then hides its edge.
template <class Real>
void Repairs<Real>::adjust(Real* image, const Change& change, bool has_odd_fill) const {
  const bool erases = has_odd_fill && survey_.mask.noise_place != NoisePlace::corners;
  const Real fill = image[0];
  for (Real& value : std::span(image, square<std::size_t>(size_)))
    value = erases && value == fill ? 0 : static_cast<Real>((value - change.level) * change.gain);
  if (erases) outside_.for_each_run(image, [&](std::span<Real> run) { std::ranges::fill(run, 0); });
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
    if (change.is_flattened) counts_.add(RepairCounts::slope, position);
    if (change.is_blank) counts_.add(RepairCounts::blank, position);
    if (change.gain != 1)
      counts_.add(change.is_wild ? RepairCounts::wild : RepairCounts::scale, position);
    if (!change.is_levelled) continue;
    if (counts_.images[RepairCounts::level] == 0) counts_.first_level = change.level;
    counts_.add(RepairCounts::level, position);
  }
}

template <class Real>
void Repairs<Real>::undo(View<Real, 3> images, double radius, bool with_levels) const {
  const Disk disk{set_.size(), radius};
  for (std::size_t i = 0; i < changes_.size(); ++i) {
    const double level = with_levels ? changes_[i].level : 0;
    const double gain = changes_[i].gain;
    if (level == 0 && gain == 1) continue;
    Real* value = images[i].data();
    for (int x = -disk.centre(); x < disk.size - disk.centre(); ++x) {
      for (int y = -disk.centre(); y < disk.size - disk.centre(); ++y, ++value) {
        *value = static_cast<Real>(*value / gain + (disk.contains(x, y) ? level : 0));
      }
    }
  }
}

template <class Real>
RepairCounts Repairs<Real>::take_counts() {
  counts_.is_for_a_model = is_for_a_model_;
  counts_.target_deviation = deviation_;
  return std::exchange(counts_, {});
}

template class Repairs<float>;
template class Repairs<double>;

}  // namespace fdht::detail
