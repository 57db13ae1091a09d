#include "estimate/reconstruction/spectra.hpp"

#include <numeric>

#include "estimate/class2d/noise.hpp"
#include "pixels/ctf.hpp"
#include "pixels/fourier_edit.hpp"
#include "pixels/image_dft.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// A judgement: no shell's noise counts as weaker than this share of the strongest, since errors of
/// interpolation would then decide.
constexpr double least_variance = 1e-4;

float block_sum(const std::array<float, point_block>& sums) {
  return std::accumulate(sums.begin(), sums.end(), 0.0F);
}

/// Returns how many times stronger than `strong_power` a box is, in the zone of shells where it is
/// strongest. Ice and contamination differ between boxes most in the first shells.
float excess_power(std::span<const float> powers, const Points& points, const ShellNoise& noise) {
  float excess = 0;
  for (int first = 1, end = 0; first < points.shells; first = end) {
    // A judgement: each zone is twice as long as the one before, and none is a short remainder.
    constexpr int first_zone = 5;
    end = 2 * first + first_zone - 1;
    if (end + first_zone > points.shells) end = points.shells;
    double power = 0, usual = 0;
    for (int shell = first; shell < end; ++shell) {
      power += powers[shell];
      usual +=
          2 * points.counts[shell] * std::max(1.0, noise.powers[shell] / noise.variances[shell]);
    }
    if (std::isnan(power)) return NAN;
    excess = std::max(excess, static_cast<float>(power / (class2d::strong_power * usual)));
  }
  return excess;
}

}  // namespace

int ShellNoise::last_filled_shell() const {
  // These are judgements. No noise falls to this share within the last 30% of a frequency, and
  // stays there. A molecule's own power may do so in the first shells.
  constexpr double cliff = 0.02, span = 0.7, faint = 3e-3;
  constexpr int first_tested = 6;
  for (int shell = first_tested; shell < std::ssize(powers); ++shell) {
    const double before =
        *std::min_element(powers.begin(), powers.begin() + ceil_to_int(span * shell));
    if (*std::max_element(powers.begin() + shell, powers.end()) < std::min(faint, cliff * before))
      return shell - 1;
  }
  return static_cast<int>(powers.size()) - 1;
}

void ShellNoise::update(std::span<const double> residuals) {
  // A judgement: with less noise than this, a pose's posterior is narrower than its errors.
  constexpr double least_left = 0.02;
  for (std::size_t shell = 1; shell < residuals.size(); ++shell) {
    if (!(residuals[shell] > 0)) continue;
    variances[shell] = std::clamp(variances[shell] * residuals[shell],
                                  std::max(least_variance, least_left * powers[shell]),
                                  std::max(least_variance, 2 * powers[shell]));
  }
}

void Spectra::resize(std::size_t count) {
  values_.clear();  // An empty buffer grows without copying.
  values_.resize(3 * count * plane_.size());
  origins_.resize(count);
  trusts_.resize(count);
  powers_.resize(count * (plane_.last_shell() + 1));
}

void Spectra::copy(const Spectra& from, std::size_t image, std::size_t place) {
  std::copy_n(from[image].re, 3 * plane_.size(), values_of(place));
  origins_[place] = from.origins_[image];
  levellers_ = from.levellers_;
}

void Spectra::apply_filter(const Exposure& exposure, int side, float* values) const {
  const std::size_t size = plane_.size();
  float* const filter = values + 2 * size;
  if (exposure.filter == Exposure::none) return void(std::fill_n(filter, size, 1));
  const Points points = plane_.points();
  slice_kernels().sine_of(points, phase_flip(exposure.ctf, side), filter);
  if (const Chirp chirp = ctf_chirp(exposure.ctf, 1.0 / side);
      chirp.decay != 0 || chirp.scale != 1) {
    for (std::size_t i = 0; i < size; ++i) {
      const double exponent = chirp.decay * (square(points.x[i]) + square(points.y[i]));
      filter[i] *= static_cast<float>(chirp.scale * (exponent != 0 ? std::exp(-exponent) : 1));
    }
  }
  if (exposure.filter == Exposure::ctf_magnitude) {
    for (std::size_t i = 0; i < size; ++i) filter[i] = std::abs(filter[i]);
  } else if (exposure.filter == Exposure::ctf_squared) {
    // The noise has passed one CTF, which is divided out. The floor is a judgement.
    constexpr float floor = 0.01F;
    for (std::size_t i = 0; i < size; ++i) {
      const float gain = filter[i] / (square(filter[i]) + floor);
      values[i] *= gain;
      values[size + i] *= gain;
      filter[i] *= gain * filter[i];
    }
  }
}

void Spectra::load(View<const float, 3> images, std::span<const Exposure> exposures,
                   std::span<const std::size_t> places, int threads) {
  const int side = static_cast<int>(images.shape(1)), centre = side / 2;
  const Points points = plane_.points();
  const auto scale = static_cast<float>(1.0 / square(side));
  threads = threads_worth_starting(2.0 * static_cast<double>(images.size()), threads);
  std::vector dfts(threads, ImageDft<float>(side));
  parallel_for(images.shape(0), threads, [&](std::size_t image, int worker) {
    ImageDft<float>& dft = dfts[worker];
    dft.clear();
    for (int row = 0; row < side; ++row)
      std::copy_n(&images[image][static_cast<std::size_t>(row) * side], side, dft.re(row));
    dft.forward();
    const std::size_t place = places.empty() ? image : places[image];
    float* const values = values_of(place);
    for (std::size_t i = 0; i < plane_.size(); ++i) {
      const int x = static_cast<int>(points.x[i]), y = static_cast<int>(points.y[i]);
      values[i] = scale * dft.re(y < 0 ? y + side : y)[x];
      values[plane_.size() + i] = scale * dft.im(y < 0 ? y + side : y)[x];
    }
    apply_filter(exposures[image], side, values);
    origins_[place] =
        exposures[image].origin - Shift(1, 1) * static_cast<float>(1.0 * centre / side);
  });
}

ShellNoise Spectra::measure() const {
  const Points points = plane_.points();
  ShellNoise noise;
  for (int shell = 0; shell < points.shells; ++shell) {
    std::vector<double> powers(count()), filters(count());
    for (std::size_t image = 0; image < count(); ++image) {
      const auto [re, im, filter] = (*this)[image];
      for (int i = points.starts[shell]; i < points.starts[shell] + points.counts[shell]; ++i) {
        powers[image] += (square<double>(re[i]) + square<double>(im[i])) / points.counts[shell];
        filters[image] += square<double>(filter[i]) / points.counts[shell];
      }
      if (std::isnan(powers[image])) powers[image] = INFINITY;
    }
    constexpr double tiny = 1e-12;  // The weights divide by the mean filter.
    noise.powers.push_back(class2d::trimmed_mean(powers));
    noise.mean_squared_filters.push_back(std::max(tiny, class2d::trimmed_mean(filters)));
  }
  const double strongest = *std::max_element(noise.powers.begin() + 1, noise.powers.end());
  if (strongest > 0 && std::isfinite(strongest)) noise.unit = std::sqrt(strongest);
  for (double& power : noise.powers) power = std::min(1.0, power / square(noise.unit));
  // The mean of each image may have been set, and then shows no noise.
  noise.powers[0] = noise.powers[1];
  for (const double power : noise.powers)
    noise.variances.push_back(std::max(least_variance, power));
  return noise;
}

void Spectra::weigh_one(std::size_t image, const ShellNoise& noise) {
  const Points points = plane_.points();
  float* const re = values_of(image);
  float *const im = re + plane_.size(), *const weights = im + plane_.size();
  const std::span powers(&powers_[image * points.shells], points.shells);
  const auto scale = static_cast<float>(1 / noise.unit);
  for (int shell = 0; shell < points.shells; ++shell) {
    const int first = points.starts[shell], end = points.starts[shell + 1];
    for (float* const values : {re, im, weights})
      std::fill(values + first + points.counts[shell], values + end, 0);
    // A point also stands for its opposite, unless it is at 0.
    const double variance = noise.variances[shell] / (shell > 0 ? 2 : 1);
    const auto floor = static_cast<float>((1 - class2d::filtered_share) * variance);
    const auto filtered =
        static_cast<float>(class2d::filtered_share * variance / noise.mean_squared_filters[shell]);
    std::array<float, point_block> sums{};
    for (int block = first; block < end; block += point_block) {
      // The copies tell the compiler that the arrays do not overlap, so that it uses vectors.
      std::array<float, point_block> a, b, h;
      std::copy_n(re + block, point_block, a.data());
      std::copy_n(im + block, point_block, b.data());
      std::copy_n(weights + block, point_block, h.data());
      for (int i = 0; i < point_block; ++i) {
        const float precision = 1 / (floor + filtered * square(h[i])), factor = precision * h[i];
        sums[i] += precision * (square(scale * a[i]) + square(scale * b[i]));
        a[i] = factor * (scale * a[i]);
        b[i] = factor * (scale * b[i]);
        h[i] *= factor;
      }
      std::ranges::copy(a, re + block);
      std::ranges::copy(b, im + block);
      std::ranges::copy(h, weights + block);
    }
    powers[shell] = block_sum(sums);
  }
  const float trust = trusts_[image] =
      std::isfinite(powers[0]) ? class2d::trust_for(excess_power(powers, points, noise)) : 0;
  if (trust == 1) return;
  for (const std::span<float> values : {std::span(re, 3 * plane_.size()), powers}) {
    for (float& value : values) value = trust > 0 ? trust * value : 0;
  }
}

void Spectra::weigh(const ShellNoise& noise, int threads) {
  // Slices thin out with the distance from 0. The CTFs are levelled only while they rise, since a
  // zero that they share holds nothing but noise.
  levellers_.clear();
  double filter = 0;
  for (int shell = 0; shell <= plane_.last_shell(); ++shell) {
    constexpr double weakest_filter = 1e-3;  // A judgement: the first shells of a pure phase CTF.
    filter = std::max({filter, noise.mean_squared_filters[shell],
                       weakest_filter * std::ranges::max(noise.mean_squared_filters)});
    levellers_.push_back(
        static_cast<float>(std::max(0.5, 1.0 * shell) * noise.variances[shell] / filter));
  }
  parallel_for(count(), threads_worth_starting(static_cast<double>(values_.size()), threads),
               [&](std::size_t image, int /*worker*/) { weigh_one(image, noise); });
}

}  // namespace fdht::detail::map3d
