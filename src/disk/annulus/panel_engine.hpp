#pragma once

#include "disk/annulus/panel_series.hpp"
#include "harmonics/engine.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// Runs the stages of disk/annulus/tables.hpp on the pixels of one part of an annulus.
template <class Real>
class PanelEngine : public Engine<Real> {
 public:
  PanelEngine(const Settings& settings, const Modes& modes, const Region& part,
              const InstructionSet& instructions);

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int threads) const override;
  /// Unless the part is the whole annulus, this leaves all other pixels as they are.
  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int threads) const override;

  std::size_t table_bytes() const override;
  std::size_t scratch_bytes() const override { return scratch_size(1) * sizeof(Real); }
  double nanoseconds() const override { return static_cast<double>(table_bytes()) / 30; }

 private:
  struct Workspace;
  std::size_t scratch_size(int threads) const;

  const AnnulusStages<Real>& stages_;
  PanelSeries<Real> series_;
  std::vector<PanelPixels<Real>> panels_;
  std::size_t image_size_, cells_size_ = 0;
  bool is_whole_;
  ScratchPool<Real> pool_;
};

}  // namespace fdht::detail
