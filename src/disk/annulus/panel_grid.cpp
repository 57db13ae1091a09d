#include "disk/annulus/panel_grid.hpp"

#include <algorithm>
#include <cmath>

#include "disk/hankel/parameters.hpp"
#include "disk/panels/tables.hpp"

namespace fdht::detail {
namespace {

Interpolation window_along_panels(const Settings& settings, const Modes& modes, double rounding) {
  // A smooth image on a thin ring has a larger error than on a disk. The factor is fitted to it.
  constexpr double margin = 1.5;
  return with_even_width(hankel_interpolation(margin * HankelErrorModel{}.along,
                                              least_hankel_oversampling(settings.eps, rounding),
                                              settings, modes));
}

/// Returns the edges of the fewest panels with this many rings each. `wavenumber` is the highest
/// one, in radians per pixel.
std::vector<double> panel_edges(const Region& part, double wavenumber, int rings,
                                double tolerance) {
  // Derived: a wave's Chebyshev coefficients are Bessel functions of half its phase in the panel.
  const double widest = 2 * first_significant_argument(rings, tolerance) / wavenumber;
  // The pole at the centre limits the ratio of a panel's edges. The exponent would be 1 for a
  // simple pole, and is fitted to those of higher order.
  constexpr double pole_exponent = 1.7;
  const double ellipse = std::pow(tolerance, -pole_exponent / rings);
  const double largest_ratio = square((ellipse + 1) / (ellipse - 1));

  std::vector<double> edges = {part.inner_radius};
  while (edges.back() * largest_ratio < std::min(edges.back() + widest, part.radius))
    edges.push_back(edges.back() * largest_ratio);
  const double start = edges.back();
  const int even = ceil_to_int((part.radius - start) / widest);
  for (int i = 1; i < even; ++i) edges.push_back(start + (part.radius - start) * i / even);
  edges.push_back(part.radius);
  return edges;
}

}  // namespace

PanelGrid::PanelGrid(const Settings& settings, const Modes& modes, const Region& part,
                     double rounding, int step)
    : radius_(settings.radius()),
      // Z_{n+1} reaches as far inwards as J_{n-1}, by its share of Y_{n+1}.
      extra_orders_(modes.steps.empty() ? 0 : 2),
      along_(window_along_panels(settings, modes, rounding), {modes.max_order(), modes.band_edge()},
             hankel_tolerance(settings, modes, modes.band_edge())) {
  // Few functions have the highest wavenumber across the rings, so the bound may exceed their mean
  // error by this factor. It is fitted to the errors that result.
  constexpr double slack = 2.5;
  const double tolerance = std::max(smallest_tolerance, slack * tolerance_of(settings, modes));
  // Longer panels need fewer rings in all, but each pixel then spreads over more. The cost of the
  // one against the other is fitted to timings.
  constexpr double cost_of_spreading = 4;
  constexpr int fewest_rings = 16;
  double least_cost = HUGE_VAL;
  for (int rings = round_up(fewest_rings, step); rings <= most_panel_rings; rings += step) {
    std::vector<double> edges = panel_edges(part, modes.band_edge() / radius_, rings, tolerance);
    const double cost = rings * (static_cast<double>(edges.size() - 1) + cost_of_spreading);
    if (cost >= least_cost) continue;
    least_cost = cost;
    edges_ = std::move(edges);
    nodes_.resize(rings);
  }

  const int rings = rings_in_panel();
  for (int i = 0; i < rings; ++i) nodes_[i] = static_cast<float>(-std::cos(pi * (i + 0.5) / rings));
  for (const double node : nodes_) {
    Extended product = 1;
    for (const double other : nodes_) product *= other == node ? 1 : 2 * (node - other);
    node_weights_.push_back(static_cast<double>(1 / product));
  }
  for (int panel = 0; panel < panels(); ++panel) {
    const Extended inner = edges_[panel], outer = edges_[panel + 1];
    for (const double node : nodes_)
      radii_.push_back((inner + outer + (outer - inner) * node) / (2 * radius_));
  }
}

RingAngles::Angles PanelGrid::angles_of(int panel) const {
  return along_.angles_within(edges_[panel + 1] / radius_, extra_orders_);
}

int PanelGrid::panel_of(double distance) const {
  const auto between = std::upper_bound(edges_.begin() + 1, edges_.end() - 1, distance);
  return static_cast<int>(between - edges_.begin()) - 1;
}

void PanelGrid::window_across(int panel, Extended distance, double* weights) const {
  // This keeps the weight of a point on a ring finite, and changes no other.
  constexpr double tiny = 1e-100;
  const Extended inner = edges_[panel], outer = edges_[panel + 1];
  const Extended place = (2 * distance - inner - outer) / (outer - inner);
  double total = 0;
  for (int i = 0; i < rings_in_panel(); ++i)
    total += weights[i] = node_weights_[i] / (static_cast<double>(place - nodes_[i]) + tiny);
  for (int i = 0; i < rings_in_panel(); ++i) weights[i] /= total;
}

double PanelGrid::onset(int order) const {
  // With a slope of 0 at the inner rim, a function there is up to twice J_n.
  return first_significant_argument(std::max(0, order - extra_orders_), along_.faint / 2);
}

Region taken_by_pixels(const Region& region) {
  double nearest = region.radius;
  for (int x = -1; x <= 1; ++x) {
    for (int y = -1; y <= 1; ++y) {
      const double distance = Region::distance(x - region.offset(0), y - region.offset(1));
      if (distance >= region.inner_radius) nearest = std::min(nearest, distance);
    }
  }
  // Those nine pixels hold the nearest one unless the hole is wider than this.
  constexpr double widest_hole = 1;
  const bool shrinks = region.inner_radius < widest_hole && nearest < region.radius;
  return shrinks ? region.between(std::min(nearest, widest_hole), region.radius) : region;
}

int PanelWeights::first_ring(double onset, double root) const {
  const std::vector<Extended>& radii = grid_.radii();
  const auto is_faint = [&](Extended radius) { return root * static_cast<double>(radius) < onset; };
  return static_cast<int>(std::partition_point(radii.begin(), radii.end(), is_faint) -
                          radii.begin());
}

const std::vector<double>& PanelWeights::of(int order, const ModePair& pair, int first) {
  if (order != order_) onset_ = onset(order);
  order_ = order;
  weights_.assign(rings() - first, 0);
  const int sampled = std::max(first, first_ring(onset_, pair.root));
  if (sampled < rings())
    functions_.sample(order, pair, std::span(grid_.radii()).subspan(sampled),
                      &weights_[sampled - first]);
  return weights_;
}

}  // namespace fdht::detail
