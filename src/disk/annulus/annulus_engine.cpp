// Transforms a wide annulus in two parts: on panels next to its hole, and with the disk's polar
// engine beyond them.
#include <limits>

#include "disk/annulus/mixing.hpp"
#include "disk/annulus/panel_grid.hpp"
#include "disk/engines.hpp"
#include "disk/panels/panel_engine.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class AnnulusEngine : public Engine<Real> {
 public:
  AnnulusEngine(const Settings& settings, const Modes& modes, const AnnulusSplit& split,
                const InstructionSet& instructions)
      : near_hole_(annulus_panels<Real>(settings, modes, split.near_hole, instructions)),
        mixing_(settings, modes, split, instructions),
        outer_(polar_engine<Real>(mixing_.disk_settings(), mixing_.disk_modes(), instructions)),
        at_once_(images_at_once(instructions.of<Real>().registers)),
        pixels_(settings.points()),
        functions_(modes.count()),
        of_disk_(mixing_.disk_modes().count()) {}

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int threads) const override {
    in_turns(count, [&](std::size_t first, std::size_t length, Real* disk) {
      const Real* const from = images + first * pixels_;
      Real* const to = coefficients + first * functions_;
      outer_->analyze(from, disk, length, threads);
      near_hole_->analyze(from, to, length, threads);
      mixing_.add_from_disk(disk, to, length, threads);
    });
  }

  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int threads) const override {
    in_turns(count, [&](std::size_t first, std::size_t length, Real* disk) {
      const Real* const from = coefficients + first * functions_;
      Real* const to = images + first * pixels_;
      mixing_.to_disk(from, disk, length, threads);
      outer_->synthesize(disk, to, length, threads);
      near_hole_->synthesize(from, to, length, threads);
    });
  }

  std::size_t table_bytes() const override {
    return near_hole_->table_bytes() + mixing_.table_bytes() + outer_->table_bytes();
  }
  std::size_t scratch_bytes() const override {
    return near_hole_->scratch_bytes() + outer_->scratch_bytes() +
           at_once_ * of_disk_ * sizeof(Real);
  }
  double nanoseconds() const override { return near_hole_->nanoseconds() + outer_->nanoseconds(); }

 private:
  /// Calls visit(first, length, room for the disk's coefficients) for the images of each turn.
  template <class Visit>
  void in_turns(std::size_t count, const Visit& visit) const {
    const auto loan = pool_.borrow(std::min(at_once_, count) * of_disk_);
    for (std::size_t first = 0; first < count; first += at_once_)
      visit(first, std::min(at_once_, count - first), loan.data());
  }

  std::unique_ptr<Engine<Real>> near_hole_;
  Mixing<Real> mixing_;
  std::unique_ptr<Engine<Real>> outer_;
  std::size_t at_once_, pixels_, functions_, of_disk_;
  ScratchPool<Real> pool_;
};

}  // namespace

template <class Real>
std::unique_ptr<Engine<Real>> annulus_panels(const Settings& settings, const Modes& modes,
                                             const Region& part,
                                             const InstructionSet& instructions) {
  const PanelGrid grid(settings, modes, taken_by_pixels(part), std::numeric_limits<Real>::epsilon(),
                       instructions.of<Real>().lanes);
  PanelWeights weights(grid, modes);
  return std::make_unique<PanelEngine<Real>>(grid, weights, modes, part, settings.radius(),
                                             instructions);
}

template <class Real>
std::unique_ptr<Engine<Real>> annulus_engine(const Settings& settings, const Modes& modes,
                                             const InstructionSet& instructions) {
  // Measured at eps = 1e-7: the tables take about this many values for each function.
  constexpr double values = 70;
  require_memory(values * sizeof(Real) * static_cast<double>(modes.count()),
                 "the tables of this annulus", "lower the bandlimit, or use float32");
  const AnnulusSplit split(settings, modes);
  if (split.outer)
    return std::make_unique<AnnulusEngine<Real>>(settings, modes, split, instructions);
  return annulus_panels<Real>(settings, modes, split.near_hole, instructions);
}

template std::unique_ptr<Engine<float>> annulus_panels(const Settings&, const Modes&, const Region&,
                                                       const InstructionSet&);
template std::unique_ptr<Engine<double>> annulus_panels(const Settings&, const Modes&,
                                                        const Region&, const InstructionSet&);
template std::unique_ptr<Engine<float>> annulus_engine(const Settings&, const Modes&,
                                                       const InstructionSet&);
template std::unique_ptr<Engine<double>> annulus_engine(const Settings&, const Modes&,
                                                        const InstructionSet&);

}  // namespace fdht::detail
