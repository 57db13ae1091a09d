#include "disk/hankel/matrix_tables.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "harmonics/hankel/tables.hpp"

namespace fdht::detail {
namespace {

/// Each group starts at the first ring on which any of its functions is not negligible.
template <class Real>
RadialTables<Real> lay_out_matrices(const Modes& modes, const RingWeights& source, int lanes) {
  RadialTables<Real> tables;
  tables.rings = source.rings();
  std::size_t weights = 0;
  for (int first = 0; first <= modes.max_order(); first += lanes) {
    const std::size_t first_group = tables.groups.size();
    for (int order = first; order < first + lanes && order <= modes.max_order(); ++order) {
      const auto groups = divide_up<std::size_t>(modes.of_order(order).size(), zeros_in_group);
      tables.groups.resize(std::max(tables.groups.size(), first_group + groups),
                           {tables.rings - 1, 1, 0});
      const double onset = source.onset(order);
      for (std::size_t zero = first_group * zeros_in_group;
           const ModePair& pair : modes.of_order(order)) {
        RadialGroup& group = tables.groups[zero++ / zeros_in_group];
        group.first_ring = std::min(group.first_ring, source.first_ring(onset, pair.root));
        group.taps = tables.rings - group.first_ring;
      }
    }
    OrderBlock block{tables.rings, 0, {first_group, tables.groups.size(), weights}};
    for (std::size_t i = first_group; i < block.groups.end; ++i) {
      tables.groups[i].staged = static_cast<int>(i);
      block.first_ring = std::min(block.first_ring, tables.groups[i].first_ring);
      weights += static_cast<std::size_t>(tables.groups[i].taps) * zeros_in_group * lanes;
    }
    tables.blocks.push_back(block);
  }
  tables.place_blocks(lanes);
  tables.staged_size = tables.groups.size() * zeros_in_group * 2 * lanes;
  tables.weights.assign(weights, 0);
  return tables;
}

/// Cuts the groups so that each block takes one span of its rings at a time. All its groups then
/// find that span's beta in the first cache. The sums stay the same.
template <class Real>
void cut_into_spans(const Kernels<Real>& machine, RadialTables<Real>& tables) {
  constexpr std::size_t cached_bytes = 24 << 10;  // It is measured, and leaves room for weights.
  const std::size_t ring_size = std::size_t{2} * machine.lanes * images_at_once(machine.registers);
  const auto longest = static_cast<int>(cached_bytes / (ring_size * sizeof(Real)));
  const std::size_t tap_size = static_cast<std::size_t>(zeros_in_group) * machine.lanes;
  const std::vector<RadialGroup> whole = std::exchange(tables.groups, {});
  std::vector<Real> reordered;
  for (OrderBlock& block : tables.blocks) {
    const std::span groups(whole.data() + block.groups.first, whole.data() + block.groups.end);
    int first = tables.rings;
    for (const RadialGroup& group : groups) first = std::min(first, group.first_ring);
    const int rings = tables.rings - first, spans = divide_up(rings, longest);
    Real* const weights = tables.weights.data() + block.groups.first_weight;
    block.groups.first = tables.groups.size();
    reordered.clear();
    for (int span = 0; span < spans; ++span) {
      const int end = first + rings * (span + 1) / spans;
      for (const Real* own = weights; const RadialGroup& group : groups) {
        const int begin = std::max(group.first_ring, first + rings * span / spans);
        if (begin < end) {
          tables.groups.push_back({begin, end - begin, group.staged, begin > group.first_ring});
          reordered.insert(reordered.end(), own + (begin - group.first_ring) * tap_size,
                           own + (end - group.first_ring) * tap_size);
        }
        own += group.taps * tap_size;
      }
    }
    block.groups.end = tables.groups.size();
    std::ranges::copy(reordered, weights);
  }
}

}  // namespace

template <class Real>
RadialTables<Real> build_matrices(const Modes& modes, RingWeights& source, double pixel_spacing,
                                  const Kernels<Real>& machine) {
  const int lanes = machine.lanes;
  RadialTables<Real> tables = lay_out_matrices<Real>(modes, source, lanes);
  std::vector<std::uint32_t> slots(modes.count());
  const std::size_t tap_size = static_cast<std::size_t>(zeros_in_group) * lanes;
  for (int order = 0; order <= modes.max_order(); ++order) {
    const double scale = pixel_spacing * real_kind_scale(order);
    const OrderBlock& block = tables.blocks[order / lanes];
    Real* group_weights = &tables.weights[block.groups.first_weight + order % lanes];
    for (std::size_t zero = block.groups.first * zeros_in_group;
         const ModePair& pair : modes.of_order(order)) {
      const std::uint32_t slot = staged_sine(zero, order, lanes);
      slots[pair.minus] = slot;
      slots[pair.plus] = slot + 1;
      const RadialGroup group = tables.groups[zero / zeros_in_group];
      const std::vector<double>& weights = source.of(order, pair, group.first_ring);
      Real* const to = group_weights + zero % zeros_in_group * lanes;
      for (int tap = 0; tap < group.taps; ++tap)
        to[tap * tap_size] = static_cast<Real>(weights[tap] * scale * pair.norm);
      if (++zero % zeros_in_group == 0) group_weights += group.taps * tap_size;
    }
  }
  cut_into_spans(machine, tables);
  tables.staging = Staging(slots);
  return tables;
}

template RadialTables<float> build_matrices(const Modes&, RingWeights&, double,
                                            const Kernels<float>&);
template RadialTables<double> build_matrices(const Modes&, RingWeights&, double,
                                             const Kernels<double>&);

}  // namespace fdht::detail
