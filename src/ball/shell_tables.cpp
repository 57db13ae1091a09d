#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

#include "ball/table_builders.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class ShellBuilder {
 public:
  ShellBuilder(const HankelParameters& shells, const std::vector<Node>& nodes,
               const Kernels<Real>& machine)
      : shells_(shells),
        along_(shells.along_rings.weights()),
        registers_(machine.registers),
        visitors_(shells.rings) {
    const TapWeights& across = shells.across_rings.weights();
    std::vector<double> weights(across.taps());
    for (const Node& node : nodes) {
      const int first = across.evaluate(shells.position_of(node.radius()), weights.data());
      for (int i = 0; i < across.taps() && first + i < shells.rings; ++i)
        visitors_[first + i].push_back(
            {static_cast<std::uint32_t>(half_turns_.size()), weights[i]});
      half_turns_.push_back(extended::atan2(node.from_axis, node.height) / extended::pi);
    }
  }

  void add_pair(int first_shell) {
    const auto [degrees, least] = shells_.angles_at(first_shell + 1);
    const int angles = fastest_fft_length(std::max(least, 2.0), 1, registers_);
    if (tables.plans.empty() || tables.plans.back().fft.length != angles) add_plan(angles);
    ShellPair pair{static_cast<int>(tables.plans.size()) - 1, degrees, {tables.tiles.size()}};
    for (const int shell : {0, 1}) {
      add_tiles(visitors_[first_shell + shell], angles);
      pair.first_tiles[shell + 1] = tables.tiles.size();
    }
    tables.pairs.push_back(pair);
  }

  ShellTables<Real> tables;

 private:
  /// A node within reach of a shell.
  struct Visitor {
    std::uint32_t rank;
    double weight;
  };
  struct Entry {
    std::uint32_t rank;
    std::array<Real, group_rows> weights;
  };

  /// Returns the number of tiles that cover the northern half, with a margin on each side.
  int tiles_along(int angles) const { return divide_up(angles / 2 + 2 * margin_, group_rows); }

  void add_plan(int angles) {
    MeridianPlan<Real> plan{{angles, registers_}};
    for (int column = 0; column < tiles_along(angles) * group_rows; ++column) {
      for (const int t : {column - margin_, angles - 1 - (column - margin_)}) {
        const int is_odd = wrap(t, 2);
        plan.samples.push_back({wrap((is_odd != 0 ? -1 - t : t) / 2, angles), is_odd});
      }
    }
    const RootsOfUnity root(4 * angles);
    for (int k = 0; k < std::min(angles, shells_.band.max_order + 1); ++k) {
      // Separating the two real lines of one complex FFT doubles them, hence the factor of 2.
      const ExtendedComplex factor =
          root(-k) / Extended{2 * shells_.along_rings.spectrum(Extended(k) / (2 * angles))};
      for (const Extended part : {factor.real, -factor.imag, factor.imag, factor.real})
        plan.factors.push_back(static_cast<Real>(part));
    }
    tables.plans.push_back(std::move(plan));
  }

  void add_tiles(const std::vector<Visitor>& visitors, int angles) {
    entries_.resize(tiles_along(angles));
    for (std::vector<Entry>& tile : entries_) tile.clear();
    std::vector<double> columns(along_.taps());
    for (const auto [rank, weight] : visitors) {
      const int first = along_.evaluate(half_turns_[rank] * angles - 0.5, columns.data()) + margin_;
      for (int i = 0; i < along_.taps(); ++i) {
        std::vector<Entry>& tile = entries_[(first + i) / group_rows];
        if (tile.empty() || tile.back().rank != rank) tile.push_back({rank, {}});
        tile.back().weights[(first + i) % group_rows] = static_cast<Real>(weight * columns[i]);
      }
    }

    std::vector<int> order;
    for (int tile = 0; tile < std::ssize(entries_); ++tile) {
      if (!entries_[tile].empty()) order.push_back(tile);
    }
    std::ranges::stable_sort(order, {}, [&](int tile) { return entries_[tile].front().rank; });
    for (const int tile : order) {
      tables.tiles.push_back({static_cast<std::uint32_t>(tables.ranks.size()),
                              static_cast<int>(entries_[tile].size()), tile * group_rows});
      for (const Entry& entry : entries_[tile]) {
        tables.ranks.push_back(entry.rank);
        for (const Real weight : entry.weights) tables.weights.push_back(weight);
      }
    }
  }

  const HankelParameters& shells_;
  const TapWeights& along_;
  int margin_ = along_.taps() / 2 + 1;
  int registers_;
  std::vector<std::vector<Visitor>> visitors_;  // [shell], by rising rank.
  std::vector<Extended> half_turns_;            // Each node's polar angle, over π.
  std::vector<std::vector<Entry>> entries_;     // [tile]
};

}  // namespace

template <class Real>
ShellTables<Real> build_shells(const HankelParameters& shells, const std::vector<Node>& nodes,
                               const Kernels<Real>& machine) {
  ShellBuilder<Real> builder(shells, nodes, machine);
  for (int shell = 0; shell < shells.rings; shell += 2) builder.add_pair(shell);
  builder.tables.ranks.shrink_to_fit();
  builder.tables.weights.shrink_to_fit();
  return std::move(builder.tables);
}

template <class Real>
std::size_t ShellTables<Real>::bytes() const {
  std::size_t total = bytes_of(plans, pairs, tiles, ranks, weights);
  for (const MeridianPlan<Real>& plan : plans)
    total += plan.fft.bytes() + bytes_of(plan.samples, plan.factors);
  return total;
}

template struct ShellTables<float>;
template struct ShellTables<double>;
template ShellTables<float> build_shells(const HankelParameters&, const std::vector<Node>&,
                                         const Kernels<float>&);
template ShellTables<double> build_shells(const HankelParameters&, const std::vector<Node>&,
                                          const Kernels<double>&);

}  // namespace fdht::detail
