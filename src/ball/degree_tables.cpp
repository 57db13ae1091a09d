#include <algorithm>
#include <cmath>

#include "ball/table_builders.hpp"
#include "harmonics/hankel/bessel_weights.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// The highest frequency in θ at which P_lm can still exceed `tolerance`. Its series falls off
/// beyond √(l² - m²), by a factor for each frequency that the recurrence gives.
int last_frequency(int degree, int order, double tolerance) {
  const double squared = square(degree + 0.5);
  int frequency = std::min(degree, ceil_to_int(std::sqrt(std::max(0.0, squared - square(order)))));
  for (double fall = 0; frequency < degree && fall < -std::log(tolerance); ++frequency)
    fall += std::acosh(std::max(1.0, order / std::sqrt(squared - square(frequency))));
  return frequency;
}

template <class Real>
class DegreeBuilder {
 public:
  DegreeBuilder(const BallModes& modes, const HankelParameters& shells,
                const InstructionSet& instructions)
      : modes_(modes),
        shells_(shells),
        lanes_(instructions.of<Real>().lanes),
        quarter_turn_(compiled_for<BallKernels>(instructions).of<double>().quarter_turn) {
    tables.shells = shells.rings;
    // An odd number of pairs spreads a column of them over all the cache's sets.
    tables.pitch = (shells.rings / 2 | 1) * 2;
  }

  void lay_out_legendre() {
    std::size_t weights = 0;
    for (int order = 0; order <= modes_.max_degree(); order += lanes_) {
      for (const int parity : {0, 1}) {
        tables.legendre_starts.push_back(tables.legendre_groups.size());
        for (int degree = order + parity; degree <= modes_.max_degree(); degree += 2 * group_rows) {
          const int terms =
              (last_frequency(degree + spare_degrees, order, shells_.faint / 2) - parity) / 2 + 1;
          tables.legendre_groups.push_back({terms, weights});
          weights += static_cast<std::size_t>(terms) * group_rows * lanes_;
        }
      }
    }
    tables.legendre_weights.assign(weights, 0);
  }

  void lay_out_roots(const std::vector<ShellPair>& pairs) {
    const auto first_shell_of = [&](int degree) {
      return 2 * static_cast<int>(std::ranges::upper_bound(pairs, degree, {}, &ShellPair::degrees) -
                                  pairs.begin());
    };
    std::size_t weights = 0;
    for (int degree = 0; degree <= modes_.max_degree(); ++degree) {
      const double onset = first_significant_argument(degree, shells_.faint);
      const std::size_t first_group = tables.root_groups.size();
      const std::span<const Multiplet> multiplets = modes_.of_degree(degree);
      for (std::size_t k = 0; k < multiplets.size(); k += roots_in_group) {
        const auto some =
            multiplets.subspan(k, std::min<std::size_t>(roots_in_group, multiplets.size() - k));
        RootGroup group{
            std::max(first_shell_of(degree), shells_.first_ring_of(onset, some.back().root)),
            static_cast<int>(some.size()),
            {},
            weights};
        std::ranges::transform(some, group.firsts, &Multiplet::first);
        tables.root_groups.push_back(group);
        weights += static_cast<std::size_t>(tables.shells - group.first_shell) * roots_in_group;
      }
      tables.degrees.push_back(
          {first_shell_of(degree - spare_degrees), first_group, tables.root_groups.size()});
    }
    tables.root_groups.push_back({});  // The kernels look one group ahead.
    tables.radial_weights.assign(weights, 0);
  }

  /// With Δ the quarter turn, d^l_m0(θ) is i^-m Σ Δ_km Δ_k0 exp(ikθ), over k from -l to l.
  void fill_legendre(int degree, Buffer<double>& delta) {
    // Weights this far below the faint level become 0. It is a judgement that costs no accuracy.
    constexpr double negligible_share = 1e-4;
    const int pitch = quarter_turn_pitch(degree);
    delta.resize(static_cast<std::size_t>(degree + 1) * pitch);
    quarter_turn_(degree, delta.data());
    const int parity = degree % 2;
    std::vector<double> scales(round_up(degree + 1, lanes_));
    for (int order = 0; order <= degree; ++order)
      scales[order] = std::sqrt((2 * degree + 1) / (order > 0 ? 2 * pi : 4 * pi)) *
                      ((order + 1) / 2 % 2 == 0 ? 1 : -1);

    for (int first = 0; first <= degree; first += lanes_) {
      const int row = (degree - first) / 2;
      const LegendreGroup group =
          tables.legendre_groups[tables.legendre_starts[2 * (first / lanes_) + parity] +
                                 row / group_rows];
      Real* to = &tables.legendre_weights[group.first_weight + row % group_rows * lanes_];
      for (int k = parity; k <= degree && k / 2 < group.terms; k += 2, to += group_rows * lanes_) {
        const double* const from = &delta[k * pitch];
        const double both_signs = from[0] * (k > 0 ? 2 : 1);
        for (int m = first; m < first + lanes_; ++m) {
          const double weight = from[m] * both_signs * scales[m];
          to[m - first] =
              std::abs(weight) > shells_.faint * negligible_share ? static_cast<Real>(weight) : 0;
        }
      }
    }
  }

  void fill_radial(int degree, double scale, BesselWeights& bessel) {
    bessel.set_order(degree);
    for (std::size_t k = 0; const Multiplet& multiplet : modes_.of_degree(degree)) {
      const RootGroup& group =
          tables.root_groups[tables.degrees[degree].first_group + k / roots_in_group];
      const std::vector<double>& weights = bessel.of(multiplet.root, group.first_shell);
      Real* const to = &tables.radial_weights[group.first_weight + k++ % roots_in_group];
      for (int i = 0; i < tables.shells - group.first_shell; ++i)
        to[i * roots_in_group] = static_cast<Real>(weights[i] * multiplet.norm * scale);
    }
  }

  DegreeTables<Real> tables;

 private:
  const BallModes& modes_;
  const HankelParameters& shells_;
  int lanes_;
  void (*quarter_turn_)(int, double*);
};

}  // namespace

template <class Real>
DegreeTables<Real> build_degrees(const BallSettings& settings, const BallModes& modes,
                                 const HankelParameters& shells,
                                 const std::vector<ShellPair>& pairs,
                                 const InstructionSet& instructions) {
  DegreeBuilder<Real> builder(modes, shells, instructions);
  builder.lay_out_legendre();
  builder.lay_out_roots(pairs);
  constexpr int most_threads = 8;                  // Each has its own copy of the Bessel functions.
  constexpr double nanoseconds_per_function = 20;  // A rough estimate.
  const int threads =
      threads_worth_starting(nanoseconds_per_function * static_cast<double>(modes.count()),
                             std::min(settings.threads, most_threads));
  std::vector bessel(threads, BesselWeights(shells, BesselFamily::spherical));
  std::vector<Buffer<double>> deltas(threads);
  parallel_for(modes.max_degree() + 1, threads, [&](std::size_t i, int worker) {
    const int degree = modes.max_degree() - static_cast<int>(i);
    builder.fill_legendre(degree, deltas[worker]);
    builder.fill_radial(degree, std::pow(settings.disk.radius, -1.5), bessel[worker]);
  });
  return std::move(builder.tables);
}

template <class Real>
std::size_t DegreeTables<Real>::bytes() const {
  return bytes_of(legendre_groups, legendre_starts, legendre_weights, degrees, root_groups,
                  radial_weights);
}

template struct DegreeTables<float>;
template struct DegreeTables<double>;
template DegreeTables<float> build_degrees(const BallSettings&, const BallModes&,
                                           const HankelParameters&, const std::vector<ShellPair>&,
                                           const InstructionSet&);
template DegreeTables<double> build_degrees(const BallSettings&, const BallModes&,
                                            const HankelParameters&, const std::vector<ShellPair>&,
                                            const InstructionSet&);

}  // namespace fdht::detail
