// Gives each group of rings its angles, and each bundle its place in the grid.
#include <algorithm>

#include "disk/polar/bundle_tables.hpp"
#include "disk/polar/table_builders.hpp"

namespace fdht::detail {
namespace {

/// Returns each group's number of angles.
template <class Real>
std::vector<int> add_groups(const RingLayout& layout, int fewest_angles,
                            const RadialTables<Real>& radial, const Kernels<Real>& machine,
                            RingTables<Real>& tables) {
  std::vector<int> counts;
  for (int first = 0; first < radial.rings; first += machine.lanes) {
    const int last = first + machine.lanes - 1;
    // Order n shares its samples with order angles - n, which must be negligible.
    const int present = layout.rings[last].present;
    const int orders = std::min(layout.rings[last].needed, present);
    const int angles =
        2 * fastest_fft_length(std::max({orders + present - 1, 2 * orders, fewest_angles}) / 2.0,
                               cell_size / 2, machine.registers);
    if (counts.empty() || counts.back() != angles) {
      tables.plans.emplace_back(angles, 0, machine,
                                [&](int /*order*/) { return Extended{1} / angles; });
    }
    counts.push_back(angles);
    tables.groups.push_back({static_cast<int>(tables.plans.size()) - 1,
                             std::max(0, layout.unused - first),
                             {orders, radial.blocks_at(last)}});
  }
  return counts;
}

}  // namespace

template <class Real>
RingTables<Real> build_ring_tables(const Parameters& parameters, const RingLayout& layout,
                                   const RadialTables<Real>& radial, const Kernels<Real>& machine,
                                   CartesianTables<Real>& cartesian) {
  const int lanes = machine.lanes;
  RingTables<Real> tables;
  tables.point_taps = parameters.kernel.weights().taps();
  const std::vector<int> angles =
      add_groups(layout, parameters.fewest_angles, radial, machine, tables);

  std::vector<Patches> patches;
  for (const RingLayout::Bundle& rings : layout.bundles) {
    const int group = rings.first_ring / lanes;
    Patches& own = patches.emplace_back();
    tables.bundles.push_back(
        rings.chords
            ? bundle_of_chords<Real>(parameters, layout, rings, std::span(angles).subspan(group),
                                     lanes, own)
            : bundle_of_points<Real>(parameters, layout, group, angles[group], lanes, own));
  }
  for (Bundle<Real>& bundle : tables.bundles) {
    const auto own = std::span(angles).subspan(bundle.first_group, bundle.groups);
    bundle.most_angles = round_up(std::ranges::max(own) / cell_size, stairs);
  }
  lay_out_grid(patches, parameters.margin(), lanes, cartesian, tables);
  return tables;
}

template RingTables<float> build_ring_tables(const Parameters&, const RingLayout&,
                                             const RadialTables<float>&, const Kernels<float>&,
                                             CartesianTables<float>&);
template RingTables<double> build_ring_tables(const Parameters&, const RingLayout&,
                                              const RadialTables<double>&, const Kernels<double>&,
                                              CartesianTables<double>&);

}  // namespace fdht::detail
