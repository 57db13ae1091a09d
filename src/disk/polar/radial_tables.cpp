// The weights that interpolate across the rings to the roots, in sections that follow the bundles.
#include <algorithm>
#include <climits>

#include "disk/polar/table_builders.hpp"

namespace fdht::detail {
namespace {

/// Lays out groups: for each block of orders, it moves a window outwards over the rings, and takes
/// from each order the next zeros that fit.
template <class Real>
class RadialLayout {
 public:
  RadialLayout(const Modes& modes, const RadialRule& rule, const RingLayout& rings, int lanes,
               Tables<Real>& tables)
      : modes_(modes),
        lanes_(lanes),
        radial_(tables.radial),
        places_(modes.pairs.size()),
        next_(modes.order_starts) {
    radial_.rings = static_cast<int>(rings.rings.size());
    for (const ModePair& pair : modes.pairs) {
      const auto [begin, end] = rule.support(pair.root);
      supports_.push_back({begin + rings.unused, end + rings.unused});
      if (begin > 0) usual_taps_ = std::max(usual_taps_, end - begin);
    }
    radial_.blocks.assign(modes.max_order() / lanes + 1, {radial_.rings, 0, {}});
    for (const RingLayout::Bundle& bundle : rings.bundles) {
      Section& section =
          tables.sections.emplace_back(Section{{bundle.first_ring, bundle.end_ring}});
      for (int block = 0; block < std::ssize(radial_.blocks); ++block) {
        section.blocks.push_back({radial_.groups.size(), 0, weight_count_});
        while (add_group(block, bundle.end_ring)) {
          section.first_read = std::min(section.first_read, radial_.groups.back().first_ring);
        }
        section.blocks.back().end = radial_.groups.size();
      }
      section.end_staged = radial_.groups.size() * zeros_in_window * 2 * lanes;
    }
    radial_.place_blocks(lanes);
    radial_.staged_size = tables.sections.back().end_staged;
    radial_.groups.shrink_to_fit();
    radial_.weights.assign(weight_count_, 0);
  }

  struct Place {
    std::uint32_t slot;  ///< Where the sine is staged.
    std::size_t weight;  ///< The index of the weight of the first ring in the support.
  };

  RingRange support(std::size_t pair) const { return supports_[pair]; }
  Place place(std::size_t pair) const { return places_[pair]; }

 private:
  /// Returns whether the block has another group that ends by this ring.
  bool add_group(int block, int end_ring) {
    const int first_order = block * lanes_;
    const int end_order = std::min(first_order + lanes_, modes_.max_order() + 1);
    const auto is_left = [&](int order) { return next_[order] < modes_.order_starts[order + 1]; };
    RingRange lead{INT_MAX, 0};
    for (int order = first_order; order < end_order; ++order) {
      if (is_left(order) && supports_[next_[order]].begin < lead.begin)
        lead = supports_[next_[order]];
    }
    if (lead.begin == INT_MAX) return false;

    // Spare taps let most zeros join. With the usual number, the loop's length is predictable.
    const int needed = std::max(lead.end - lead.begin, usual_taps_);
    const int taps = std::min(radial_.rings, needed + 3 + needed / 24);
    const int first = std::min(lead.begin, radial_.rings - taps);
    if (first + taps > end_ring) return false;
    for (int order = first_order; order < end_order; ++order) {
      for (int k = 0; k < zeros_in_window; ++k) {
        if (!is_left(order) || supports_[next_[order]].end > first + taps) break;
        const std::size_t skipped = supports_[next_[order]].begin - first;
        places_[next_[order]++] = {
            staged_sine(radial_.groups.size() * zeros_in_window + k, order, lanes_),
            weight_count_ + (skipped * zeros_in_window + k) * lanes_ + order % lanes_};
      }
    }
    radial_.groups.push_back({first, taps, static_cast<int>(radial_.groups.size())});
    weight_count_ += static_cast<std::size_t>(taps) * zeros_in_window * lanes_;
    radial_.blocks[block].first_ring = std::min(radial_.blocks[block].first_ring, first);
    return true;
  }

  const Modes& modes_;
  int lanes_;
  RadialTables<Real>& radial_;
  std::vector<RingRange> supports_;
  std::vector<Place> places_;
  std::vector<int> next_;  // [order]: its first pair that has no group yet.
  int usual_taps_ = 0;     // The longest support that does not cover the origin.
  std::size_t weight_count_ = 0;
};

void schedule(const Staging& staging, std::vector<Section>& sections) {
  const std::vector<Staging::Slots> runs = staging.slots_of_runs();
  std::vector<std::uint32_t> first_slots(runs.size() + 1, UINT32_MAX);  // Of a run or a later one.
  for (std::size_t i = runs.size(); i-- > 0;)
    first_slots[i] = std::min(first_slots[i + 1], runs[i].first);
  std::size_t complete = 0, begun = 0, begun_staged = 0;
  for (Section& section : sections) {
    while (complete < runs.size() && runs[complete].end <= section.end_staged) ++complete;
    for (; first_slots[begun] < section.end_staged; ++begun)
      begun_staged = std::max<std::size_t>(begun_staged, runs[begun].end);
    section.complete_runs = complete;
    section.begun_runs = begun;
    section.begun_staged = std::max(begun_staged, section.end_staged);
  }
  for (std::size_t i = sections.size() - 1; i-- > 0;)
    sections[i].first_read = std::min(sections[i].first_read, sections[i + 1].first_read);
}

}  // namespace

template <class Real>
void build_radial_tables(const Modes& modes, RadialRule& rule, const RingLayout& rings,
                         double pixel_spacing, int lanes, Tables<Real>& tables) {
  const RadialLayout<Real> layout(modes, rule, rings, lanes, tables);
  std::vector<std::uint32_t> slots(modes.count());
  std::vector<double> weights, gains;
  std::size_t index = 0;
  for (int order = 0; order <= modes.max_order(); ++order) {
    // The Hartley spectrum's n-th Fourier coefficient is β_n times cos(nπ/2) + sin(nπ/2).
    const double sign = order % 4 < 2 ? 1 : -1;
    const double scale = sign * pixel_spacing * real_kind_scale(order);
    rings.gains(order, gains);
    for (const ModePair& pair : modes.of_order(order)) {
      const auto [slot, first_weight] = layout.place(index);
      const auto [first_ring, end_ring] = layout.support(index++);
      slots[pair.minus] = slot;
      slots[pair.plus] = slot + 1;
      weights.resize(end_ring - first_ring);
      rule.weights(order, pair.root, weights);
      for (std::size_t tap = 0; tap < weights.size(); ++tap) {
        tables.radial.weights[first_weight + tap * zeros_in_window * lanes] =
            static_cast<Real>(weights[tap] * gains[first_ring + tap] * scale * pair.norm);
      }
    }
  }
  tables.radial.staging = Staging(slots);
  schedule(tables.radial.staging, tables.sections);
}

template void build_radial_tables(const Modes&, RadialRule&, const RingLayout&, double, int,
                                  Tables<float>&);
template void build_radial_tables(const Modes&, RadialRule&, const RingLayout&, double, int,
                                  Tables<double>&);

}  // namespace fdht::detail
