// Runs the stages of disk/polar/tables.hpp, for the methods `fast` and `chebyshev`.
#include <algorithm>
#include <limits>

#include "disk/engines.hpp"
#include "disk/polar/kernels.hpp"
#include "disk/polar/table_builders.hpp"
#include "support/parallel.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {
namespace {

template <class Real>
Tables<Real> build_tables(const Settings& settings, const Modes& modes,
                          const Kernels<Real>& kernels) {
  const Parameters parameters =
      choose_parameters(settings, modes, std::numeric_limits<Real>::epsilon());
  Tables<Real> tables{
      .cartesian = {settings.region, FftPlan<Real>(parameters.grid_size, kernels.registers)},
      .rings = {},
      .radial =
          build_radial_tables<Real>(modes, *parameters.rule, 1 / settings.radius(), kernels.lanes),
  };
  tables.rings = build_ring_tables(modes, parameters, tables.radial, kernels, tables.cartesian);
  build_strips(parameters, kernels.lanes, tables.cartesian);
  return tables;
}

template <class Real>
class PolarEngine : public Engine<Real> {
 public:
  PolarEngine(const Settings& settings, const Modes& modes, const InstructionSet& instructions)
      : lanes_(instructions.of<Real>().lanes),
        kernels_(compiled_for<PolarKernels>(instructions).of<Real>()),
        tables_(build_tables(settings, modes, instructions.of<Real>())) {
    const auto& [cartesian, rings, radial] = tables_;
    const std::size_t complex_size = 2 * lanes_;
    const std::size_t half_size =
        cartesian.blocks.size() * cartesian.strips.size() * square(complex_size);
    first_size_ = std::max(half_size, radial.beta_size);
    second_size_ = std::max(cartesian.row_widths.size() * cartesian.grid_pitch, radial.staged_size);
    int longest = cartesian.fft.length;
    for (const AngularPlan<Real>& plan : rings.plans) longest = std::max(longest, plan.fft.length);
    line_size_ = (longest + 1) * complex_size;
  }

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int threads) const override {
    const Workspace work(*this, threads);
    const std::size_t pixels = tables_.cartesian.region.pixels();
    const std::size_t functions = tables_.radial.slots.size();
    for (std::size_t i = 0; i < count; ++i) {
      analyze_one(images + i * pixels, coefficients + i * functions, work, threads,
                  readahead_for(i, 1, count, images, pixels, coefficients, functions,
                                tables_.rings.all_columns));
    }
  }

  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int threads) const override {
    const Workspace work(*this, threads);
    const std::size_t pixels = tables_.cartesian.region.pixels();
    const std::size_t functions = tables_.radial.slots.size();
    for (std::size_t i = 0; i < count; ++i) {
      synthesize_one(coefficients + i * functions, images + i * pixels, work, threads,
                     readahead_for(i, 1, count, coefficients, functions, images, pixels,
                                   tables_.rings.all_columns));
    }
  }

  std::size_t table_bytes() const override {
    const auto& [cartesian, rings, radial] = tables_;
    std::size_t bytes =
        cartesian.fft.bytes() +
        bytes_of(cartesian.strips, cartesian.weights, cartesian.blocks, cartesian.frequencies,
                 cartesian.row_widths, cartesian.row_phases, cartesian.column_phases) +
        bytes_of(rings.groups, rings.corners, rings.weights, rings.bands) + radial.bytes();
    for (const AngularPlan<Real>& plan : rings.plans) bytes += plan.bytes();
    return bytes;
  }

  std::size_t scratch_bytes() const override {
    return (first_size_ + second_size_ + line_size_) * sizeof(Real);
  }

  double nanoseconds() const override { return static_cast<double>(scratch_bytes()) / 2; }

 private:
  /// Each stage reads one of two buffers and writes the other.
  struct Workspace {
    Workspace(const PolarEngine& engine, int threads)
        : loan(engine.pool_.borrow(engine.first_size_ + engine.second_size_ +
                                   threads * engine.line_size_)),
          half(loan.data()),
          grid(half + engine.first_size_),
          lines(grid + engine.second_size_),
          line_size(engine.line_size_) {}

    Real* line(int worker) const { return lines + worker * line_size; }

    typename ScratchPool<Real>::Loan loan;
    Real* half;
    Real* grid;
    Real* beta = half;
    Real* staged = grid;
    Real* lines;
    std::size_t line_size;
  };

  void analyze_one(const Real* image, Real* coefficients, const Workspace& work, int threads,
                   const Readahead& ahead) const {
    const auto& stages = kernels_.analysis;
    const CartesianTables<Real>& cartesian = tables_.cartesian;
    parallel_for(cartesian.strips.size(), threads, [&](std::size_t strip, int worker) {
      stages.columns(cartesian, strip, image, work.half, work.line(worker));
    });
    parallel_for(cartesian.blocks.size(), threads, [&](std::size_t block, int worker) {
      stages.rows(cartesian, block, work.half, work.grid, work.line(worker));
    });
    // The outermost rings come first, since they are the longest tasks.
    const std::size_t groups = tables_.rings.groups.size();
    parallel_for(groups, threads, [&](std::size_t i, int worker) {
      stages.rings(tables_, groups - 1 - i, work.grid, work.beta, work.line(worker), ahead);
    });
    parallel_for(tables_.radial.blocks.size(), threads, [&](std::size_t block, int /*worker*/) {
      stages.radial(tables_.radial, block, work.beta, work.staged);
    });
    parallel_ranges(tables_.radial.slots.size(), threads, [&](std::size_t begin, std::size_t end) {
      tables_.radial.unstage(work.staged, coefficients, begin, end);
    });
  }

  void synthesize_one(const Real* coefficients, Real* image, const Workspace& work, int threads,
                      const Readahead& ahead) const {
    const auto& stages = kernels_.synthesis;
    const CartesianTables<Real>& cartesian = tables_.cartesian;
    std::fill_n(work.staged, tables_.radial.staged_size, 0);
    parallel_ranges(tables_.radial.slots.size(), threads, [&](std::size_t begin, std::size_t end) {
      tables_.radial.stage(coefficients, work.staged, begin, end);
    });
    parallel_for(tables_.radial.blocks.size(), threads, [&](std::size_t block, int /*worker*/) {
      stages.radial(tables_.radial, block, work.beta, work.staged);
    });
    parallel_for(cartesian.row_widths.size(), threads, [&](std::size_t row, int /*worker*/) {
      std::fill_n(work.grid + row * cartesian.grid_pitch, cartesian.row_widths[row] * cell_size, 0);
    });
    spread_bands(work, threads, ahead);
    parallel_for(cartesian.blocks.size(), threads, [&](std::size_t block, int worker) {
      stages.rows(cartesian, block, work.half, work.grid, work.line(worker));
    });
    clear_outside_strips(image);
    parallel_for(cartesian.strips.size(), threads, [&](std::size_t strip, int worker) {
      stages.columns(cartesian, strip, image, work.half, work.line(worker));
    });
  }

  /// A cell that two bands share always gets the even band's terms first, so the sums do not
  /// depend on the threads.
  void spread_bands(const Workspace& work, int threads, const Readahead& ahead) const {
    const std::vector<int>& bounds = tables_.rings.bands;
    const std::size_t bands = bounds.size() - 1;
    const auto spread = [&](std::size_t from_outside, int worker) {
      if (from_outside >= bands) return;
      const std::size_t band = bands - 1 - from_outside;
      for (int group = bounds[band + 1] - 1; group >= bounds[band]; --group) {
        kernels_.synthesis.rings(tables_, group, work.grid, work.beta, work.line(worker), ahead);
      }
    };
    if (threads > 1) {
      for (const int parity : {0, 1}) {
        parallel_for(divide_up<std::size_t>(bands, 2), threads,
                     [&](std::size_t i, int worker) { spread(2 * i + parity, worker); });
      }
      return;
    }
    // On one thread, the sequence 0, 2, 1, 4, 3, ... gives the same sums while neighbours are still
    // in the cache.
    spread(0, 0);
    for (std::size_t odd = 1; odd < bands; odd += 2) {
      spread(odd + 1, 0);
      spread(odd, 0);
    }
  }

  void clear_outside_strips(Real* image) const {
    const auto [rows, columns] = tables_.cartesian.region.shape;
    const std::vector<Strip>& strips = tables_.cartesian.strips;
    Real* row = image;
    for (int x = -tables_.cartesian.origin[0]; x < rows - tables_.cartesian.origin[0];
         ++x, row += columns) {
      const auto crosses_row = [x](const Strip& strip) {
        return x >= strip.rows.first && x <= strip.rows.last;
      };
      const auto first = std::find_if(strips.begin(), strips.end(), crosses_row);
      const auto last = std::find_if(strips.rbegin(), strips.rend(), crosses_row);
      const int begin = first == strips.end() ? 0 : first->first_column;
      const int end = last == strips.rend() ? 0 : last->first_column + 2 * lanes_;
      std::fill(row, row + begin, 0);
      std::fill(row + std::min(end, columns), row + columns, 0);
    }
  }

  int lanes_;
  const Directions<Real>& kernels_;
  Tables<Real> tables_;
  std::size_t first_size_, second_size_, line_size_;
  ScratchPool<Real> pool_;
};

}  // namespace

template <class Real>
std::unique_ptr<Engine<Real>> polar_engine(const Settings& settings, const Modes& modes,
                                           const InstructionSet& instructions) {
  return std::make_unique<PolarEngine<Real>>(settings, modes, instructions);
}

template std::unique_ptr<Engine<float>> polar_engine(const Settings&, const Modes&,
                                                     const InstructionSet&);
template std::unique_ptr<Engine<double>> polar_engine(const Settings&, const Modes&,
                                                      const InstructionSet&);

}  // namespace fdht::detail
