#include "estimate/classify/noise.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"
#include "support/parallel.hpp"
#include "support/quantile.hpp"
#include "support/sums.hpp"

namespace fdht::detail::class2d {
namespace {

float entry_or_one(View<const float, 2> rows, std::size_t image, std::size_t pair) {
  return rows.shape(1) > 0 ? rows[image][pair] : 1;
}

/// The mean, without the few that would dominate it.
double usual_mean(std::vector<double>& values) {
  const double limit = 4 * quantile(values, 0.8);
  Sums kept;
  for (const double value : values) {
    if (value <= limit || limit == 0) kept.add(value);
  }
  return kept.mean();
}

}  // namespace

Noise Noise::of(const Level& top, const Images& sample, int threads) {
  const Pairs& pairs = top.pairs;
  const std::size_t count = sample.count();
  std::vector<double> freedoms(pairs.shells());
  for (const int pair : top.placed) freedoms[pairs.shell[pair]] += pairs.freedom(pair);
  std::vector powers(freedoms.size(), std::vector<double>(count));
  std::vector filters = powers;
  parallel_for(count, threads, [&](std::size_t image, int /*worker*/) {
    std::vector<float> coefficients;
    top.expand(sample.pixels.slice(image, 1), std::array{Pose{}}, coefficients);
    for (const int pair : top.placed) {
      const int shell = pairs.shell[pair];
      const std::complex<double> value = pairs.value(coefficients.data(), pair);
      powers[shell][image] += (square(value.real()) + square(value.imag())) *
                              square<double>(entry_or_one(sample.gains, image, pair));
      filters[shell][image] +=
          pairs.freedom(pair) * square<double>(entry_or_one(sample.filters, image, pair));
    }
  });

  Noise noise;
  noise.shells.resize(freedoms.size());
  double strongest = 0;
  for (std::size_t i = 0; i < freedoms.size(); ++i) {
    if (freedoms[i] == 0) continue;
    noise.shells[i].power = usual_mean(powers[i]) / freedoms[i];
    noise.shells[i].usual_filter = std::max(1e-12, usual_mean(filters[i]) / freedoms[i]);
    strongest = std::max(strongest, noise.shells[i].power);
  }
  if (strongest > 0) noise.unit = std::sqrt(strongest);
  for (Shell& shell : noise.shells) {
    // Past the cut-off of filtered images, there are only the errors of the transforms.
    shell.power = std::max(1e-5, shell.power / square(noise.unit));
    shell.floor = (1 - KNOB("SHARE", 0.3)) * shell.power;
    shell.filtered = KNOB("SHARE", 0.3) * shell.power / shell.usual_filter;
  }
  return noise;
}

void Noise::rescale(int shell, double factor) {
  Shell& levels = shells[shell];
  const double variance = levels.floor + levels.filtered * levels.usual_filter;
  const double gain = std::clamp(factor * variance, 0.01 * levels.power, 2 * levels.power) / variance;
  levels.floor *= gain;
  levels.filtered *= gain;
}

Weigher::Weigher(const Level& level, const Noise& noise)
    : level_(level), scale_(static_cast<float>(1 / noise.unit)), usual_(level.pairs.shells()) {
  for (const int pair : level.placed) {
    const int index = level.pairs.shell[pair];
    const Noise::Shell& shell = noise.shells[index];
    floors_.push_back(static_cast<float>(shell.floor));
    filtered_.push_back(static_cast<float>(shell.filtered));
    usual_[index] += static_cast<float>(level.pairs.freedom(pair) * shell.power /
                                        (shell.floor + shell.filtered * shell.usual_filter));
  }
}

float Weigher::weigh(const float* coefficients, const Images& images, std::size_t image,
                     float* data, float* weights, float* powers) const {
  const Pairs& pairs = level_.pairs;
  const std::size_t places = level_.placed.size();
  std::fill_n(powers, usual_.size(), 0);
  for (std::size_t place = 0; place < places; ++place) {
    const int pair = level_.placed[place];
    const float filter = entry_or_one(images.filters, image, pair);
    const Value value =
        pairs.value(coefficients, pair) * (scale_ * entry_or_one(images.gains, image, pair));
    const float precision = 1 / (floors_[place] + filtered_[place] * square(filter));
    data[2 * place] = value.real() * filter * precision;
    data[2 * place + 1] = value.imag() * filter * precision;
    weights[place] = square(filter) * precision;
    powers[pairs.shell[pair]] += (square(value.real()) + square(value.imag())) * precision;
  }

  // Contamination is strongest in the first shells, so each band from 0 is tested.
  double excess = 1, found = 0, usual = 0;
  for (std::size_t shell = 0; shell < usual_.size(); ++shell) {
    found += powers[shell];
    usual += usual_[shell];
    if (shell >= 4 || shell + 1 == usual_.size()) excess = std::max(excess, found / (KNOB("WILD", 2) * usual));
  }
  if (!std::isfinite(found) || excess > 1e6) {
    std::fill_n(data, 2 * places, 0);
    std::fill_n(weights, places, 0);
    std::fill_n(powers, usual_.size(), 0);
    return 0;
  }
  if (excess == 1) return 1;
  const auto trust = static_cast<float>(1 / square(excess));
  for (const std::span<float> values :
       {std::span(data, 2 * places), std::span(weights, places), std::span(powers, usual_.size())}) {
    for (float& value : values) value *= trust;
  }
  return trust;
}

}  // namespace fdht::detail::class2d
