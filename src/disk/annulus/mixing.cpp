#include "disk/annulus/mixing.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// A term is left out below this share of the tolerance. It is a judgement, as a few may add up.
constexpr double faint_share = 0.1;

/// Finds the weights for the functions of one order.
///
/// Beyond a radial source g, the solution of (Δ + λ²) v = -g that meets the outer rim's condition
/// is a multiple of the annulus's function with root λ. Its coefficient for the disk's function
/// with root μ is that function's norm times G(μ) / (μ² - λ²), where G is g's Hankel transform.
/// The source is a circle, blurred as far as the split allows, so that G is a narrow bump.
class MixingWeights {
 public:
  MixingWeights(int order, const Modes& modes, const AnnulusSplit& split)
      : order_(order),
        is_neumann_(modes.boundary == Boundary::neumann),
        split_(split),
        faint_(split.tolerance * faint_share),
        hole_(static_cast<double>(modes.hole)),
        reach_(split.near_hole.radius / split.outer->radius),
        highest_(modes.of_order(order).back().root + split.window_shape / (reach_ - hole_)),
        problem_(order, modes.boundary, modes.hole, highest_),
        disk_roots(radial_roots(order, modes.boundary, 0, highest_)) {}

  /// Fills `weights`, and returns the first function of the disk that they belong to.
  int find(const ModePair& pair) {
    const double root = pair.root;
    const int nearest = nearest_to(root);
    if (root == 0) {
      weights = {pair.norm / disk_roots[0].norm};
      return 0;
    }
    const BesselPair mix = problem_.mix(root);
    if (!feels_hole(pair, mix)) {
      weights = {disk_roots[nearest].norm * near_pole(pair, mix, disk_roots[nearest].root)};
      return nearest;
    }

    // A smaller circle would leave J_n's first peak, and a larger one would allow less blur.
    constexpr double peak_of_bessel = 0.81;  // The factor of ∛n in the first zero of J_n'.
    const double circle = std::min(hole_, (order_ + peak_of_bessel * std::cbrt(order_)) / root);
    const double half_width = split_.window_shape / (reach_ - circle);
    const double at_root = source(root, root, circle, half_width);
    int first = std::min(nearest, first_above(root - half_width));
    const int end = std::max(nearest + 1, first_above(root + half_width));
    weights.clear();
    for (int i = first; i < end; ++i) {
      constexpr double closest = 0.5;  // A judgement: closer roots would cancel a few digits.
      const auto [other, norm] = disk_roots[i];
      const double pole = std::abs(other - root) < closest
                              ? near_pole(pair, mix, other)
                              : -4 * pair.norm * mix.y / ((other - root) * (other + root));
      weights.push_back(norm * pole * source(other, root, circle, half_width) / at_root);
    }

    // A gradient magnifies each term by its root.
    const auto is_faint = [&](int i) {
      return std::abs(weights[i - first]) * std::max(1.0, disk_roots[i].root / root) < faint_;
    };
    int last = end - 1, begin = first;
    while (last > nearest && is_faint(last)) --last;
    while (begin < nearest && is_faint(begin)) ++begin;
    weights.resize(last + 1 - first);
    weights.erase(weights.begin(), weights.begin() + (begin - first));
    return begin;
  }

 private:
  int first_above(double root) const {
    return static_cast<int>(std::ranges::upper_bound(disk_roots, root, {}, &RadialRoot::root) -
                            disk_roots.begin());
  }

  int nearest_to(double root) const {
    const int above = std::min(first_above(root), static_cast<int>(disk_roots.size()) - 1);
    return above > 0 && root - disk_roots[above - 1].root < disk_roots[above].root - root
               ? above - 1
               : above;
  }

  /// Whether the function's share of Y_n matters in the outer part.
  bool feels_hole(const ModePair& pair, BesselPair mix) const {
    if (mix.y == 0) return false;
    const BesselPair at_split = problem_.functions().values(pair.root * reach_);
    return std::abs(pair.norm * mix.y) * std::sqrt(dot(at_split, at_split)) > faint_;
  }

  /// Returns G(root) / (other² - root²), for a root of the disk that may be within rounding of it.
  double near_pole(const ModePair& pair, BesselPair mix, double other) const {
    const CylinderFunctions& functions = problem_.functions();
    const BesselSeries series(order_, other, 1, functions.at(other));
    const auto [value, slope] = functions.at(pair.root);
    const double at_rim = is_neumann_ ? -dot(mix, value) * series.secant_of_slope(pair.root)
                                      : dot(mix, slope) * series.secant_of_value(pair.root);
    return 2 * pi * pair.norm * at_rim * pair.root / (other + pair.root);
  }

  /// Returns G(s), apart from a factor. Its window is the exponential of a semicircle (Barnett,
  /// Magland and af Klinteberg, SIAM J. Sci. Comput. 41, 2019), made even.
  double source(double s, double root, double circle, double half_width) const {
    const auto window = [&](double offset) {
      const double share = square(offset / half_width);
      return share < 1 ? std::exp(-split_.window_shape * share / (1 + std::sqrt(1 - share))) : 0;
    };
    const double blur = window(s - root) + window(s + root);
    if (order_ == 0) return blur;
    const CylinderFunctions& functions = problem_.functions();
    return functions.is_negligible(s * circle) ? 0
                                               : blur * functions.values(Extended{s} * circle).j;
  }

  int order_;
  bool is_neumann_;
  const AnnulusSplit& split_;
  double faint_;
  double hole_, reach_;  // The radii of the part near the hole, as shares of the outer radius.
  double highest_;
  RadialEigenproblem problem_;

 public:
  std::vector<RadialRoot> disk_roots;
  std::vector<double> weights;
};

template <class Real>
void add_row(const ModePair& pair, int first, const std::vector<double>& weights, int lanes,
             MixingRows<Real>& table) {
  const int skipped = first % lanes;
  const int vectors = divide_up(skipped + static_cast<int>(weights.size()), lanes);
  table.rows.push_back({pair.plus, pair.minus, first - skipped, vectors});
  const std::size_t start = table.weights.size();
  table.weights.resize(start + static_cast<std::size_t>(vectors) * lanes, 0);
  std::copy(weights.begin(), weights.end(), &table.weights[start + skipped]);
}

Settings settings_of_disk(Settings settings, const AnnulusSplit& split) {
  settings.region = *split.outer;
  settings.order = Order::angular;
  // The engine's error is largest at the rim, which holds a larger share of a ring's pixels than of
  // a disk's. The share leaves room for the mixing's error, and is fitted to the two together.
  constexpr double share_of_eps = 0.7;
  settings.eps *=
      share_of_eps * std::sqrt(1 - square(split.outer->inner_radius / settings.radius()));
  return settings;
}

}  // namespace

template <class Real>
Mixing<Real>::Mixing(const Settings& settings, const Modes& modes, const AnnulusSplit& split,
                     const InstructionSet& instructions)
    : stages_(compiled_for<MixingKernels>(instructions).of<Real>()),
      functions_(modes.count()),
      lanes_(instructions.of<Real>().lanes),
      disk_settings_(settings_of_disk(settings, split)),
      orders_(modes.max_order() + 1) {
  Modes::Roots disk_roots(orders_.size());
  parallel_for(orders_.size(), settings.threads, [&](std::size_t order, int /*worker*/) {
    MixingWeights finder(static_cast<int>(order), modes, split);
    OfOrder& own = orders_[order];
    std::size_t used = 0;
    for (const ModePair& pair : modes.of_order(static_cast<int>(order))) {
      const int first = finder.find(pair);
      used = std::max(used, first + finder.weights.size());
      if (finder.weights.size() == 1) {
        own.twins.push_back({pair.plus, pair.minus, first, static_cast<Real>(finder.weights[0])});
      } else {
        add_row(pair, first, finder.weights, lanes_, own.sums);
      }
    }
    own.sums.weights.shrink_to_fit();
    disk_roots[order].assign(finder.disk_roots.begin(), finder.disk_roots.begin() + used);
  });
  for (const std::vector<RadialRoot>& roots : disk_roots)
    longest_ = std::max(longest_, round_up<std::size_t>(roots.size(), lanes_));
  disk_modes_.emplace(disk_settings_, disk_roots);
  disk_settings_.bandlimit = disk_modes_->largest_root;
}

template <class Real>
template <class Visit>
void Mixing<Real>::for_each_order(std::size_t count, int threads, const Visit& visit) const {
  const auto loan = pool_.borrow(2 * longest_ * threads);
  parallel_for(orders_.size(), threads, [&](std::size_t order, int worker) {
    const std::span<const ModePair> pairs = disk_modes_->of_order(static_cast<int>(order));
    const auto padded = round_up<std::size_t>(pairs.size(), lanes_);
    Real* const cosines = loan.data() + 2 * longest_ * worker;
    for (std::size_t image = 0; image < count; ++image) {
      std::fill_n(cosines, 2 * padded, 0);
      visit(order, image, pairs, cosines, cosines + padded);
    }
  });
}

template <class Real>
void Mixing<Real>::to_disk(const Real* rows, Real* disk_rows, std::size_t count,
                           int threads) const {
  const auto mix = [&](std::size_t order, std::size_t image, auto pairs, Real* cosines,
                       Real* sines) {
    const Real* const coefficients = rows + image * functions_;
    Real* const of_disk = disk_rows + image * disk_modes_->count();
    stages_.to_disk(orders_[order].sums, coefficients, cosines, sines);
    for (const Twin& twin : orders_[order].twins) {
      cosines[twin.of_disk] += twin.weight * coefficients[twin.plus];
      sines[twin.of_disk] += twin.weight * coefficients[twin.minus];
    }
    std::copy_n(cosines, pairs.size(), of_disk + pairs[0].plus);
    if (order > 0) std::copy_n(sines, pairs.size(), of_disk + pairs[0].minus);
  };
  for_each_order(count, threads, mix);
}

template <class Real>
void Mixing<Real>::add_from_disk(const Real* disk_rows, Real* rows, std::size_t count,
                                 int threads) const {
  const auto mix = [&](std::size_t order, std::size_t image, auto pairs, Real* cosines,
                       Real* sines) {
    const Real* const of_disk = disk_rows + image * disk_modes_->count();
    Real* const coefficients = rows + image * functions_;
    std::copy_n(of_disk + pairs[0].plus, pairs.size(), cosines);
    if (order > 0) std::copy_n(of_disk + pairs[0].minus, pairs.size(), sines);
    stages_.from_disk(orders_[order].sums, cosines, sines, coefficients);
    for (const Twin& twin : orders_[order].twins) {
      coefficients[twin.plus] += twin.weight * cosines[twin.of_disk];
      coefficients[twin.minus] += twin.weight * sines[twin.of_disk];
    }
  };
  for_each_order(count, threads, mix);
}

template <class Real>
std::size_t Mixing<Real>::table_bytes() const {
  std::size_t bytes = disk_modes_->bytes();
  for (const OfOrder& own : orders_) bytes += bytes_of(own.sums.rows, own.sums.weights, own.twins);
  return bytes;
}

template class Mixing<float>;
template class Mixing<double>;

}  // namespace fdht::detail
