// Runs the stages of disk/polar/tables.hpp, for the methods `fast` and `chebyshev`.
//
// At L = 256, the three passes of interpolation take 48 multiply-adds for each pixel in float32 and
// 81 in float64, where one pass with a kernel in two dimensions takes about 80 and 160. Their cost
// grows only in proportion to the kernel's width, so a small grid with wide kernels is cheapest.
// They take about 40% of the time, and the FFTs nearly half.
#include <algorithm>
#include <limits>

#include "disk/engines.hpp"
#include "disk/polar/kernels.hpp"
#include "disk/polar/table_builders.hpp"
#include "disk/polar/workspace.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

template <class Real>
Tables<Real> build_tables(const Settings& settings, const Modes& modes,
                          const Kernels<Real>& kernels) {
  const Parameters parameters =
      choose_parameters(settings, modes, std::numeric_limits<Real>::epsilon());
  const RingLayout layout(modes, parameters, settings.radius(), kernels.lanes);
  Tables<Real> tables{{settings.region, FftPlan<Real>(parameters.grid_size, kernels.registers)}};
  build_radial_tables(modes, *parameters.rule, layout, 1 / settings.radius(), kernels.lanes,
                      tables);
  tables.rings = build_ring_tables(parameters, layout, tables.radial, kernels, tables.cartesian);
  build_strips(parameters, kernels.lanes, tables.cartesian);
  return tables;
}

template <class Real>
class PolarEngine : public Engine<Real> {
 public:
  PolarEngine(const Settings& settings, const Modes& modes, const InstructionSet& instructions)
      : lanes_(instructions.of<Real>().lanes),
        kernels_(compiled_for<PolarKernels>(instructions).of<Real>()),
        tables_(build_tables(settings, modes, instructions.of<Real>())),
        sizes_(tables_, lanes_),
        pixels_(settings.points()),
        functions_(modes.count()) {}

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int threads) const override {
    for_each_turn(images, pixels_, coefficients, functions_, count, threads,
                  [this](const Turn& turn) {
                    for (int image = 0; image < turn.images; ++image) image_to_grid(turn, image);
                    grid_to_coefficients(turn);
                  });
  }

  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int threads) const override {
    for_each_turn(coefficients, functions_, images, pixels_, count, threads,
                  [this, images](const Turn& turn) {
                    // The first turn has the most images, and so every grid.
                    if (turn.out == images) clear_idle_slabs(turn);
                    coefficients_to_grid(turn);
                    for (int image = 0; image < turn.images; ++image) grid_to_image(turn, image);
                  });
  }

  std::size_t table_bytes() const override { return tables_.bytes(); }

  std::size_t scratch_bytes() const override { return sizes_.total(together(), 1) * sizeof(Real); }

  double nanoseconds() const override {
    return static_cast<double>(sizes_.total(1, 1) * sizeof(Real)) / 2;
  }

 private:
  /// The images that are transformed together.
  struct Turn {
    const Real* in;
    Real* out;
    int images, threads;
    const Workspace<Real>& work;
  };

  int together() const {
    // A judgement: beyond this, a second image's buffers cost too much memory for what they save.
    constexpr std::size_t most_bytes = std::size_t{64} << 20;
    return sizes_.total(1, 1) * sizeof(Real) > most_bytes ? 1 : images_together;
  }

  template <class Visit>
  void for_each_turn(const Real* in, std::size_t in_size, Real* out, std::size_t out_size,
                     std::size_t count, int threads, const Visit& visit) const {
    const int most = std::min<std::size_t>(together(), count);
    const Workspace<Real> work(pool_, sizes_, most, threads);
    for (std::size_t i = 0; i < count; i += most) {
      const int images = std::min<std::size_t>(most, count - i);
      visit(Turn{in + i * in_size, out + i * out_size, images, threads, work});
    }
  }

  void image_to_grid(const Turn& turn, int image) const {
    const CartesianTables<Real>& cartesian = tables_.cartesian;
    const Workspace<Real>& work = turn.work;
    parallel_for(cartesian.strips.size(), turn.threads, [&](std::size_t strip, int worker) {
      kernels_.analysis.strip(cartesian, strip, turn.in + image * pixels_, work.half(),
                              work.of(worker).line);
    });
    parallel_for(cartesian.blocks.size(), turn.threads, [&](std::size_t block, int worker) {
      kernels_.analysis.block(cartesian, block, work.half(), work.grid(image),
                              work.of(worker).line);
    });
  }

  /// Several threads take each stage whole, since starting them costs time.
  void grid_to_coefficients(const Turn& turn) const {
    const Workspace<Real>& work = turn.work;
    const std::size_t bundles = tables_.rings.bundles.size();
    const std::size_t step = turn.threads > 1 ? bundles : 1;
    for (std::size_t first = 0, end = step; first < bundles; first = end, end += step) {
      // The outermost rings come first, since they are the longest tasks.
      parallel_for(step, turn.threads, [&](std::size_t i, int worker) {
        kernels_.analysis.bundle(tables_, end - 1 - i, turn.images, work.grid(0), work.beta(),
                                 work.of(worker));
      });
      run_sections(kernels_.analysis, turn, first, end);
      for_runs(turn, before(first, &Section::complete_runs), before(end, &Section::complete_runs),
               [&](int image, std::size_t first_run, std::size_t end_run) {
                 tables_.radial.staging.unstage(work.staged(image), turn.out + image * functions_,
                                                first_run, end_run);
               });
    }
  }

  /// A cell that two bands share always gets the even band's terms first, so the sums do not
  /// depend on the threads.
  void coefficients_to_grid(const Turn& turn) const {
    const std::vector<int>& bounds = tables_.rings.bands;
    const int bands = static_cast<int>(bounds.size()) - 1;
    const auto spread = [&](int band, int worker) {
      for (int bundle = bounds[band]; bundle < bounds[band + 1]; ++bundle) {
        kernels_.synthesis.bundle(tables_, bundle, turn.images, turn.work.grid(0), turn.work.beta(),
                                  turn.work.of(worker));
      }
    };
    const std::vector<Section>& sections = tables_.sections;
    if (turn.threads > 1) {
      coefficients_to_beta(turn, 0, sections.size());
      for (const int parity : {0, 1}) {
        const int tasks = divide_up(bands - parity, 2);
        parallel_for(tasks, turn.threads, [&](std::size_t i, int worker) {
          spread(2 * (tasks - 1 - static_cast<int>(i)) + parity, worker);
        });
      }
      return;
    }
    // On one thread, the sequence 0, 2, 1, 4, 3, ... gives the same sums while neighbours are still
    // in the cache.
    std::size_t done = 0;
    for (int even = 0; even <= bands; even += 2) {
      for (const int band : {even, even - 1}) {
        if (band < 0 || band == bands) continue;
        const int end_ring = sections[bounds[band + 1] - 1].rings.end;
        for (; done < sections.size() && sections[done].first_read < end_ring; ++done)
          coefficients_to_beta(turn, done, done + 1);
        spread(band, 0);
      }
    }
  }

  void coefficients_to_beta(const Turn& turn, std::size_t first, std::size_t end) const {
    for (int image = 0; image < turn.images; ++image) {
      Real* const staged = turn.work.staged(image);
      std::fill(staged + before(first, &Section::begun_staged),
                staged + before(end, &Section::begun_staged), 0);
    }
    for_runs(turn, before(first, &Section::begun_runs), before(end, &Section::begun_runs),
             [&](int image, std::size_t first_run, std::size_t end_run) {
               tables_.radial.staging.stage(turn.in + image * functions_, turn.work.staged(image),
                                            first_run, end_run);
             });
    run_sections(kernels_.synthesis, turn, first, end);
  }

  /// Returns how far the sections before this one have come.
  std::size_t before(std::size_t section, std::size_t Section::*count) const {
    return section == 0 ? 0 : tables_.sections[section - 1].*count;
  }

  template <class Pixel>
  void run_sections(const Stages<Real, Pixel>& stages, const Turn& turn, std::size_t first,
                    std::size_t end) const {
    const std::size_t blocks = tables_.radial.blocks_at(tables_.sections[end - 1].rings.end - 1);
    parallel_for(blocks, turn.threads, [&](std::size_t block, int /*worker*/) {
      for (std::size_t section = first; section < end; ++section) {
        stages.radial(tables_.radial, tables_.sections[section], block, turn.images,
                      turn.work.beta(), turn.work.staged(0));
      }
    });
  }

  /// Calls copy(image, first run, end run) for pieces of these runs.
  template <class Copy>
  static void for_runs(const Turn& turn, std::size_t first, std::size_t end, const Copy& copy) {
    // Runs grow with the roots, so the threads take many pieces in turn.
    const std::size_t pieces = turn.threads > 1 ? 4 * turn.threads : 1;
    parallel_for(pieces, turn.threads, [&](std::size_t piece, int /*worker*/) {
      for (int image = 0; image < turn.images; ++image) {
        copy(image, first + (end - first) * piece / pieces,
             first + (end - first) * (piece + 1) / pieces);
      }
    });
  }

  /// Synthesis only reads these slabs, so they stay clear from one turn to the next.
  void clear_idle_slabs(const Turn& turn) const {
    for (int plane = 0; plane < 2 * turn.images; ++plane) {
      Real* const grid = turn.work.grid(0) + plane * tables_.cartesian.grid.plane_size;
      for (const std::uint32_t slab : tables_.rings.idle_slabs)
        std::fill_n(grid + slab, slab_size * lanes_, 0);
    }
  }

  void grid_to_image(const Turn& turn, int image) const {
    const CartesianTables<Real>& cartesian = tables_.cartesian;
    const Workspace<Real>& work = turn.work;
    parallel_for(cartesian.blocks.size(), turn.threads, [&](std::size_t block, int worker) {
      kernels_.synthesis.block(cartesian, block, work.half(), work.grid(image),
                               work.of(worker).line);
    });

    Real* const pixels = turn.out + image * pixels_;
    const auto [rows, columns] = cartesian.region.shape;
    const std::size_t first_row = cartesian.strips[0].first_row;
    const std::size_t end_row = std::min(rows, cartesian.strips.back().first_row + 2 * lanes_);
    std::fill_n(pixels, first_row * columns, 0);
    parallel_for(cartesian.strips.size(), turn.threads, [&](std::size_t strip, int worker) {
      kernels_.synthesis.strip(cartesian, strip, pixels, work.half(), work.of(worker).line);
    });
    std::fill(pixels + end_row * columns, pixels + pixels_, 0);
  }

  int lanes_;
  const Directions<Real>& kernels_;
  Tables<Real> tables_;
  BufferSizes sizes_;
  std::size_t pixels_, functions_;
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
