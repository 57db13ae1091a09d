// Evaluates an annulus's functions from the cells of its panels, as its engine does at the pixels.
#include <array>
#include <cmath>

#include "disk/annulus/panel_series.hpp"
#include "disk/fields/interpolant.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class PanelValues : public Interpolant<Real> {
 public:
  PanelValues(const Settings& settings, const Modes& modes, const Region& part,
              const InstructionSet& instructions)
      : stages_(compiled_for<FieldKernels>(instructions).of<Real>()),
        series_(settings, modes, part, instructions),
        taps_(series_.grid.along().along_rings.weights(), instructions.of<Real>().lanes) {
    const PanelGrid& grid = series_.grid;
    nodes_.assign(grid.nodes().begin(), grid.nodes().end());
    nodes_.insert(nodes_.end(), grid.node_weights().begin(), grid.node_weights().end());
    for (int panel = 0; panel < grid.panels(); ++panel)
      starts_.push_back(starts_.back() + series_.cells_size(panel));
  }

  std::size_t buffer_size() const override {
    return starts_.back() + series_.beta_size() + series_.staged_size() + series_.line_size();
  }

  void sample(const Real* coefficients, Real* buffer, int /*threads*/) const override {
    Real* const beta = buffer + starts_.back();
    Real* const staged = beta + series_.beta_size();
    series_.to_beta(coefficients, 1, staged, beta);
    for (int panel = 0; panel < series_.grid.panels(); ++panel)
      series_.to_cells(panel, beta, staged + series_.staged_size(), buffer + starts_[panel]);
  }

  void interpolate(const Real* buffer, Points points, std::span<const int> chosen,
                   Real* values) const override {
    std::array<Stencil<Real>, Interpolant<Real>::block> stencils;
    for (std::size_t i = 0; i < chosen.size(); ++i)
      stencils[i] = stencil_of(points.x[chosen[i]], points.y[chosen[i]], chosen[i]);
    stages_.on_panels(taps_, nodes_, buffer, {stencils.data(), chosen.size()}, values);
  }

  std::size_t table_bytes() const override { return series_.table_bytes(); }

 private:
  Stencil<Real> stencil_of(double x, double y, int target) const {
    const PanelGrid& grid = series_.grid;
    const double distance = Region::distance(x, y);
    const int panel = grid.panel_of(distance);
    const auto place = static_cast<double>(grid.place_in(panel, distance));
    const auto rounded = static_cast<Real>(place);

    // The angle is measured from the nearest axis, which keeps its last digits.
    const int angles = series_.angles(panel);
    const bool is_steep = std::abs(y) > std::abs(x);
    const int quarters = is_steep ? (y > 0 ? 1 : 3) : (x > 0 ? 0 : 2);
    const double position = std::atan(is_steep ? -x / y : y / x) * (angles / (2 * pi)) - 0.5;
    const int before = ceil_to_int(position) - 1;
    const int first = wrap(quarters * (angles / 4) + before + 1 - taps_.taps / 2, angles);
    return {starts_[panel] + static_cast<std::size_t>(first) * grid.rings_in_panel(),
            target,
            {static_cast<Real>(2 * (position - before) - 1), rounded,
             static_cast<Real>(place - rounded)}};
  }

  const FieldStages<Real>& stages_;
  PanelSeries<Real> series_;
  TapTable<Real> taps_;
  std::vector<Real> nodes_;
  std::vector<std::size_t> starts_ = {0};  // Of each panel's cells in the buffer.
};

}  // namespace

template <class Real>
std::unique_ptr<Interpolant<Real>> panel_values(const Settings& settings, const Modes& modes,
                                                const Region& part,
                                                const InstructionSet& instructions) {
  return std::make_unique<PanelValues<Real>>(settings, modes, part, instructions);
}

template std::unique_ptr<Interpolant<float>> panel_values(const Settings&, const Modes&,
                                                          const Region&, const InstructionSet&);
template std::unique_ptr<Interpolant<double>> panel_values(const Settings&, const Modes&,
                                                           const Region&, const InstructionSet&);

}  // namespace fdht::detail
