#include <algorithm>
#include <array>
#include <numbers>

#include "disk/hankel/table_builders.hpp"
#include "math/bessel_table.hpp"

namespace fdht::detail {
namespace {

/// Weights whose interpolation across the rings gives J_n(root r): its samples, sharpened by as
/// much as the kernel blurs.
class BesselWeights {
 public:
  BesselWeights(const Modes& modes, const HankelParameters& parameters)
      : parameters_(parameters),
        filter_(parameters.across_rings.inverse_filter(parameters.radial_oversampling,
                                                       parameters.tolerance / 10)),
        reach_(static_cast<int>(filter_.size()) - 1),
        bessel_(modes.max_order(), modes.largest_root * parameters.spacing *
                                       (parameters.rings + reach_ + 2 * chunk)) {}

  void set_order(int order) { function_ = bessel_.function(order, parameters_.tolerance / 30); }

  /// Of the rings from `first` on.
  const std::vector<double>& of(double root, int first) {
    weights_.resize(round_up(parameters_.rings - first, chunk));
    samples_.resize(round_up<std::size_t>(weights_.size() + 2 * reach_, chunk));
    function_.sample(root * parameters_.spacing, first - reach_ - parameters_.central_ring,
                     samples_);
    for (std::size_t j = 0; j < weights_.size(); j += chunk) {
      const double* const centre = &samples_[j + reach_];
      std::array<double, chunk> sums;
      for (int i = 0; i < chunk; ++i) sums[i] = filter_[0] * centre[i];
      for (int m = 1; m <= reach_; ++m) {
        for (int i = 0; i < chunk; ++i) sums[i] += filter_[m] * (centre[i - m] + centre[i + m]);
      }
      std::ranges::copy(sums, &weights_[j]);
    }
    return weights_;
  }

 private:
  static constexpr int chunk = 8;

  const HankelParameters& parameters_;
  std::vector<double> filter_;
  int reach_;
  BesselTable bessel_;
  BesselFunction function_;
  std::vector<double> samples_, weights_;
};

/// Each group starts at the first ring on which any of its functions has risen from zero.
template <class Real>
RadialTables<Real> lay_out_matrices(const Modes& modes, const HankelParameters& parameters,
                                    int lanes) {
  RadialTables<Real> tables;
  tables.rings = parameters.rings;
  std::size_t weights = 0;
  for (int first = 0; first <= modes.max_order(); first += lanes) {
    const std::size_t first_group = tables.groups.size();
    const int groups = divide_up<int>(modes.of_order(first).size(), zeros_in_group);
    tables.groups.resize(first_group + groups, {tables.rings - 1, 1});
    for (int order = first; order < first + lanes && order <= modes.max_order(); ++order) {
      const double onset = first_significant_argument(order, parameters.faint);
      for (std::size_t zero = first_group * zeros_in_group;
           const ModePair& pair : modes.of_order(order)) {
        const int ring = static_cast<int>(onset / pair.root / parameters.spacing);
        RadialGroup& group = tables.groups[zero++ / zeros_in_group];
        // Near the centre, a window also covers the rings of the opposite direction.
        const bool is_central = ring < parameters.central_ring - parameters.first_ring;
        group.first_ring =
            std::min(group.first_ring,
                     is_central ? parameters.first_ring : parameters.central_ring + ring + 1);
        group.taps = tables.rings - group.first_ring;
      }
    }
    OrderBlock block{tables.rings, 0, first_group, tables.groups.size(), weights};
    for (std::size_t i = first_group; i < block.end_group; ++i) {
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

}  // namespace

template <class Real>
RadialTables<Real> build_matrices(const Modes& modes, const HankelParameters& parameters,
                                  double pixel_spacing, int lanes) {
  RadialTables<Real> tables = lay_out_matrices<Real>(modes, parameters, lanes);
  tables.slots.resize(modes.count());
  BesselWeights bessel(modes, parameters);
  const std::size_t tap_size = static_cast<std::size_t>(zeros_in_group) * lanes;
  for (int order = 0; order <= modes.max_order(); ++order) {
    bessel.set_order(order);
    const double scale = pixel_spacing * (order > 0 ? std::numbers::sqrt2 : 1);
    const OrderBlock& block = tables.blocks[order / lanes];
    Real* group_weights = &tables.weights[block.first_weight + order % lanes];
    for (std::size_t zero = block.first_group * zeros_in_group;
         const ModePair& pair : modes.of_order(order)) {
      const std::size_t slot = zero * 2 * lanes + order % lanes;
      tables.slots[pair.minus] = static_cast<std::uint32_t>(slot + lanes);
      tables.slots[pair.plus] = static_cast<std::uint32_t>(slot);
      const RadialGroup group = tables.groups[zero / zeros_in_group];
      const std::vector<double>& weights = bessel.of(pair.root, group.first_ring);
      Real* const to = group_weights + zero % zeros_in_group * lanes;
      for (int tap = 0; tap < group.taps; ++tap)
        to[tap * tap_size] = static_cast<Real>(weights[tap] * scale * pair.norm);
      if (++zero % zeros_in_group == 0) group_weights += group.taps * tap_size;
    }
  }
  return tables;
}

template RadialTables<float> build_matrices(const Modes&, const HankelParameters&, double, int);
template RadialTables<double> build_matrices(const Modes&, const HankelParameters&, double, int);

}  // namespace fdht::detail
