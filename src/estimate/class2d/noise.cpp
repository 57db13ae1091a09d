#include "estimate/class2d/noise.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"
#include "support/quantile.hpp"
#include "support/sums.hpp"

namespace fdht::detail::class2d {
namespace {

/// Raises variances that are far below their neighbours' or the largest. A shift mixes neighbouring
/// shells, and transforms have errors; very unequal weights would amplify both.
void limit_range(std::vector<double>& variances) {
  // These are judgements: the ratio of neighbouring shells, and the least share of the largest.
  constexpr double steepest = 3, lowest = 1e-3;
  for (double& variance : variances) variance = std::max(variance, lowest);
  for (std::size_t i = 1; i < variances.size(); ++i)
    variances[i] = std::max(variances[i], variances[i - 1] / steepest);
  for (std::size_t i = variances.size() - 1; i > 0; --i)
    variances[i - 1] = std::max(variances[i - 1], variances[i] / steepest);
}

}  // namespace

double trimmed_mean(std::vector<double>& values) {
  constexpr double outlier_factor = 4, outlier_quantile = 0.8;
  const double limit = outlier_factor * quantile(values, outlier_quantile);
  Sums kept;
  for (const double value : values) {
    if (value <= limit || (limit == 0 && std::isfinite(value))) kept.add(value);
  }
  return kept.count > 0 ? kept.mean() : 0;
}

Noise Noise::of(const Frame& frame, const Images& sample, int threads) {
  const Level top(frame, frame.top_band, frame.top_band, {.eps = rounding_eps});
  const Pairs& pairs = top.pairs;
  std::vector<double> freedoms(pairs.shells());
  for (const int pair : top.placed) freedoms[pairs.shell[pair]] += pairs.freedom(pair);
  std::vector powers(freedoms.size(), std::vector<double>(sample.count()));
  std::vector filters = powers;
  parallel_for(sample.count(), threads, [&](std::size_t image, int /*worker*/) {
    std::vector<float> coefficients;
    top.expand(sample.pixels.slice(image, 1), std::array{Pose{}}, coefficients);
    for (const int pair : top.placed) {
      const std::complex<double> value = pairs.value(coefficients.data(), pair);
      const double gain = sample.gains.shape(1) > 0 ? sample.gains[image][pair] : 1;
      const double power = square(gain) * (square(value.real()) + square(value.imag()));
      powers[pairs.shell[pair]][image] += std::isnan(power) ? INFINITY : power;
      const double filter = sample.filters.shape(1) > 0 ? sample.filters[image][pair] : 1;
      filters[pairs.shell[pair]][image] += pairs.freedom(pair) * square(filter);
    }
  });

  Noise noise;
  for (std::size_t shell = 0; shell < freedoms.size(); ++shell) {
    const double freedom = std::max(1.0, freedoms[shell]);
    constexpr double tiny = 1e-12;  // The weights divide by the mean filter.
    noise.variances.push_back(trimmed_mean(powers[shell]) / freedom);
    noise.mean_squared_filters.push_back(std::max(tiny, trimmed_mean(filters[shell]) / freedom));
  }
  const double strongest = std::ranges::max(noise.variances);
  if (strongest > 0 && std::isfinite(strongest)) noise.unit = std::sqrt(strongest);
  for (double& variance : noise.variances) variance = std::min(1.0, variance / square(noise.unit));
  limit_range(noise.variances);
  noise.powers = noise.variances;
  return noise;
}

void Noise::explain(std::span<const double> shares) {
  // At least this share of the power stays noise, since the estimate is rough. It was fitted to
  // real and simulated sets.
  constexpr double least_left = 0.1;
  for (std::size_t shell = 0; shell < shares.size(); ++shell) {
    variances[shell] =
        std::max(least_left * powers[shell], powers[shell] - shares[shell] * variances[shell]);
  }
  limit_range(variances);
}

Weigher::Weigher(const Level& level, const Noise& noise)
    : level_(level), scale_(static_cast<float>(1 / noise.unit)) {
  // A judgement: in this many shells, a box's power varies little by chance.
  constexpr int zone_shells = 5;
  const int last_zone = std::clamp((level.pairs.shells() - 1) / zone_shells - 1, 0, zones - 1);
  for (const int pair : level.placed) {
    const int shell = level.pairs.shell[pair];
    const int freedom = level.pairs.freedom(pair);
    floors_.push_back(static_cast<float>((1 - filtered_share) * noise.variances[shell]));
    filtered_.push_back(static_cast<float>(filtered_share * noise.variances[shell] /
                                           noise.mean_squared_filters[shell]));
    const int zone = zones_.emplace_back(std::min((shell - 1) / zone_shells, last_zone));
    freedoms_[zone] += static_cast<float>(freedom);
    mean_powers_[zone] +=
        static_cast<float>(freedom * noise.powers[shell] / noise.variances[shell]);
  }
}

Weigher::Weight Weigher::weigh(const float* coefficients, const Images& images, std::size_t image,
                               float* data, float* weights) const {
  const std::size_t places = floors_.size();
  const float* const filters = images.filters.shape(1) > 0 ? images.filters[image].data() : nullptr;
  const float* const gains = images.gains.shape(1) > 0 ? images.gains[image].data() : nullptr;
  // Fetching the filters in order is much faster than in the order of the places.
  for (std::size_t pair = 0; filters != nullptr && pair < places;
       pair += cache_line / sizeof(float))
    __builtin_prefetch(filters + pair);
  // Each step has its own loop, so that the arithmetic can use vectors.
  for (std::size_t place = 0; place < places; ++place) {
    const int pair = level_.placed[place];
    const Value value =
        level_.pairs.value(coefficients, pair) * (gains != nullptr ? scale_ * gains[pair] : scale_);
    data[2 * place] = value.real();
    data[2 * place + 1] = value.imag();
    weights[place] = filters != nullptr ? filters[pair] : 1;
  }
  std::vector<float> whitened(places);
  for (std::size_t place = 0; place < places; ++place) {
    const float filter = weights[place], real = data[2 * place], imaginary = data[2 * place + 1];
    const float precision = 1 / (floors_[place] + filtered_[place] * square(filter));
    const float factor = filter * precision;
    whitened[place] = (square(real) + square(imaginary)) * precision;
    data[2 * place] = factor * real;
    data[2 * place + 1] = factor * imaginary;
    weights[place] = factor * filter;
  }
  std::array<float, zones> powers{};
  for (std::size_t place = 0; place < places;) {
    const int zone = zones_[place];
    float sum = 0;
    for (; place < places && zones_[place] == zone; ++place) sum += whitened[place];
    powers[zone] += sum;
  }

  float power = 0, excess = 1, noise_factor = 1;
  for (int zone = 0; zone < zones && freedoms_[zone] > 0; ++zone) {
    power += powers[zone];
    noise_factor = std::max(noise_factor, powers[zone] / freedoms_[zone]);
    excess = std::max(excess, powers[zone] / (strong_power * mean_powers_[zone]));
  }
  const float trust = std::isfinite(power) ? trust_for(excess) : 0;
  if (trust == 1) return {1, power, noise_factor};
  for (const std::span<float> values : {std::span(data, 2 * places), std::span(weights, places)}) {
    for (float& value : values) value = trust > 0 ? trust * value : 0;
  }
  if (trust == 0) return {0, freedoms_[0] + freedoms_[1] + freedoms_[2], 1};
  return {trust, trust * power, std::max(1.0F, trust * noise_factor)};
}

}  // namespace fdht::detail::class2d
