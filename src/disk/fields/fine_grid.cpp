// The disk's functions go on past its rim. So an engine synthesizes them on a finer grid and a
// slightly larger disk, a filter undoes the blur of a Kaiser-Bessel kernel, and that kernel
// interpolates.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "disk/engines.hpp"
#include "disk/fields/interpolant.hpp"
#include "harmonics/hankel/parameters.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

template <class Real>
Interpolation square_window(double eps) {
  // On a coarser grid the filter grows long and magnifies rounding, and beyond the finest a wider
  // window is cheaper. Both are judgements, and the factor is fitted to the errors that result.
  constexpr double usual_coarsest = 1.6, finest = 2.4, factor = 4.5;
  constexpr double step = 0.02;
  const double coarsest =
      is_near_rounding(eps, std::numeric_limits<Real>::epsilon()) ? finest : usual_coarsest;
  Interpolation chosen{6, coarsest};
  while (chosen.width < widest_grid_window<Real> && factor * aliasing(chosen.width, finest) > eps)
    chosen.width += 2;
  while (chosen.oversampling < finest && factor * aliasing(chosen.width, chosen.oversampling) > eps)
    chosen.oversampling += step;
  return chosen;
}

struct GridChoice {
  template <class Real>
  GridChoice(const Settings& settings, const Modes& modes, Real /*type*/)
      : eps(tolerance_of(settings, modes)),
        window(square_window<Real>(eps)),
        kernel(window.width, window.oversampling, eps * polynomial_slack),
        filter(kernel.inverse_filter(window.oversampling, eps / filter_margin)) {
    filter[0] += 2 * std::accumulate(filter.begin() + 1, filter.end(), 0.0);
    // With so few digits, the scale does not round a pixel's place.
    constexpr double steps = 1024;
    const double least = window.oversampling * modes.band_edge() / (pi * settings.radius());
    scale = std::ceil(least * steps) / steps;
    const double reach = window.width / 2.0 + static_cast<double>(filter.size());
    centre = ceil_to_int(settings.radius() * scale + std::numbers::sqrt2 * reach);
    // An odd number of cache lines spreads a column over all the cache's sets.
    constexpr int line = cache_line / sizeof(Real);
    pitch = (divide_up(2 * centre + 1, line) | 1) * line;
  }

  // Both are judgements. The first leaves the filter a small share of eps. The second makes the
  // kernel's polynomials shorter than an engine's, since every point evaluates them.
  static constexpr double filter_margin = 8, polynomial_slack = 30;

  double eps;
  Interpolation window;
  GridKernel kernel;
  std::vector<double> filter;  ///< As FieldStages::filter takes it.
  double scale;
  int centre, pitch;
};

template <class Real>
class FineGrid : public Interpolant<Real> {
 public:
  FineGrid(const Settings& settings, const Modes& modes, const InstructionSet& instructions)
      : FineGrid(settings, modes, instructions, GridChoice(settings, modes, Real{})) {}

  std::size_t buffer_size() const override { return 2 * grid_size() + sources_.size(); }

  void sample(const Real* coefficients, Real* buffer, int threads) const override {
    Real* const spare = buffer + grid_size();
    Real* const sorted = spare + grid_size();
    for (std::size_t i = 0; i < sources_.size(); ++i) sorted[i] = coefficients[sources_[i]];
    engine_->synthesize(sorted, buffer, 1, threads);
    // No point reaches the rows that these passes leave out.
    const std::size_t margin = filter_.size() * table_.pitch;
    filter_pass(buffer, spare, 1, table_.pitch, threads);
    filter_pass(spare, buffer, table_.pitch, margin + table_.pitch, threads);
  }

  void interpolate(const Real* buffer, const PointBlock& points, Real* values) const override {
    stages_.on_grid(table_, buffer, points, values);
  }

  std::size_t table_bytes() const override { return engine_->table_bytes() + bytes_of(sources_); }

 private:
  FineGrid(const Settings& settings, const Modes& modes, const InstructionSet& instructions,
           const GridChoice& choice)
      : stages_(compiled_for<FieldKernels>(instructions).of<Real>()),
        filter_(choice.filter.begin(), choice.filter.end()),
        table_{TapTable<Real>(choice.kernel.weights()), choice.scale, choice.centre, choice.pitch} {
    build_engine(settings, modes, instructions);
  }

  std::size_t grid_size() const {
    return static_cast<std::size_t>(2 * table_.centre + 1) * table_.pitch;
  }

  void build_engine(const Settings& settings, const Modes& modes,
                    const InstructionSet& instructions) {
    Settings fine = settings;
    const double radius = table_.centre;
    fine.region = {{2 * table_.centre + 1, table_.pitch}, {radius, radius}, radius};
    fine.order = Order::angular;
    fine.eps *= std::numbers::sqrt2 / 2;  // Its error and the interpolation's add in squares.
    const Extended stretch = Extended{radius} / settings.radius() / table_.scale;
    Modes::Roots roots(modes.max_order() + 1);
    for (int order = 0; order <= modes.max_order(); ++order) {
      for (const ModePair& pair : modes.of_order(order)) {
        roots[order].push_back(
            {static_cast<double>(pair.root * stretch), pair.norm * radius / settings.radius()});
      }
    }
    const Modes stretched(fine, roots);
    fine.bandlimit = stretched.largest_root;
    engine_ = chosen_engine<Real>(fine, stretched, instructions);
    sources_.resize(modes.count());
    for (std::size_t i = 0; i < modes.pairs.size(); ++i) {
      sources_[stretched.pairs[i].minus] = modes.pairs[i].minus;
      sources_[stretched.pairs[i].plus] = modes.pairs[i].plus;
    }
  }

  /// Filters all but about `margin` values at each end of the grid.
  void filter_pass(const Real* in, Real* out, std::ptrdiff_t stride, std::size_t margin,
                   int threads) const {
    constexpr std::size_t step = 64;
    parallel_ranges(
        (grid_size() - 2 * margin) / step, threads, [&](std::size_t begin, std::size_t end) {
          const std::size_t first = margin + begin * step;
          stages_.filter(filter_, stride, in + first, out + first, (end - begin) * step);
        });
  }

  const FieldStages<Real>& stages_;
  std::vector<Real> filter_;
  GridTable<Real> table_;
  std::unique_ptr<Engine<Real>> engine_;
  std::vector<int> sources_;  // For each of the engine's coefficients, the caller's.
};

}  // namespace

template <class Real>
std::unique_ptr<Interpolant<Real>> fine_grid(const Settings& settings, const Modes& modes,
                                             const InstructionSet& instructions) {
  return std::make_unique<FineGrid<Real>>(settings, modes, instructions);
}

template std::unique_ptr<Interpolant<float>> fine_grid(const Settings&, const Modes&,
                                                       const InstructionSet&);
template std::unique_ptr<Interpolant<double>> fine_grid(const Settings&, const Modes&,
                                                        const InstructionSet&);

}  // namespace fdht::detail
