#include "disk/panels/panel_engine.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

struct PolarPixel {
  std::uint32_t index;
  int first_angle;
  Extended distance, turns;
};

template <class Real>
PanelPixels<Real> panel_pixels(const PanelLayout& layout, int panel, int angles,
                               std::vector<PolarPixel>& pixels) {
  const int window = layout.along().along_rings.weights().taps();
  std::vector<double> across(layout.rings_in_panel()), along(window);
  for (PolarPixel& pixel : pixels)
    pixel.first_angle = wrap(layout.along().first_angle(pixel.turns, angles), angles);
  std::ranges::stable_sort(pixels, {}, &PolarPixel::first_angle);

  PanelPixels<Real> table{layout.rings_in_panel(), window};
  table.places.reserve(pixels.size() + pixels_ahead);
  table.across.reserve(pixels.size() * across.size());
  table.along.reserve(pixels.size() * along.size());
  for (const PolarPixel& pixel : pixels) {
    if (table.runs.empty() || table.runs.back().first_angle != pixel.first_angle ||
        table.runs.back().pixels == PixelRun::longest) {
      table.runs.push_back({pixel.first_angle, 0});
    }
    ++table.runs.back().pixels;
    table.places.push_back(pixel.index);
    layout.window_across(panel, pixel.distance, across.data());
    layout.along().window_along(pixel.turns, angles, along.data());
    table.across.insert(table.across.end(), across.begin(), across.end());
    table.along.insert(table.along.end(), along.begin(), along.end());
  }
  table.places.resize(pixels.size() + pixels_ahead);
  return table;
}

}  // namespace

template <class Real>
struct PanelEngine<Real>::Workspace {
  Workspace(const PanelEngine& engine, std::size_t count, int threads)
      : engine(engine),
        images(images_in_turn(count, engine.series_.at_once())),
        loan(engine.pool_.borrow(engine.scratch_size(images, threads))) {}

  Real* beta(std::size_t image = 0) const {
    return loan.data() + image * engine.series_.beta_size();
  }
  Real* staged() const { return beta(images); }
  Real* cells(int worker) const {
    return staged() + images * engine.series_.staged_size() +
           worker * (engine.cells_size_ + engine.series_.line_size());
  }
  Real* line(int worker) const { return cells(worker) + engine.cells_size_; }

  const PanelEngine& engine;
  int images;  // The most that go together.
  typename ScratchPool<Real>::Loan loan;
};

template <class Real>
PanelEngine<Real>::PanelEngine(const PanelLayout& layout, RingWeights& weights, const Modes& modes,
                               const Region& part, double radius,
                               const InstructionSet& instructions)
    : stages_(compiled_for<PanelKernels>(instructions).of<Real>()),
      series_(layout, weights, modes, radius, instructions),
      image_size_(part.pixels()),
      is_whole_(part.radius == radius) {
  std::vector<std::vector<PolarPixel>> pixels(layout.panels());
  part.for_each_pixel([&](std::size_t index, const ExtendedComplex& place) {
    const PolarPixel pixel{static_cast<std::uint32_t>(index), 0,
                           extended::sqrt(square(place.real) + square(place.imag)),
                           extended::atan2(place.imag, place.real) / (2 * extended::pi)};
    const auto [first, last] = layout.panels_at(pixel.distance);
    for (int panel = first; panel <= last; ++panel) pixels[panel].push_back(pixel);
    shares_pixels_ = shares_pixels_ || last > first;
  });
  for (int panel = 0; panel < layout.panels(); ++panel) {
    panels_.push_back(panel_pixels<Real>(layout, panel, series_.angles(panel), pixels[panel]));
    cells_size_ = std::max(cells_size_, series_.cells_size(panel));
  }
}

template <class Real>
void PanelEngine<Real>::analyze(const Real* images, Real* coefficients, std::size_t count,
                                int threads) const {
  const Workspace work(*this, count, threads);
  for (std::size_t first = 0, length = 0; first < count; first += length) {
    length = images_in_turn(count - first, work.images);
    parallel_for(panels_.size(), threads, [&](std::size_t index, int worker) {
      const auto panel = static_cast<int>(index);
      for (std::size_t i = 0; i < length; ++i) {
        std::fill_n(work.cells(worker), series_.cells_size(panel), 0);
        stages_.spread(panels_[panel], images + (first + i) * image_size_, work.cells(worker));
        series_.from_cells(panel, work.cells(worker), work.line(worker), work.beta(i));
      }
    });
    series_.from_beta(work.beta(), length, work.staged(),
                      coefficients + first * series_.functions());
  }
}

template <class Real>
void PanelEngine<Real>::synthesize(const Real* coefficients, Real* images, std::size_t count,
                                   int threads) const {
  const Workspace work(*this, count, threads);
  for (std::size_t first = 0, length = 0; first < count; first += length) {
    length = images_in_turn(count - first, work.images);
    series_.to_beta(coefficients + first * series_.functions(), length, work.staged(), work.beta());
    if (is_whole_) std::fill_n(images + first * image_size_, length * image_size_, 0);
    parallel_for(panels_.size(), shares_pixels_ ? 1 : threads, [&](std::size_t index, int worker) {
      const auto panel = static_cast<int>(index);
      for (std::size_t i = 0; i < length; ++i) {
        series_.to_cells(panel, work.beta(i), work.line(worker), work.cells(worker));
        stages_.gather(panels_[panel], work.cells(worker), images + (first + i) * image_size_);
      }
    });
  }
}

template <class Real>
std::size_t PanelEngine<Real>::table_bytes() const {
  std::size_t bytes = series_.table_bytes();
  for (const PanelPixels<Real>& panel : panels_)
    bytes += bytes_of(panel.runs, panel.places, panel.across, panel.along);
  return bytes;
}

template <class Real>
std::size_t PanelEngine<Real>::scratch_size(int images, int threads) const {
  return images * (series_.beta_size() + series_.staged_size()) +
         threads * (cells_size_ + series_.line_size());
}

template class PanelEngine<float>;
template class PanelEngine<double>;

}  // namespace fdht::detail
