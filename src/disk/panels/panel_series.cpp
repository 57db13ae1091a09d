#include "disk/panels/panel_series.hpp"

#include <algorithm>

#include "support/message.hpp"

namespace fdht::detail {

template <class Real>
PanelSeries<Real>::PanelSeries(const PanelLayout& layout, RingWeights& weights, const Modes& modes,
                               double radius, const InstructionSet& instructions)
    : stages_(compiled_for<PanelKernels>(instructions).of<Real>()),
      matrices_(compiled_for<HankelKernels>(instructions).of<Real>()),
      at_once_(images_at_once(instructions.of<Real>().registers)) {
  const int window = layout.along().along_rings.weights().taps();
  if (window > widest_panel_window<Real>)
    throw std::logic_error(text("fdht has no kernel for a window of ", window, " angles"));
  const Kernels<Real>& machine = instructions.of<Real>();
  radial_ = build_matrices<Real>(modes, weights, 1 / radius, machine);

  const int rings = layout.rings_in_panel();
  for (int panel = 0; panel < layout.panels(); ++panel) {
    const auto [orders, least] = layout.angles_of(panel);
    const int count = 2 * fastest_fft_length(least, cell_size / 2, machine.registers);
    std::vector<RingOrders> kept;
    for (int last = machine.lanes - 1; last < rings; last += machine.lanes)
      kept.push_back({orders, radial_.blocks_at(panel * rings + last)});
    const auto gain = [&](int order) { return layout.along().angular_gain(order, count); };
    panels_.push_back({{count, 0, machine, gain}, panel * rings, rings, window, std::move(kept)});
    line_size_ = std::max(line_size_, static_cast<std::size_t>(count + 2) * machine.lanes);
  }
}

template <class Real>
void PanelSeries<Real>::to_beta(const Real* coefficients, int count, Real* staged,
                                Real* beta) const {
  std::fill_n(staged, count * staged_size(), 0);
  for (int i = 0; i < count; ++i)
    radial_.staging.stage(coefficients + i * functions(), staged + i * staged_size(), 0,
                          radial_.staging.runs());
  matrices_.synthesis.radial(radial_, count, beta, staged);
}

template <class Real>
void PanelSeries<Real>::from_beta(Real* beta, int count, Real* staged, Real* coefficients) const {
  matrices_.analysis.radial(radial_, count, beta, staged);
  for (int i = 0; i < count; ++i)
    radial_.staging.unstage(staged + i * staged_size(), coefficients + i * functions(), 0,
                            radial_.staging.runs());
}

template <class Real>
std::size_t PanelSeries<Real>::table_bytes() const {
  std::size_t bytes = radial_.bytes();
  for (const PanelAngles<Real>& panel : panels_) bytes += panel.plan.bytes();
  return bytes;
}

template class PanelSeries<float>;
template class PanelSeries<double>;

}  // namespace fdht::detail
