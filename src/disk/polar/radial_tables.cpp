#include <algorithm>
#include <climits>
#include <numbers>

#include "disk/polar/table_builders.hpp"

namespace fdht::detail {
namespace {

/// Lays out groups: for each block of orders, it moves a window outwards over the rings, and takes
/// from each order the next zero if that fits.
template <class Real>
class RadialLayout {
 public:
  RadialLayout(const Modes& modes, const RadialRule& rule, int lanes)
      : modes_(modes), lanes_(lanes), supports_(modes.pairs.size()), places_(modes.pairs.size()) {
    const int used = static_cast<int>(rule.radii().size());
    tables.rings = round_up(used, lanes);
    const int unused = tables.rings - used;
    for (std::size_t i = 0; i < supports_.size(); ++i) {
      const RingRange range = rule.support(modes.pairs[i].root);
      supports_[i] = {range.begin + unused, range.end + unused};
    }
    for (std::size_t i = 0; i < supports_.size(); ++i) {
      if (supports_[i].begin > unused) usual_taps_ = std::max(usual_taps_, taps(i));
    }
    for (int order = 0; order <= modes.max_order(); order += lanes) add_block(order);
    tables.place_blocks(lanes);
    tables.staged_size = tables.groups.size() * 2 * lanes;
  }

  struct Place {
    std::uint32_t slot;    ///< Where the sine is staged.
    std::size_t weight;  ///< The index of the weight of the first ring in the support.
  };

  int taps(std::size_t pair) const { return supports_[pair].end - supports_[pair].begin; }
  int first_ring(std::size_t pair) const { return supports_[pair].begin; }
  Place place(std::size_t pair) const { return places_[pair]; }
  std::size_t weight_count() const { return weight_count_; }

  RadialTables<Real> tables;

 private:
  void add_block(int first_order) {
    const int orders = std::min(lanes_, modes_.max_order() + 1 - first_order);
    const int* const starts = &modes_.order_starts[first_order];
    std::vector<int> next(starts, starts + orders);
    OrderBlock block{tables.rings, 0, tables.groups.size(), 0, weight_count_};
    for (;;) {
      RingRange lead{INT_MAX, 0};
      for (int lane = 0; lane < orders; ++lane) {
        if (next[lane] < starts[lane + 1] && supports_[next[lane]].begin < lead.begin) {
          lead = supports_[next[lane]];
        }
      }
      if (lead.begin == INT_MAX) break;

      // Spare taps let most lanes join. Counting them from the longest usual support keeps the
      // loop's length predictable.
      const int needed = std::max(lead.end - lead.begin, usual_taps_);
      const int taps = std::min(tables.rings, needed + int(knob("RT", 1)) + needed / 24);
      const int first = std::min(lead.begin, tables.rings - taps);
      for (int lane = 0; lane < orders; ++lane) {
        if (next[lane] == starts[lane + 1] || supports_[next[lane]].end > first + taps) continue;
        const std::size_t skipped = supports_[next[lane]].begin - first;
        places_[next[lane]++] = {staged_sine(tables.groups.size(), lane, lanes_),
                                 weight_count_ + skipped * lanes_ + lane};
      }
      tables.groups.push_back({first, taps});
      weight_count_ += static_cast<std::size_t>(taps) * lanes_;
      block.first_ring = std::min(block.first_ring, first);
    }
    block.end_group = tables.groups.size();
    tables.blocks.push_back(block);
  }

  const Modes& modes_;
  int lanes_;
  int usual_taps_ = 0;
  std::vector<RingRange> supports_;
  std::vector<Place> places_;
  std::size_t weight_count_ = 0;
};

}  // namespace

template <class Real>
RadialTables<Real> build_radial_tables(const Modes& modes, RadialRule& rule,
 const RingLayout& rings, double pixel_spacing,
                                       int lanes) {
  RadialLayout<Real> layout(modes, rule, lanes);
  RadialTables<Real>& tables = layout.tables;
  tables.groups.shrink_to_fit();
  tables.weights.assign(layout.weight_count(), 0);
  std::vector<std::uint32_t> slots(modes.count());

  std::vector<double> weights, gains;
  std::size_t index = 0;
  for (int order = 0; order <= modes.max_order(); ++order) {
    // The Hartley spectrum's n-th Fourier coefficient is β_n times cos(nπ/2) + sin(nπ/2).
    const double sign = order % 4 < 2 ? 1 : -1;
    const double scale = sign * pixel_spacing * (order > 0 ? std::numbers::sqrt2 : 1);
    rings.gains(order, gains);
    for (const ModePair& pair : modes.of_order(order)) {
      const double* const gain = &gains[layout.first_ring(index)];
      const auto [slot, first_weight] = layout.place(index);
      slots[pair.minus] = slot;
      slots[pair.plus] = slot + 1;
      weights.resize(layout.taps(index++));
      rule.weights(order, pair.root, weights);
      for (std::size_t tap = 0; tap < weights.size(); ++tap) {
        tables.weights[first_weight + tap * lanes] =
            static_cast<Real>(weights[tap] * gain[tap] * scale * pair.norm);
      }
    }
  }
  tables.staging = Staging(slots);
  return std::move(tables);
}

template RadialTables<float> build_radial_tables(const Modes&, RadialRule&, const RingLayout&, double, int);
template RadialTables<double> build_radial_tables(const Modes&, RadialRule&, const RingLayout&, double, int);

}  // namespace fdht::detail
