// The weights of the three passes from the grid to a bundle's samples, and their schedule.
#include "disk/polar/bundle_tables.hpp"

#include <algorithm>
#include <numeric>

#include "disk/polar/stair_weights.hpp"

namespace fdht::detail {
namespace {

/// Returns the patch in whole vectors, counted from -margin.
Patch aligned(Patch patch, int margin, int lanes) {
  const int step = quads_in_vector(lanes);
  return {(patch.a + margin) / step * step, patch.b + margin, round_up(patch.end_a + margin, step),
          patch.end_b + margin};
}

template <class Real>
class BundleBuilder {
 public:
  BundleBuilder(const Parameters& parameters, const RingLayout& layout,
                const RingLayout::Bundle& bundle, int lanes)
      : tables{bundle.first_ring / lanes, (bundle.end_ring - bundle.first_ring) / lanes},
        kernel_(parameters.kernel.weights()),
        layout_(layout),
        rings_(&layout.rings[bundle.first_ring], bundle.end_ring - bundle.first_ring),
        margin_(parameters.margin()),
        lanes_(lanes),
        crossings_(rings_.size()),
        read_chords_(rings_.size()) {
    for (std::size_t j = 0; j < rings_.size(); ++j) {
      const Extended radius = rings_[j].radius;
      const double top = static_cast<double>(radius) * std::sin(pi / 4 + layout.reach(rings_[j]));
      for (std::size_t m = 0;; ++m) {
        if (m == chords_.size()) chords_.push_back((*bundle.chords)[static_cast<int>(m)]);
        const auto [b, gap] = chords_[m];
        if (b >= top) break;
        const Extended a = extended::sqrt((radius - b) * (radius + b));
        crossings_[j].push_back({a, extended::atan2(b, a), gap / static_cast<double>(a)});
      }
    }
  }

  /// `angles` has each group's number of samples.
  void add_arcs(std::span<const int> angles) {
    std::vector<PlannedArc> planned;
    for (int group = 0; group < tables.groups; ++group) {
      for (int angle = 0; angle < angles[group] / cell_size; angle += stairs)
        planned.push_back(plan_arc(group, angle, angles[group]));
    }
    std::ranges::stable_sort(planned, {}, [](const PlannedArc& arc) { return arc.chords.last; });
    for (const PlannedArc& arc : planned) {
      tables.arcs.push_back(arc.arc);
      tables.arc_starts.insert(tables.arc_starts.end(), arc.starts.begin(), arc.starts.end());
      weights_.insert(weights_.end(), arc.weights.begin(), arc.weights.end());
      arc_chords_.push_back(arc.chords);
      tables.mirrored_chords = std::max(tables.mirrored_chords, -arc.chords.first);
    }
    tables.arc_weights.assign(weights_.begin(), weights_.end());
  }

  void add_tiles(Patches& patches) {
    weights_.clear();
    for (int chord = 0; chord < std::ranges::max(read_chords_); chord += stairs)
      patches.push_back(add_tile(chord));
    tables.chord_weights.assign(weights_.begin(), weights_.end());
    tables.chord_pitch |= 1;
    for (std::size_t i = 0; i < tables.crossing_starts.size(); ++i)
      tables.crossing_starts[i] += static_cast<std::int16_t>(i % stairs * tables.chord_pitch);
  }

  /// Sets when each arc has its turn, and how many crossings of a ring are in use at a time.
  /// A ring's crossing c + ring_pitch shares its memory with the next ring's crossing c, so the
  /// pitch must span all those in use.
  void schedule() {
    const int arcs = static_cast<int>(arc_chords_.size());
    std::vector<int> first_read(arcs + 1, INT_MAX);  // By each arc, or by any later one.
    for (int i = arcs - 1; i >= 0; --i)
      first_read[i] = std::min(first_read[i + 1], arc_chords_[i].first);
    int complete = 0, begun = 0;
    for (int end = stairs; ChordTile & tile : tables.tiles) {
      const int oldest = end - stairs < tables.mirrored_chords
                             ? -tables.mirrored_chords
                             : std::min(end - stairs, first_read[complete]);
      const bool has_all_mirrored = oldest == -tables.mirrored_chords;
      while (complete < arcs && arc_chords_[complete].last < end) ++complete;
      while (first_read[begun] < end) ++begun;
      tile.complete_arcs = complete;
      tile.begun_arcs = begun;
      const int begun_chords = std::max(end, arc_chords_[begun - 1].last + 1);
      const int for_synthesis = begun_chords - (has_all_mirrored ? oldest : end - stairs);
      tables.ring_pitch = std::max({tables.ring_pitch, end - oldest, for_synthesis});
      end += stairs;
    }
    // An odd pitch spreads the rings over the cache's sets.
    tables.ring_pitch |= 1;
  }

  Bundle<Real> tables;

 private:
  struct Crossing {
    Extended a, angle;
    double gap;  ///< In angle.
  };
  struct PlannedArc {
    Arc arc;
    Region::Range chords;
    std::vector<std::int16_t> starts = {};
    std::vector<Real> weights = {};
  };

  /// Sets one stair to the trapezoidal rule for the kernel's integral around an angle.
  void set_arc_window(int ring, Extended angle, int stair, StairWeights& weights) const {
    const std::vector<Crossing>& crossings = crossings_[ring];
    const double reach = layout_.reach(rings_[ring]);
    const auto chords_below = [&](Extended limit) {
      const auto count = static_cast<int>(
          std::ranges::lower_bound(crossings, extended::abs(limit), {}, &Crossing::angle) -
          crossings.begin());
      return limit < 0 ? -count : count;
    };
    const int first = chords_below(angle - reach);
    const std::span<double> out = weights.window(stair, first, chords_below(angle + reach) - first);
    const auto at = [&](int m) -> const Crossing& { return crossings[m < 0 ? -1 - m : m]; };
    const double scale = layout_.cells_per_radian(rings_[ring]);
    const Extended inverse_reach = 2 * Extended{scale} / layout_.kernel.width();
    for (int m = first; double& weight : out) {
      const Extended distance = m < 0 ? angle + at(m).angle : angle - at(m).angle;
      weight = static_cast<double>(1 - square(distance * inverse_reach));
      ++m;
    }
    layout_.kernel.profile().evaluate(out);
    for (int m = first; double& weight : out) weight *= at(m++).gap * scale;
  }

  PlannedArc plan_arc(int group, int first_angle, int angles) {
    PlannedArc planned{{group, first_angle, 0}, {INT_MAX, 0}};
    int& taps = planned.arc.taps;
    stairs_.resize(lanes_);
    for (int ring = group * lanes_; StairWeights & weights : stairs_) {
      weights.clear();
      for (int i = 0; i < stairs && first_angle + i < angles / cell_size; ++i)
        set_arc_window(ring, extended::pi * (2 * (first_angle + i) + 1) / angles, i, weights);
      taps = std::max(taps, weights.least_taps());
      ++ring;
    }
    for (int ring = group * lanes_; const StairWeights& weights : stairs_) {
      planned.starts.push_back(static_cast<std::int16_t>(weights.start()));
      weights.append(taps, planned.weights);
      const int end = std::max(weights.start() + inputs_of(taps), -weights.start());
      planned.chords = {std::min(planned.chords.first, weights.start()),
                        std::max(planned.chords.last, end - 1)};
      read_chords_[ring] = std::max(read_chords_[ring], end);
      ++ring;
    }
    return planned;
  }

  Patch add_tile(int first_chord) {
    ChordTile tile{};
    while (read_chords_[tile.first_ring] <= first_chord) ++tile.first_ring;
    tile.first_ring -= tile.first_ring % stairs;

    StairWeights chords;
    for (int i = 0; i < stairs && first_chord + i < std::ssize(chords_); ++i)
      chords.set(i, kernel_, chords_[first_chord + i].height);
    tile.taps = chords.least_taps();
    chords.append(tile.taps, weights_);

    stairs_.resize(rings_.size() - tile.first_ring);
    int first = INT_MAX, last = INT_MIN;
    for (int index = 0; StairWeights & weights : stairs_) {
      const int ring = tile.first_ring + index / stairs * stairs;
      const std::size_t chord = first_chord + index++ % stairs;
      weights.clear();
      for (int i = 0; i < stairs; ++i) {
        if (chord < crossings_[ring + i].size())
          weights.set(i, kernel_, crossings_[ring + i][chord].a);
      }
      tile.crossing_taps = std::max(tile.crossing_taps, weights.least_taps());
      if (weights.is_empty()) continue;
      first = std::min(first, weights.start());
      last = std::max(last, weights.start());
    }
    // Past the last crossing, the arcs read only with weights of zero. Any cells will serve.
    if (first > last) first = last = ceil_to_int(static_cast<double>(crossings_.back().back().a));
    const int b = chords.is_empty() ? kernel_.first_tap(chords_.back().height) : chords.start();
    const Patch patch =
        aligned({first, b, last + inputs_of(tile.crossing_taps), b + inputs_of(tile.taps)}, margin_,
                lanes_);
    for (const StairWeights& weights : stairs_) {
      const int start = weights.is_empty() ? 0 : weights.start() + margin_ - patch.a;
      tables.crossing_starts.push_back(static_cast<std::int16_t>(start));
      weights.append(tile.crossing_taps, weights_);
    }
    tile.columns = (patch.end_a - patch.a) * quad_size / lanes_;
    tables.chord_pitch = std::max(tables.chord_pitch, patch.end_a - patch.a);
    tables.tiles.push_back(tile);
    return patch;
  }

  const TapWeights& kernel_;
  const RingLayout& layout_;
  std::span<const RingLayout::Ring> rings_;
  int margin_, lanes_;
  std::vector<ChordSpacing::Chord> chords_;
  std::vector<std::vector<Crossing>> crossings_;  // [ring][chord], as far as the kernel reaches.
  std::vector<int> read_chords_;                  // [ring]: how many the arcs read.
  std::vector<Region::Range> arc_chords_;         // [arc]: those that it reads.
  std::vector<StairWeights> stairs_;
  std::vector<Real> weights_;
};

}  // namespace

template <class Real>
Bundle<Real> bundle_of_chords(const Parameters& parameters, const RingLayout& layout,
                              const RingLayout::Bundle& rings, std::span<const int> angles,
                              int lanes, Patches& patches) {
  BundleBuilder<Real> builder(parameters, layout, rings, lanes);
  builder.add_arcs(angles);
  builder.add_tiles(patches);
  builder.schedule();
  return std::move(builder.tables);
}

template <class Real>
Bundle<Real> bundle_of_points(const Parameters& parameters, const RingLayout& layout, int group,
                              int angles, int lanes, Patches& patches) {
  const TapWeights& kernel = parameters.kernel.weights();
  const int taps = kernel.taps(), margin = parameters.margin();
  Bundle<Real> bundle{group, 1};
  std::vector<double> weights(2 * taps);
  const RootsOfUnity root(2 * angles);
  for (int angle = 0; angle < angles / cell_size; ++angle) {
    for (int ring = std::max(group * lanes, layout.unused); ring < (group + 1) * lanes; ++ring) {
      const ExtendedComplex point = root(2 * angle + 1) * layout.rings[ring].radius;
      const int b = kernel.evaluate(point.imag, weights.data());
      const int a = kernel.evaluate(point.real, weights.data() + taps);
      const Patch patch = patches.emplace_back(aligned({a, b, a + taps, b + taps}, margin, lanes));
      bundle.points.push_back({0, a + margin - patch.a});
      bundle.chord_weights.insert(bundle.chord_weights.end(), weights.begin(), weights.end());
      bundle.chord_pitch = std::max(bundle.chord_pitch, patch.end_a - patch.a);
    }
  }
  bundle.chord_weights.shrink_to_fit();
  return bundle;
}

template Bundle<float> bundle_of_chords(const Parameters&, const RingLayout&,
                                        const RingLayout::Bundle&, std::span<const int>, int,
                                        Patches&);
template Bundle<double> bundle_of_chords(const Parameters&, const RingLayout&,
                                         const RingLayout::Bundle&, std::span<const int>, int,
                                         Patches&);
template Bundle<float> bundle_of_points(const Parameters&, const RingLayout&, int, int, int,
                                        Patches&);
template Bundle<double> bundle_of_points(const Parameters&, const RingLayout&, int, int, int,
                                         Patches&);

}  // namespace fdht::detail
