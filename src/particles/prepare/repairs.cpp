#include "particles/prepare/repairs.hpp"

#include "particles/checks/empty_part.hpp"
#include "pixels/outliers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class Repairer {
 public:
  Repairer(int size, const Steps& steps, const Survey& survey)
      : size_(size),
        survey_(survey),
        background_(size, survey.inner, survey.outer),
        inside_(size, -1, survey.mask.edge),
        outside_(size, survey.mask.edge, last_ring(size)),
        deviation_(target_deviation(steps, survey)),
        removes_slopes_(steps.uses_ctfs() && !std::isinf(survey.outlier_slope)) {}

  Repair operator()(Real* image) const {
    const EmptyPart empty =
        survey_.mask.has_background()
            ? EmptyPart(image, size_, inside_, background_, survey_.masked_pixels)
            : EmptyPart();
    Repair done;
    done.lost_step = remove_step(image, empty);
    done.outliers = replace_outliers(image, size_, survey_.clusters_are_defects);
    Sums whole = empty.sums_of_others(inside_, image);
    done.lost_slope = removes_slopes_ && remove_slope(image, whole);
    if (done.lost_slope) whole = empty.sums_of_others(inside_, image);
    const Sums background = empty.sums_of_others(background_, image);
    done.is_blank = whole.is_constant() && (Sums(whole) += outside_.sums(image)).is_constant();
    if (background.count == 0 || !std::isfinite(whole.squares)) return done;

    // The level of a part of the background is less certain.
    const double doubt =
        empty.count() > 0 ? std::sqrt(background_.sums(image).count / background.count) : 1;
    const double spread = whole.spread_about(background.mean());
    done.lost_level = survey_.has_levels || std::abs(background.mean()) >
                                                doubt * survey_.outlier_level * whole.deviation();
    if (done.lost_level) done.level = background.mean();
    if (deviation_ > 0 && !whole.is_constant()) {
      // The factor is a judgement: no particle has that much more contrast than the strongest 2%.
      constexpr double too_strong = 3;
      done.gain = empty.count() > 0 ? gain_for_part(background) : gain_for(image, background);
      const double strong = survey_.spread_p98 * deviation_;
      done.is_too_strong = spread * done.gain > too_strong * strong;
      if (done.is_too_strong) done.gain = strong / spread;
    }
    if (done.lost_level || done.gain != 1) rescale(image, done, background.mean(), spread);
    if (done.lost_level || done.gain != 1 || done.lost_slope) empty.fill(image, [] { return 0; });
    return done;
  }

 private:
  /// Moves an empty part that is far from the background's level to that level, and returns whether
  /// it did. The step would otherwise hide hot pixels, and pass for a slope or for a particle.
  bool remove_step(Real* image, const EmptyPart& empty) const {
    // A judgement, in standard deviations. Where a box's edge was repeated to fill it, a corner has
    // the value of one pixel of noise, which must not count.
    constexpr double far = 4;
    if (empty.count() < size_) return false;
    const Sums background = empty.sums_of_others(background_, image);
    if (std::abs(empty.value() - background.mean()) <= far * background.deviation()) return false;
    empty.fill(image, [&] { return background.mean(); });
    return true;
  }

  void rescale(Real* image, const Repair& done, double background_level, double spread) const {
    // A mask may be filled with a value far from the background's level. It shows in the corner.
    constexpr double far = 0.5;  // A judgement, relative to the spread of the image's pixels.
    const bool has_odd_fill = survey_.mask.noise_place != NoisePlace::corners &&
                              std::abs(image[0] - background_level) > far * spread;
    for (Real& value : std::span(image, square<std::size_t>(size_)))
      value = static_cast<Real>((value - done.level) * done.gain);
    if (has_odd_fill)
      outside_.for_each_run(image, [&](std::span<Real> run) { std::ranges::fill(run, 0); });
  }

  /// Returns whether the background had a slope to remove.
  bool remove_slope(Real* image, const Sums& whole) const {
    const Slope slope = background_.slope(image);
    const double rise = slope.rise(size_);
    const bool is_sloped = survey_.has_slopes || (!whole.is_constant() &&
                                                  rise > survey_.outlier_slope * whole.deviation());
    if (!is_sloped || !std::isfinite(rise)) return false;
    subtract_slope(image, size_, slope);
    return true;
  }

  bool is_usual(const Sums& sums) const {
    return sums.count < 2 || sums.is_constant() || survey_.agree(sums.deviation(), deviation_);
  }

  double gain_for(const Real* image, const Sums& background) const {
    if (is_usual(background)) return 1;
    // Streaks, as from beyond a micrograph's edge, repeat a few pixels many times.
    Sums distinct;
    background_.for_each_run(image, [&](std::span<const Real> run) {
      for (std::size_t i = 1; i < run.size(); ++i) {
        if (run[i] != run[i - 1]) distinct.add(run[i]);
      }
    });
    return is_usual(distinct) ? 1 : deviation_ / background.deviation();
  }

  /// The gain for an image of which only a part holds data.
  double gain_for_part(const Sums& background) const {
    // Derived: the logarithm of the deviation of n pixels has a standard error of 1 / √(2n). The
    // number of those is a judgement.
    constexpr double standard_errors = 5;
    if (is_usual(background)) return 1;
    const double gain = deviation_ / background.deviation();
    return std::abs(std::log(gain)) > standard_errors / std::sqrt(2 * background.count) ? gain : 1;
  }

  int size_;
  const Survey& survey_;
  PixelAnnulus background_, inside_, outside_;  // The last two meet at the mask's edge.
  double deviation_;
  bool removes_slopes_;
};

}  // namespace

double target_deviation(const Steps& steps, const Survey& survey) {
  // Slopes that are left in the images would pass for noise.
  if (survey.has_slopes && !steps.uses_ctfs()) return 0;
  return survey.deviation > 0 && steps.deviation ? *steps.deviation / survey.deviation_in_box
                                                 : survey.deviation;
}

template <class Real>
std::vector<Repair> repair(View<Real, 3> images, const Steps& steps, const Survey& survey,
                           int threads) {
  const Repairer<Real> repairer(static_cast<int>(images.shape(1)), steps, survey);
  std::vector<Repair> repairs(images.shape(0));
  parallel_for(repairs.size(), threads_worth_starting(static_cast<double>(images.size()), threads),
               [&](std::size_t i, int /*worker*/) { repairs[i] = repairer(images[i].data()); });
  return repairs;
}

template <class Real>
void undo_repairs(const std::vector<Repair>& repairs, Restore restore, const Region& region,
                  View<Real, 3> results) {
  for (std::size_t i = 0; i < repairs.size(); ++i) {
    const double level = restore == Restore::scale_and_level ? repairs[i].level : 0;
    const double gain = repairs[i].gain;
    if (level == 0 && gain == 1) continue;
    Real* const image = results[i].data();
    for_each_distance(region, [&](std::size_t pixel, double distance) {
      image[pixel] =
          static_cast<Real>(image[pixel] / gain + (region.contains_distance(distance) ? level : 0));
    });
  }
}

template std::vector<Repair> repair(View<float, 3>, const Steps&, const Survey&, int);
template std::vector<Repair> repair(View<double, 3>, const Steps&, const Survey&, int);
template void undo_repairs(const std::vector<Repair>&, Restore, const Region&, View<float, 3>);
template void undo_repairs(const std::vector<Repair>&, Restore, const Region&, View<double, 3>);

}  // namespace fdht::detail
