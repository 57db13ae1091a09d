// Runs the stages of harmonics/hankel/tables.hpp, for the method `fast` on small images.
#include <algorithm>
#include <limits>

#include "disk/engines.hpp"
#include "disk/hankel/deblurred_weights.hpp"
#include "disk/hankel/even_panels.hpp"
#include "disk/hankel/kernels.hpp"
#include "disk/hankel/parameters.hpp"
#include "disk/panels/panel_engine.hpp"
#include "harmonics/hankel/annulus_tables.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {
namespace {

FoldTables fold_of(const Region& region) {
  return {region.cropped(),
          {region.shape[1], static_cast<std::ptrdiff_t>(region.index(0, 0)), region.pixels()}};
}

/// It ignores `threads`, since one small image is too little work to share.
template <class Real>
class HankelEngine : public Engine<Real> {
 public:
  HankelEngine(const Region& region, const Modes& modes, const HankelParameters& parameters,
               const InstructionSet& instructions)
      : kernels_(compiled_for<HankelKernels>(instructions).of<Real>()),
        tables_{fold_of(region), {}, {}},
        at_once_(images_at_once(instructions.of<Real>().registers)) {
    const Kernels<Real>& machine = instructions.of<Real>();
    auto& [fold, annuli, radial] = tables_;
    DeblurredWeights weights(parameters);
    radial = build_matrices<Real>(modes, weights, 1 / region.radius, machine);
    annuli = build_annuli(parameters, fold, radial, machine);
    line_size_ = annuli.line_size(machine.lanes);
    // The pixels are never needed while the coefficients are staged.
    shared_size_ = round_up<std::size_t>(std::max(fold.size, radial.staged_size), machine.lanes);
  }

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int /*threads*/) const override {
    const Workspace work(*this);
    const auto& stages = kernels_.analysis;
    const auto& [fold, annuli, radial] = tables_;
    const std::size_t pixels = fold.frame.pixels;
    const std::size_t functions = radial.staging.count();
    for (std::size_t first = 0, length = 0; first < count; first += length) {
      length = images_in_turn(count - first, at_once_);
      stages.fold(fold, length, images + first * pixels, work.pixels);
      stages.annuli(tables_, length, work.pixels, work.beta, work.cells, work.line,
                    readahead_for(first, length, count, images, pixels, coefficients, functions,
                                  annuli.tiles.size()));
      stages.radial(radial, length, work.beta, work.staged);
      for (std::size_t i = 0; i < length; ++i) {
        radial.staging.unstage(work.staged + i * radial.staged_size,
                               coefficients + (first + i) * functions, 0, radial.staging.runs());
      }
    }
  }

  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int /*threads*/) const override {
    const Workspace work(*this);
    const auto& stages = kernels_.synthesis;
    const auto& [fold, annuli, radial] = tables_;
    const std::size_t pixels = fold.frame.pixels;
    const std::size_t functions = radial.staging.count();
    for (std::size_t first = 0, length = 0; first < count; first += length) {
      length = images_in_turn(count - first, at_once_);
      std::fill_n(work.staged, length * radial.staged_size, 0);
      for (std::size_t i = 0; i < length; ++i) {
        radial.staging.stage(coefficients + (first + i) * functions,
                             work.staged + i * radial.staged_size, 0, radial.staging.runs());
      }
      stages.radial(radial, length, work.beta, work.staged);
      stages.annuli(tables_, length, work.pixels, work.beta, work.cells, work.line,
                    readahead_for(first, length, count, coefficients, functions, images, pixels,
                                  annuli.tiles.size()));
      stages.fold(fold, length, images + first * pixels, work.pixels);
    }
  }

  std::size_t table_bytes() const override {
    return tables_.fold.bytes() + tables_.annuli.bytes() + tables_.radial.bytes();
  }

  std::size_t scratch_bytes() const override { return scratch_size() * sizeof(Real); }

  double nanoseconds() const override {
    return static_cast<double>(scratch_bytes()) / (2 * at_once_);
  }

 private:
  std::size_t scratch_size() const {
    return line_size_ +
           at_once_ * (tables_.annuli.cells_size + shared_size_ + tables_.radial.beta_size);
  }

  struct Workspace {
    explicit Workspace(const HankelEngine& engine)
        : loan(engine.pool_.borrow(engine.scratch_size())),
          cells(line + engine.line_size_),
          pixels(cells + engine.at_once_ * engine.tables_.annuli.cells_size),
          beta(pixels + engine.at_once_ * engine.shared_size_) {}

    typename ScratchPool<Real>::Loan loan;
    Real* line = loan.data();
    Real* cells;
    Real* pixels;
    Real* staged = pixels;
    Real* beta;
  };

  const HankelDirections<Real>& kernels_;
  HankelTables<Real> tables_;
  int at_once_;
  std::size_t line_size_, shared_size_;
  ScratchPool<Real> pool_;
};

}  // namespace

template <class Real>
std::unique_ptr<Engine<Real>> hankel_engine(const Settings& settings, const Modes& modes,
                                            const InstructionSet& instructions) {
  const int lanes = instructions.of<Real>().lanes;
  // Shorter panels would make a pixel reach more of them.
  constexpr int fewest_rings = 8;
  const bool folds = settings.region.is_centred_on_pixel();
  const int step = folds ? lanes : std::max(lanes, fewest_rings);
  const std::optional<HankelParameters> parameters =
      hankel_parameters(settings, modes, std::numeric_limits<Real>::epsilon(), step);
  if (!parameters) return nullptr;
  if (folds)
    return std::make_unique<HankelEngine<Real>>(settings.region, modes, *parameters, instructions);
  DeblurredWeights weights(*parameters);
  return std::make_unique<PanelEngine<Real>>(EvenPanels(*parameters, step, settings.radius()),
                                             weights, modes, settings.region, settings.radius(),
                                             instructions);
}

template std::unique_ptr<Engine<float>> hankel_engine(const Settings&, const Modes&,
                                                      const InstructionSet&);
template std::unique_ptr<Engine<double>> hankel_engine(const Settings&, const Modes&,
                                                       const InstructionSet&);

}  // namespace fdht::detail
