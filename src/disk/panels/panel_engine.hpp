#pragma once

#include "disk/panels/panel_series.hpp"
#include "harmonics/engine.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// Runs the stages of disk/panels/tables.hpp. It takes the Hankel engine's steps, but needs no
/// symmetry of the pixels and no even spacing of the rings. So it serves annuli, and small disks
/// whose centre lies between pixels.
template <class Real>
class PanelEngine : public Engine<Real> {
 public:
  /// It covers the pixels of `part`, which may be the inner part of a domain with this radius.
  PanelEngine(const PanelLayout& layout, RingWeights& weights, const Modes& modes,
              const Region& part, double radius, const InstructionSet& instructions);

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int threads) const override;
  /// If it covers only an inner part, this adds to the images.
  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int threads) const override;

  std::size_t table_bytes() const override;
  std::size_t scratch_bytes() const override {
    return scratch_size(series_.at_once(), 1) * sizeof(Real);
  }
  double nanoseconds() const override { return static_cast<double>(table_bytes()) / 30; }

 private:
  struct Workspace;
  std::size_t scratch_size(int images, int threads) const;

  const PanelStages<Real>& stages_;
  PanelSeries<Real> series_;
  std::vector<PanelPixels<Real>> panels_;
  std::size_t image_size_, cells_size_ = 0;
  bool is_whole_;
  bool shares_pixels_ = false;  // Threads cannot then add to the pixels, a panel each.
  ScratchPool<Real> pool_;
};

}  // namespace fdht::detail
