#include "estimate/class2d/outline.hpp"

#include <algorithm>
#include <cmath>

#include "estimate/class2d/noise.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// One of the disk's round functions, with its coefficient in the sample's CTF-corrected mean.
struct RoundTerm {
  double root, mean, variance;
};

std::vector<RoundTerm> round_terms(const Frame& frame, const Images& sample, int threads) {
  // Both are judgements. A few particles give the noise well enough to weigh them all, and a CTF
  // whose square is below `faint_filter` is not fully undone.
  constexpr std::size_t enough_for_noise = 100;
  constexpr double faint_filter = 0.003;
  const Noise noise =
      Noise::of(frame, sample.slice(0, std::min(sample.count(), enough_for_noise)), threads);
  const Level level(frame, frame.top_band, frame.top_band);
  const Weigher weigher(level, noise);
  // The layout starts with the order 0.
  const std::size_t terms = level.layout.runs[0].pairs;
  std::vector<double> products(terms * sample.count()), weights(products.size());
  parallel_for(sample.count(), threads, [&](std::size_t image, int /*worker*/) {
    std::vector<float> coefficients, data(2 * level.placed.size()), all(level.placed.size());
    level.expand(sample.pixels.slice(image, 1), std::array{Pose{}}, coefficients);
    weigher.weigh(coefficients.data(), sample, image, data.data(), all.data());
    for (std::size_t term = 0; term < terms; ++term) {
      products[image * terms + term] = data[2 * term];
      weights[image * terms + term] = all[term];
    }
  });

  std::vector<RoundTerm> found;
  for (std::size_t term = 0; term < terms; ++term) {
    double product = 0, weight = 0, scatter = 0;
    for (std::size_t i = term; i < products.size(); i += terms) {
      product += products[i];
      weight += weights[i];
    }
    if (!(weight > 0)) continue;
    for (std::size_t i = term; i < products.size(); i += terms)
      scatter += square(products[i] - weights[i] * product / weight);
    const int pair = level.placed[term];
    const double filter = noise.mean_squared_filters[level.pairs.shell[pair]];
    const double scale = filter / (filter + faint_filter) / weight;
    found.push_back({level.pairs.root[pair], scale * product, square(scale) * scatter});
  }
  return found;
}

/// How steeply the mean density falls at one radius.
struct Fall {
  double radius, slope, error;
};

/// Returns the falls at equal steps. The profile is smoothed in proportion to the radius, so that
/// a molecule gives the same answer in any box and at any pixel size.
std::vector<Fall> falls_of(std::span<const RoundTerm> terms, double band) {
  // The smoothing is a judgement. Nearer to the rim, the crops' windows hide the density.
  constexpr double smoothing = 0.08, least_smoothing = 2, outermost = 0.95;
  constexpr int steps = 200;
  std::vector<Fall> falls;
  for (int step = 1; step <= steps; ++step) {
    const double radius = outermost * step / steps;
    const double width = std::max(smoothing * radius, least_smoothing / band);
    double slope = 0, variance = 0;
    for (const auto& [root, mean, scatter] : terms) {
      const double fall =
          root * j1(root * radius) / std::abs(j1(root)) * std::exp(-square(root * width) / 2);
      slope += mean * fall;
      variance += scatter * square(fall);
    }
    falls.push_back({radius, slope, std::sqrt(variance)});
  }
  return falls;
}

}  // namespace

std::optional<Outline> outline_of(const Frame& frame, const Images& sample, int threads) {
  // These are judgements, which were checked on three molecules. An edge is a fall of at least
  // `sure` standard errors. A fall further out is a shell of the same molecule if it is
  // `as_strong`, and is worth telling of if it is `as_telling`. A fall has ended once it is
  // `as_gentle`. Neighbours raise the density again by a share of the molecule's height, within
  // `neighbourhood` times its radius.
  constexpr double sure = 6, as_strong = 0.4, as_telling = 0.1, as_gentle = 0.28;
  constexpr double crowded_rise = 0.12, neighbourhood = 1.8;
  std::vector<Fall> falls = falls_of(round_terms(frame, sample, threads), frame.top_band);
  // A longer edge weighs more, so that a ring's outer edge wins over that of its hole.
  const auto strength = [&](const Fall& fall) {
    const bool is_sure = fall.radius < frame.mask && std::abs(fall.slope) > sure * fall.error;
    return is_sure ? fall.slope * std::sqrt(fall.radius) : 0;
  };
  const double strongest = strength(
      std::ranges::max(falls, {}, [&](const Fall& fall) { return std::abs(strength(fall)); }));
  if (strongest == 0) return {};
  const int sign = strongest > 0 ? 1 : -1;
  for (Fall& fall : falls) fall.slope *= sign;

  const auto end_of_last = [&](double share) {
    auto last = std::find_if(falls.rbegin(), falls.rend(), [&](const Fall& fall) {
      return strength(fall) >= share * std::abs(strongest);
    });
    while (last + 1 != falls.rend() && last[1].slope > last->slope) ++last;
    return std::find_if(last.base() - 1, falls.end() - 1,
                        [&](const Fall& fall) { return fall.slope < as_gentle * last->slope; });
  };
  const auto end = end_of_last(as_strong), outermost = end_of_last(as_telling);

  double density = 0, height = 0, lowest = 0, rise = 0;
  for (auto fall = end; fall != falls.begin(); --fall)
    height = std::max(height, density += fall->slope);
  density = 0;
  for (auto fall = end; fall != falls.end() && fall->radius < neighbourhood * end->radius; ++fall) {
    lowest = std::min(lowest, density -= fall->slope);
    rise = std::max(rise, density - lowest);
  }
  return Outline{end->radius * frame.fill, sign, rise > crowded_rise * height,
                 outermost > end ? outermost->radius * frame.fill : 0};
}

double concentration_of(const Frame& frame, const std::optional<Outline>& outline) {
  constexpr double most = 2.5;  // A judgement, since the CTF spreads the signal.
  const double radius = outline ? std::min(frame.mask, outline->radius_in(frame)) : frame.mask;
  return std::min(most, 1 / square(radius + mask_edge / 2));
}

}  // namespace fdht::detail::class2d
