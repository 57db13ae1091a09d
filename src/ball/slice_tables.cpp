#include <algorithm>
#include <cmath>
#include <numeric>

#include "ball/resampling.hpp"
#include "ball/table_builders.hpp"
#include "harmonics/hankel/annulus_tables.hpp"
#include "math/bessel_table.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class SliceBuilder {
 public:
  SliceBuilder(const BallSettings& settings, const BallParameters& parameters,
               const Kernels<Real>& machine)
      : tables{{{settings.disk}, {}, {}}},
        settings_(settings),
        rings_(parameters.rings),
        overhang_(parameters.overhang),
        lanes_(machine.lanes) {
    RadialTables<Real>& layout = tables.disk.radial;
    layout.rings = rings_.rings;
    for (int order = 0; order <= rings_.band.max_order; order += lanes_) {
      onsets_.push_back(first_significant_argument(order, rings_.faint));
      const int first_ring = rings_.first_ring_of(onsets_.back(), rings_.band.largest_root);
      tables.blocks.push_back({first_ring, 0, 0});
      layout.blocks.push_back({first_ring, 0, {}});
    }
    layout.place_blocks(lanes_);
    tables.disk.annuli = build_annuli(rings_, tables.disk.fold, layout, machine);
  }

  void lay_out_slices() {
    const std::vector<OctantPixel>& pixels = tables.disk.fold.pixels;
    const int extent = settings_.disk.extent();
    tables.half_heights.resize(pixels.size());
    tables.origins.resize(2 * extent + 1);
    for (int z = 0; z <= extent; ++z) {
      const auto outside = std::ranges::partition_point(pixels, [&](OctantPixel pixel) {
        return settings_.disk.contains_squared(pixel.squared_radius() + z * z);
      });
      const std::size_t inside = outside - pixels.begin();
      std::fill_n(tables.half_heights.begin(), inside, z);
      const Extended radius = extended::sqrt(Extended(outside[-1].squared_radius())) /
                              settings_.disk.radius / rings_.spacing;
      const TapWeights& kernel = rings_.across_rings.weights();
      const int end_ring =
          std::min(rings_.rings, kernel.first_tap(radius + rings_.central_ring) + kernel.taps());
      const int annuli = divide_up(end_ring, lanes_);
      const std::size_t stride = tables.disk.annuli.annuli[annuli - 1].end_pixel * cell_size;
      tables.pairs.push_back({tables.folded_size, inside * cell_size, stride, annuli, end_ring,
                              resampler_for(static_cast<double>(radius), end_ring), 0});
      tables.origins[extent - z] = tables.folded_size + stride;
      tables.origins[extent + z] = tables.folded_size;
      tables.folded_size += round_up<std::size_t>(2 * stride, cache_line);
    }
  }

  std::vector<Node> place_nodes() {
    std::vector<std::vector<double>> radii(reaches_.size());
    parallel_for(radii.size(), settings_.threads, [&](std::size_t i, int /*worker*/) {
      radii[i] = fill_resampler(reaches_[i] + overhang_, tables.resamplers[i]);
    });

    std::vector<std::pair<Node, std::size_t>> nodes;  // Each has its index in `ranks`.
    std::size_t places = 0;
    for (int z = 0; SlicePair & pair : tables.pairs) {
      pair.first_node = places;
      for (std::size_t place = places; const double radius : radii[pair.resampler])
        nodes.push_back(
            {{Extended{radius} * rings_.spacing, Extended(z) / settings_.disk.radius}, place++});
      places += tables.resamplers[pair.resampler].groups * group_rows;
      ++z;
    }
    std::ranges::stable_sort(nodes, std::greater(),
                             [](const auto& node) { return node.first.from_axis; });
    // The kernels look one group ahead.
    tables.ranks.assign(places + group_rows, no_node);
    std::vector<Node> ranked;
    for (const auto& [node, place] : nodes) {
      tables.ranks[place] = static_cast<std::uint32_t>(ranked.size());
      ranked.push_back(node);
    }
    for (std::size_t i = 0; i < tables.blocks.size(); ++i) {
      const auto is_significant = [&](const Node& node) {
        return node.from_axis * rings_.band.largest_root >= onsets_[i];
      };
      tables.blocks[i].count =
          std::ranges::partition_point(ranked, is_significant) - ranked.begin();
      tables.blocks[i].origin = tables.points_size;
      tables.points_size += std::size_t{tables.blocks[i].count} * group_vectors * lanes_;
    }
    return ranked;
  }

  SliceTables<Real> tables;

 private:
  /// A resampler costs a dense solve, so slices of nearly the same radius share one.
  int resampler_for(double radius, int end_ring) {
    // These are judgements, in rings. Sharpening is ill-conditioned on fewer than `shortest`. A
    // slice shares a resampler that reaches at most `spare` further, at the cost of some extra
    // nodes.
    constexpr double shortest = 6;
    const double spare = reaches_.empty() ? 0 : std::max(2.0, 0.04 * reaches_.front());
    const double reach = std::max(radius, shortest);
    if (reaches_.empty() || reach < reaches_.back() - spare) {
      reaches_.push_back(reach);
      tables.resamplers.push_back({0, end_ring, {}});
    }
    return static_cast<int>(reaches_.size()) - 1;
  }

  std::vector<double> fill_resampler(double reach, Resampler<Real>& resampler) const {
    const int centre = rings_.central_ring;
    const auto [nodes, weights] = resampling(
        rings_, reach, std::max(resampler.rings - centre, centre - rings_.first_ring + 1));
    resampler.groups = divide_up<int>(nodes.size(), group_rows);
    resampler.weights.assign(std::size_t{2} * group_rows * resampler.groups * resampler.rings, 0);
    for (int node = 0; node < std::ssize(nodes); ++node) {
      for (int ring = rings_.first_ring; ring < resampler.rings; ++ring) {
        Real* const to =
            &resampler.weights[2 * ((node / group_rows * resampler.rings + ring) * group_rows +
                                    node % group_rows)];
        to[0] = static_cast<Real>(weights[0][node][std::abs(ring - centre)]);
        to[1] =
            static_cast<Real>(weights[1][node][std::abs(ring - centre)] * (ring < centre ? -1 : 1));
      }
    }
    return nodes;
  }

  const BallSettings& settings_;
  const HankelParameters& rings_;
  double overhang_;
  int lanes_;
  // Where the Bessel function of each block's first order starts to count.
  std::vector<double> onsets_;
  std::vector<double> reaches_;  // The largest radius that each resampler serves, in rings.
};

}  // namespace

template <class Real>
SliceTables<Real> build_slices(const BallSettings& settings, const BallParameters& parameters,
                               const Kernels<Real>& machine, std::vector<Node>& nodes) {
  SliceBuilder<Real> builder(settings, parameters, machine);
  builder.lay_out_slices();
  nodes = builder.place_nodes();
  return std::move(builder.tables);
}

template <class Real>
std::size_t SliceTables<Real>::bytes() const {
  std::size_t total = disk.fold.bytes() + disk.annuli.bytes() + disk.radial.bytes() +
                      bytes_of(half_heights, origins, pairs, resamplers, ranks, blocks);
  for (const Resampler<Real>& resampler : resamplers) total += bytes_of(resampler.weights);
  return total;
}

template struct SliceTables<float>;
template struct SliceTables<double>;
template SliceTables<float> build_slices(const BallSettings&, const BallParameters&,
                                         const Kernels<float>&, std::vector<Node>&);
template SliceTables<double> build_slices(const BallSettings&, const BallParameters&,
                                          const Kernels<double>&, std::vector<Node>&);

}  // namespace fdht::detail
