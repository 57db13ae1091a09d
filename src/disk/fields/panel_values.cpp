// Evaluates an annulus's functions from the cells of its panels, as its engine does at the pixels.
#include <limits>

#include "disk/annulus/panel_grid.hpp"
#include "disk/fields/interpolant.hpp"
#include "disk/panels/panel_series.hpp"

namespace fdht::detail {
namespace {

/// Returns the series of PanelTable::arctangent.
std::vector<double> arctangent_series() {
  constexpr double tolerance = 1e-18;  // A judgement: below the rounding of the sum.
  const Polynomial fit(
      [](Extended squared) {
        const Extended t = extended::sqrt(squared);
        return extended::atan2(t, 1) / (2 * extended::pi * t);
      },
      tolerance);
  return {fit.coefficients().rbegin(), fit.coefficients().rend()};
}

template <class Real>
class PanelValues : public Interpolant<Real> {
 public:
  PanelValues(const PanelGrid& grid, PanelWeights& weights, const Modes& modes, double radius,
              const InstructionSet& instructions)
      : stages_(compiled_for<FieldKernels>(instructions).of<Real>()),
        series_(grid, weights, modes, radius, instructions),
        table_{TapTable<Real>(grid.along().along_rings.weights())} {
    table_.nodes.assign(grid.nodes().begin(), grid.nodes().end());
    table_.node_weights.assign(grid.node_weights().begin(), grid.node_weights().end());
    table_.arctangent = arctangent_series();
    for (int panel = 0; panel < grid.panels(); ++panel) {
      const double inner = grid.edges()[panel], outer = grid.edges()[panel + 1];
      table_.panels.push_back(
          {inner, (inner + outer) / 2, 2 / (outer - inner), series_.angles(panel), cells_size_});
      cells_size_ += series_.cells_size(panel);
    }
  }

  std::size_t buffer_size() const override {
    return cells_size_ + series_.beta_size() + series_.staged_size() + series_.line_size();
  }

  void sample(const Real* coefficients, Real* buffer, int /*threads*/) const override {
    Real* const beta = buffer + cells_size_;
    Real* const staged = beta + series_.beta_size();
    series_.to_beta(coefficients, 1, staged, beta);
    for (int panel = 0; const PanelPlace& place : table_.panels)
      series_.to_cells(panel++, beta, staged + series_.staged_size(), buffer + place.first_cell);
  }

  void interpolate(const Real* buffer, const PointBlock& points, Real* values) const override {
    stages_.on_panels(table_, buffer, points, values);
  }

  std::size_t table_bytes() const override { return series_.table_bytes(); }

 private:
  const FieldStages<Real>& stages_;
  PanelSeries<Real> series_;
  PanelTable<Real> table_;
  std::size_t cells_size_ = 0;
};

}  // namespace

template <class Real>
std::unique_ptr<Interpolant<Real>> panel_values(const Settings& settings, const Modes& modes,
                                                const Region& part,
                                                const InstructionSet& instructions) {
  const PanelGrid grid(settings, modes, part, std::numeric_limits<Real>::epsilon(),
                       instructions.of<Real>().lanes);
  PanelWeights weights(grid, modes);
  return std::make_unique<PanelValues<Real>>(grid, weights, modes, settings.radius(), instructions);
}

template std::unique_ptr<Interpolant<float>> panel_values(const Settings&, const Modes&,
                                                          const Region&, const InstructionSet&);
template std::unique_ptr<Interpolant<double>> panel_values(const Settings&, const Modes&,
                                                           const Region&, const InstructionSet&);

}  // namespace fdht::detail
