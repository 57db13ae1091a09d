// Runs the stages that ball/tables.hpp describes.
#include <algorithm>
#include <limits>

#include "ball/table_builders.hpp"
#include "ball/transform.hpp"

namespace fdht::detail {
namespace {

template <class Real>
BallTables<Real> build_ball_tables(const BallSettings& settings, const BallModes& modes,
                                   const InstructionSet& instructions) {
  const Kernels<Real>& machine = instructions.of<Real>();
  const BallParameters parameters(settings, modes, std::numeric_limits<Real>::epsilon(),
                                  machine.lanes);
  std::vector<Node> nodes;
  BallTables<Real> tables{build_slices(settings, parameters, machine, nodes), {}, {}};
  const Extended outermost = std::ranges::max(nodes, {}, &Node::radius).radius();
  const HankelParameters shells = parameters.shells(std::max(1.0, static_cast<double>(outermost)));
  tables.shells = build_shells(shells, nodes, machine);
  tables.degrees = build_degrees<Real>(settings, modes, shells, tables.shells.pairs, instructions);
  return tables;
}

template <class Real>
class BallEngine : public Engine<Real> {
 public:
  BallEngine(const BallSettings& settings, const BallModes& modes,
             const InstructionSet& instructions)
      : kernels_(compiled_for<BallKernels>(instructions).of<Real>()),
        tables_(build_ball_tables<Real>(settings, modes, instructions)),
        voxels_(settings.points()),
        functions_(modes.count()) {
    const int lanes = instructions.of<Real>().lanes;
    const HankelTables<Real>& disk = tables_.slices.disk;
    const std::size_t degrees = modes.max_degree() + 1 + spare_degrees;
    line_size_ = disk.annuli.line_size(lanes);
    for (const MeridianPlan<Real>& plan : tables_.shells.plans)
      line_size_ = std::max(line_size_, (plan.fft.length + 1) * std::size_t{2} * lanes);
    // A thread works either on slices or on orders.
    first_size_ = std::max(2 * disk.annuli.cells_size, (degrees + 1) * group_vectors * lanes);
    const std::size_t second_size =
        std::max(2 * disk.radial.beta_size, degrees * tables_.degrees.pitch * 2 * lanes);
    thread_size_ = round_up(line_size_ + first_size_ + second_size, cache_line);
    shared_size_ = round_up(tables_.slices.folded_size + tables_.slices.points_size, cache_line);
  }

  void analyze(const Real* volumes, Real* coefficients, std::size_t count,
               int threads) const override {
    const Workspace work(*this, threads);
    for (std::size_t i = 0; i < count; ++i) {
      columns(kernels_.analysis, volumes + i * voxels_, work);
      slices(kernels_.analysis, work);
      orders(kernels_.analysis, coefficients + i * functions_, work);
    }
  }

  void synthesize(const Real* coefficients, Real* volumes, std::size_t count,
                  int threads) const override {
    const Workspace work(*this, threads);
    for (std::size_t i = 0; i < count; ++i) {
      orders(kernels_.synthesis, coefficients + i * functions_, work);
      slices(kernels_.synthesis, work);
      columns(kernels_.synthesis, volumes + i * voxels_, work);
    }
  }

  std::size_t table_bytes() const override {
    return tables_.slices.bytes() + tables_.shells.bytes() + tables_.degrees.bytes();
  }

  std::size_t scratch_bytes() const override {
    return (shared_size_ + thread_size_) * sizeof(Real);
  }

  double nanoseconds() const override { return 1.5 * static_cast<double>(scratch_bytes()); }

 private:
  struct Workspace {
    Workspace(const BallEngine& engine, int most_threads)
        : engine(engine),
          threads(static_cast<int>(std::min<std::size_t>(
              most_threads,
              std::max(engine.tables_.slices.pairs.size(), engine.tables_.slices.blocks.size())))),
          loan(engine.pool_.borrow(engine.shared_size_ + threads * engine.thread_size_)) {}

    BallScratch<Real> of(int worker) const {
      Real* const line = loan.data() + engine.shared_size_ + worker * engine.thread_size_;
      Real* const first = line + engine.line_size_;
      Real* const second = first + engine.first_size_;
      return {.line = line, .cells = first, .beta = second, .series = first, .harmonics = second};
    }

    const BallEngine& engine;
    int threads;
    typename ScratchPool<Real>::Loan loan;
    Real* folded = loan.data();
    Real* points = folded + engine.tables_.slices.folded_size;
  };

  // In each loop the longest tasks come first.

  template <class Stages, class Voxel>
  void columns(const Stages& stages, Voxel* volume, const Workspace& work) const {
    constexpr std::size_t run = 128;
    const std::size_t pixels = tables_.slices.half_heights.size();
    const std::size_t runs = divide_up(pixels, run);
    const std::size_t planes = std::is_const_v<Voxel> ? 0 : tables_.slices.disk.fold.disk.size;
    parallel_for(runs + planes, work.threads, [&](std::size_t i, int /*worker*/) {
      if (i < runs) {
        stages.columns(tables_.slices, i * run, std::min(pixels, (i + 1) * run), volume,
                       work.folded);
      } else if constexpr (!std::is_const_v<Voxel>) {
        clear_unused_columns(volume, static_cast<int>(i - runs));
      }
    });
  }

  void clear_unused_columns(Real* volume, int plane) const {
    const Disk& disk = tables_.slices.disk.fold.disk;
    const int half_chord = disk.half_chord(plane - disk.centre());
    Real* const first = volume + plane * disk.pixels();
    std::fill(first, first + (disk.centre() - std::max(0, half_chord)) * disk.size, 0);
    std::fill(first + (disk.centre() + half_chord + 1) * disk.size, first + disk.pixels(), 0);
  }

  template <class Stages>
  void slices(const Stages& stages, const Workspace& work) const {
    parallel_for(tables_.slices.pairs.size(), work.threads, [&](std::size_t pair, int worker) {
      stages.slices(tables_.slices, pair, work.folded, work.points, work.of(worker));
    });
  }

  template <class Stages, class Coefficient>
  void orders(const Stages& stages, Coefficient* coefficients, const Workspace& work) const {
    parallel_for(tables_.slices.blocks.size(), work.threads, [&](std::size_t block, int worker) {
      stages.orders(tables_, block, work.points, coefficients, work.of(worker));
    });
  }

  const BallFunctions<Real>& kernels_;
  BallTables<Real> tables_;
  std::size_t voxels_, functions_;
  std::size_t line_size_, first_size_, thread_size_, shared_size_;
  ScratchPool<Real> pool_;
};

}  // namespace

template <class Real>
std::unique_ptr<Engine<Real>> ball_engine(const BallSettings& settings, const BallModes& modes,
                                          const InstructionSet& instructions) {
  return std::make_unique<BallEngine<Real>>(settings, modes, instructions);
}

template std::unique_ptr<Engine<float>> ball_engine(const BallSettings&, const BallModes&,
                                                    const InstructionSet&);
template std::unique_ptr<Engine<double>> ball_engine(const BallSettings&, const BallModes&,
                                                     const InstructionSet&);

}  // namespace fdht::detail
