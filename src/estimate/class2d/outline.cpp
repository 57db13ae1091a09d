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

/// Returns whether the density rises again past the fall that ends at this step.
bool rises_after(std::span<const Fall> falls, std::size_t end) {
  // Both are judgements: a share of the molecule's height, within a multiple of its radius.
  constexpr double least_rise = 0.12, neighbourhood = 1.8;
  double density = 0, height = 0, lowest = 0, rise = 0;
  for (std::size_t step = end; step > 0; --step)
    height = std::max(height, density += falls[step].slope);
  density = 0;
  for (const Fall& fall : falls.subspan(end)) {
    if (fall.radius > neighbourhood * falls[end].radius) break;
    lowest = std::min(lowest, density -= fall.slope);
    rise = std::max(rise, density - lowest);
  }
  return rise > least_rise * height;
}

}  // namespace

std::optional<Outline> outline_of(const Frame& frame, const Images& sample, int threads) {
  // These are judgements, which were checked on three molecules. The strongest edge is a fall of at
  // least `sure` standard errors, and a fall further out has `likely` ones. That one belongs to the
  // molecule if it is `as_strong`, as a shell is. If it is only `as_telling`, it is a larger kind
  // of molecule, unless there are neighbours to explain it. A fall has ended once it is
  // `as_gentle`.
  constexpr double sure = 6, likely = 4, as_strong = 0.4, as_telling = 0.08, as_gentle = 0.28;
  std::vector<Fall> falls = falls_of(round_terms(frame, sample, threads), frame.top_band);
  // A longer edge weighs more, so that a ring's outer edge wins over that of its hole.
  const auto strength = [&](const Fall& fall, double errors) {
    const bool counts = fall.radius < frame.mask && std::abs(fall.slope) > errors * fall.error;
    return counts ? fall.slope * std::sqrt(fall.radius) : 0;
  };
  const auto size_of = [&](const Fall& fall) { return std::abs(strength(fall, sure)); };
  const double strongest = strength(std::ranges::max(falls, {}, size_of), sure);
  if (strongest == 0) return {};
  const int sign = strongest > 0 ? 1 : -1;
  for (Fall& fall : falls) fall.slope *= sign;

  const auto end_of_last = [&](double share) {
    std::size_t step = falls.size() - 1;
    while (strength(falls[step], likely) < share * std::abs(strongest)) --step;
    while (step > 0 && falls[step - 1].slope > falls[step].slope) --step;
    const double gentle = as_gentle * falls[step].slope;
    while (step + 1 < falls.size() && falls[step].slope >= gentle) ++step;
    return step;
  };
  const std::size_t end = end_of_last(as_strong),
                    outermost = std::max(end, end_of_last(as_telling));
  const auto diameter = [&](std::size_t step) { return falls[step].radius * frame.fill; };
  if (!rises_after(falls, end)) return Outline{diameter(outermost), sign};
  return Outline{diameter(end), sign, true, outermost > end ? diameter(outermost) : 0};
}

double concentration_of(const Frame& frame, const std::optional<Outline>& outline) {
  constexpr double most = 2.5;  // A judgement, since the CTF spreads the signal.
  const double radius = outline ? std::min(frame.mask, outline->radius_in(frame)) : frame.mask;
  return std::min(most, 1 / square(radius + mask_edge / 2));
}

}  // namespace fdht::detail::class2d
