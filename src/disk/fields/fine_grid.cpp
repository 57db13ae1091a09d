// The disk's functions go on past its rim. So an engine synthesizes them on a finer grid and a
// slightly larger disk, a filter undoes the blur of a Kaiser-Bessel kernel, and that kernel
// interpolates.
#include <algorithm>
#include <array>
#include <cmath>

#include "disk/engines.hpp"
#include "disk/fields/interpolant.hpp"
#include "harmonics/hankel/parameters.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

template <class Real>
Interpolation square_window(double eps) {
  // Below this oversampling the filter grows long and magnifies rounding, and above that one a
  // wider window is cheaper. Both are judgements, and the factor is fitted to the errors that
  // result.
  constexpr double finest = 2.4, step = 0.02;
  const double factor = 3;
  const double coarsest =
      is_near_rounding(eps, std::numeric_limits<Real>::epsilon()) ? finest : 1.6;
  Interpolation chosen{8, coarsest};
  while (chosen.width < widest_grid_window<Real> && factor * aliasing(chosen.width, finest) > eps)
    chosen.width += 4;
  while (chosen.oversampling < finest && factor * aliasing(chosen.width, chosen.oversampling) > eps)
    chosen.oversampling += step;
  return chosen;
}

template <class Real>
class FineGrid : public Interpolant<Real> {
 public:
  FineGrid(const Settings& settings, const Modes& modes, const InstructionSet& instructions)
      : stages_(compiled_for<FieldKernels>(instructions).of<Real>()),
        eps_(std::min(settings.eps, coarsest_eps) / modes.scatter()),
        window_(square_window<Real>(eps_)),
        kernel_(window_.width, window_.oversampling, eps_ * 100),
        taps_(kernel_.weights(), 1),
        // With so few digits, this scale does not round a pixel's place.
        scale_(
            std::ceil(window_.oversampling * modes.band_edge() / (pi * settings.radius()) * 1024) /
            1024) {
    constexpr double filter_margin =
        4;  // A judgement, which leaves the filter a small share of eps.
    const std::vector<double> filter =
        kernel_.inverse_filter(window_.oversampling, eps_ / filter_margin);
    filter_.assign(filter.begin(), filter.end());
    const double reach =
        std::numbers::sqrt2 * (window_.width / 2.0 + static_cast<double>(filter.size()));
    centre_ = ceil_to_int(settings.radius() * scale_ + reach);
    // An odd number of cache lines spreads a column over all the cache's sets.
    constexpr int line = cache_line / sizeof(Real);
    pitch_ = (divide_up(2 * centre_ + 1, line) | 1) * line;
    build_engine(settings, modes, instructions);
  }

  std::size_t buffer_size() const override { return 2 * grid_size() + sources_.size(); }

  void sample(const Real* coefficients, Real* buffer, int threads) const override {
    Real* const spare = buffer + grid_size();
    Real* const sorted = spare + grid_size();
    for (std::size_t i = 0; i < sources_.size(); ++i) sorted[i] = coefficients[sources_[i]];
    engine_->synthesize(sorted, buffer, 1, threads);
    // No point reaches the rows that these passes leave out.
    const std::size_t margin = filter_.size() * pitch_;
    filter_pass(buffer, spare, 1, pitch_, threads);
    filter_pass(spare, buffer, pitch_, margin + pitch_, threads);
  }

  void interpolate(const Real* buffer, Points points, std::span<const int> chosen,
                   Real* values) const override {
    std::array<Stencil<Real>, Interpolant<Real>::block> stencils;
    const int before = window_.width / 2 - 1;
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      const std::array<double, 2> place = {points.x[chosen[i]] * scale_,
                                           points.y[chosen[i]] * scale_};
      const auto row = static_cast<int>(place[0] + centre_),
                 column = static_cast<int>(place[1] + centre_);
      stencils[i] = {static_cast<std::size_t>(row - before) * pitch_ + (column - before),
                     chosen[i],
                     {static_cast<Real>(2 * (place[0] - (row - centre_)) - 1),
                      static_cast<Real>(2 * (place[1] - (column - centre_)) - 1)}};
    }
    stages_.on_grid(taps_, buffer, pitch_, {stencils.data(), chosen.size()}, values);
  }

  std::size_t table_bytes() const override { return engine_->table_bytes() + bytes_of(sources_); }

 private:
  std::size_t grid_size() const { return static_cast<std::size_t>(2 * centre_ + 1) * pitch_; }

  void build_engine(const Settings& settings, const Modes& modes,
                    const InstructionSet& instructions) {
    Settings fine = settings;
    const double radius = centre_;
    fine.region = {{2 * centre_ + 1, pitch_}, {radius, radius}, radius};
    fine.order = Order::angular;
    fine.eps = std::max(precision_of<Real>.smallest_eps, settings.eps * 0.7);
    const Extended stretch = Extended{radius} / settings.radius() / scale_;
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
  double eps_;
  Interpolation window_;
  GridKernel kernel_;
  TapTable<Real> taps_;
  double scale_;  // Cells for each pixel.
  std::vector<Real> filter_;
  int centre_ = 0, pitch_ = 0;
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
