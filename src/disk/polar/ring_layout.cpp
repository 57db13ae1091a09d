#include "disk/polar/ring_layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "disk/polar/tables.hpp"
#include "math/bessel_table.hpp"

namespace fdht::detail {
namespace {

/// Returns the spacing with the fewest chords that are close enough on the inner ring, and so on
/// the others too.
ChordSpacing spacing_for(const RingLayout& layout, const RingLayout::Ring& inner,
                         const RingLayout::Ring& outer) {
  // Past the diagonal the kernel fades, and so do the errors of its sum.
  constexpr double share_of_reach = 0.9;
  const auto radius = static_cast<double>(inner.radius);
  const double along_ring = radius / layout.cells_per_radian(inner);
  const double least_cosine = std::cos(pi / 4 + share_of_reach * layout.reach(inner));
  const double top = static_cast<double>(outer.radius) * std::sin(pi / 4 + layout.reach(outer));

  ChordSpacing best{};
  double fewest = std::numeric_limits<double>::infinity();
  // The best dip and rate lie within these ranges, which are measured.
  constexpr int trials = 8, samples = 24;
  constexpr double least_dip = 0.3, dip_step = 0.05, least_rate = 1.6, rate_step = 0.3;
  for (int i = 0; i < trials; ++i) {
    for (int j = 0; j < trials; ++j) {
      ChordSpacing trial{top / samples, (1 - least_cosine) * (least_dip + dip_step * i),
                         (least_rate + rate_step * j) / top};
      double step = along_ring;
      double length = 0;
      for (double height = 0; height < top; length += trial.step) {
        const double slope = 1 - trial.dip * (1 - std::cos(trial.rate * length));
        const double cosine =
            std::sqrt(std::max(square(least_cosine), 1 - square(height / radius)));
        step = std::min(step, along_ring * cosine / slope);
        const double rise = trial.step * slope;
        if ((height += rise) > top) length -= (height - top) / slope;
      }
      trial.step = step;
      if (length / step >= fewest) continue;
      best = trial;
      fewest = length / step;
    }
  }
  return best;
}

}  // namespace

ChordSpacing::Chord ChordSpacing::operator[](int chord) const {
  const Extended length = Extended{step} * (chord + 0.5);
  const ExtendedComplex wave = extended::wave(length * rate);
  return {length - (length - wave.imag / rate) * dip,
          static_cast<double>(step * (1 - (1 - wave.real) * dip))};
}

RingLayout::RingLayout(const Modes& modes, const Parameters& parameters, double radius, int lanes)
    : kernel(parameters.along_rings) {
  const std::vector<Extended>& frequencies = parameters.rule->radii();
  const int count = round_up(static_cast<int>(frequencies.size()), lanes);
  unused = count - static_cast<int>(frequencies.size());
  const auto frequency = [&](int ring) { return frequencies[std::max(0, ring - unused)]; };
  const Extended cells = parameters.grid_size / (2 * extended::pi * radius);
  for (int ring = 0; ring < count; ++ring) {
    rings.push_back({frequency(ring) * cells, 0,
                     1 + last_significant_order(static_cast<double>(frequency(ring)),
                                                parameters.angular_tolerance)});
  }
  for (int order = 0; order <= modes.max_order(); ++order)
    rings[parameters.rule->support(modes.of_order(order)[0].root).begin + unused].needed =
        order + 1;
  for (int ring = 1; ring < count; ++ring)
    rings[ring].needed = std::max(rings[ring].needed, rings[ring - 1].needed);

  // Orders fainter than this need not lie within the band, since the kernel still damps their
  // aliases. The power is measured.
  const double strong = std::cbrt(parameters.angular_tolerance);
  const auto with_arcs = [&](int index) {
    Ring ring = rings[index];
    ring.band = std::max(std::min(ring.needed, ring.present),
                         last_significant_order(static_cast<double>(frequency(index)), strong));
    return ring;
  };
  // All are judgements of speed. A wider bundle wastes less at the ends of its chords, but its
  // outer rings get more chords than they need. Longer arcs would need chords that graze the ring.
  constexpr int most_rings = 32, least_radius_in_widths = 3;
  constexpr double longest_reach = 0.45;
  const int step = std::max(lanes, stairs);
  int end = count;
  for (;;) {
    const int wanted = std::min(most_rings, (end - unused) / least_radius_in_widths);
    int first = end - step * std::max(1, wanted / step);
    while (first < end && (first < unused || reach(with_arcs(first)) > longest_reach))
      first += step;
    if (first == end) break;
    for (int ring = first; ring < end; ++ring) rings[ring] = with_arcs(ring);
    bundles.push_back({first, end, spacing_for(*this, rings[first], rings[end - 1])});
    end = first;
  }
  rings_of_points = end;
  for (; end > 0; end -= lanes) bundles.push_back({end - lanes, end, {}});
  std::ranges::reverse(bundles);
}

void RingLayout::gains(int order, std::vector<double>& out) const {
  out.assign(rings.size(), 1);
  const int first = rings_of_points;
  for (std::size_t ring = first; ring < rings.size(); ++ring)
    out[ring] = std::min(1.0, square(order / rings[ring].band));
  kernel.inverse_spectrum().evaluate(std::span(out).subspan(first));
}

}  // namespace fdht::detail
