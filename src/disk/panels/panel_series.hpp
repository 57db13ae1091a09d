// The stages between the coefficients and the cells of the panels, which pixels and other points
// share. The layouts are in disk/panels/tables.hpp.
#pragma once

#include "disk/hankel/kernels.hpp"
#include "disk/hankel/matrix_tables.hpp"
#include "disk/panels/kernels.hpp"
#include "disk/panels/layout.hpp"

namespace fdht::detail {

template <class Real>
class PanelSeries {
 public:
  PanelSeries(const PanelLayout& layout, RingWeights& weights, const Modes& modes, double radius,
              const InstructionSet& instructions);

  int angles(int panel) const { return 2 * panels_[panel].plan.fft.length; }
  /// Returns the most images that share the loads of the matrices.
  int at_once() const { return at_once_; }
  std::size_t functions() const { return radial_.staging.count(); }

  // The lengths of the buffers for one image.
  std::size_t cells_size(int panel) const {
    return static_cast<std::size_t>(angles(panel) + panels_[panel].window) * panels_[panel].rings;
  }
  std::size_t line_size() const { return line_size_; }
  std::size_t beta_size() const { return radial_.beta_size; }
  std::size_t staged_size() const { return radial_.staged_size; }

  /// These take a `count` from images_in_turn. The images' buffers follow each other.
  void to_beta(const Real* coefficients, int count, Real* staged, Real* beta) const;
  void from_beta(Real* beta, int count, Real* staged, Real* coefficients) const;

  void to_cells(int panel, Real* beta, Real* line, Real* cells) const {
    stages_.synthesize_angles(panels_[panel], radial_, beta, line, cells);
  }
  void from_cells(int panel, const Real* cells, Real* line, Real* beta) const {
    stages_.analyze_angles(panels_[panel], radial_, cells, line, beta);
  }

  std::size_t table_bytes() const;

 private:
  const PanelStages<Real>& stages_;
  const HankelDirections<Real>& matrices_;
  int at_once_;
  RadialTables<Real> radial_;
  std::vector<PanelAngles<Real>> panels_;
  std::size_t line_size_ = 0;
};

}  // namespace fdht::detail
