#include "estimate/class2d/level.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/numbers.hpp"

namespace fdht::detail::class2d {
namespace {

/// The number of shifts, and of angles at the edge of the mask, in the band's shortest wavelength.
/// Both were fitted by trial: finer grids gave no better classes.
constexpr double steps_in_a_wave = 3.4, angles_in_a_wave = 2.1;

/// Returns the points of a hexagonal grid that are nearest to 0, in whole tiles, out to `reach` at
/// least. The first tile has a threefold symmetry.
std::vector<Point> hexagonal_shifts(double spacing, double reach) {
  const double steps = spacing > 0 ? reach / spacing : 0;
  // Rows are √3/2 apart, so 1.2 rows a step cover the reach. Four more fill the last tile.
  const int extent = 4 + ceil_to_int(1.2 * steps);
  struct Node {
    int norm, turn;
    std::complex<double> place;
  };
  std::vector<Node> nodes;
  for (int a = -extent; a <= extent; ++a) {
    for (int b = -extent; b <= extent; ++b) {
      const std::complex<double> place = 1.0 * a + std::polar(1.0, pi / 3) * (1.0 * b);
      const int sector = wrap(static_cast<int>(std::floor(3 * std::arg(place) / pi + 0.01)), 6);
      nodes.push_back({a * a + a * b + b * b, sector % 2, place});
    }
  }
  std::ranges::stable_sort(nodes, {}, [](const Node& node) { return 2 * node.norm + node.turn; });
  const auto needed =
      std::ranges::count_if(nodes, [&](const Node& node) { return node.norm <= square(steps); });
  std::vector<Point> shifts(round_up<std::size_t>(needed, tile_shifts));
  for (std::size_t i = 0; i < shifts.size(); ++i) shifts[i] = Point(spacing * nodes[i].place);
  return shifts;
}

}  // namespace

int size_for(double band, double fill) {
  return fft_length(std::max(8.0, 2 * band / (pi * fill) + 2), 4);
}

Level::Level(const Frame& frame, double band, double summed_band, const Grid& grid)
    : frame(frame),
      band(band),
      basis(basis_in(frame, std::min(frame.size, size_for(summed_band, frame.fill)), summed_band, 1,
                     grid.eps)),
      pairs(basis),
      spacing(std::min(2 * pi / (steps_in_a_wave * band), frame.max_shift / 2) / grid.fineness),
      shifts(hexagonal_shifts(spacing, grid.reach)),
      layout(lay_out(grid)),
      mask(soft_mask(frame, basis.size())),
      size_(basis.size()),
      crop_(frame.size, basis.size()),
      move_(basis.size(), basis.size()) {
  for (std::size_t place = 0; place < layout.compared_pairs; ++place)
    weights_.push_back(comparison_weight(frame, pairs.root[placed[place]]));
  if (size_for(band, frame.fill) < basis.size())
    narrow_ = std::make_unique<Level>(frame, band, band, grid);
}

Layout Level::lay_out(const Grid& grid) {
  // J_n(λr) is negligible where n exceeds λr by 2, so such pairs vanish inside the mask.
  const double extent = frame.mask + mask_edge / 2 + grid.reach;
  for (int pair = 0; pair < std::ssize(pairs); ++pair) {
    if (pairs.order[pair] <= pairs.root[pair] * extent + 2) placed.push_back(pair);
  }
  const auto run_of = [&](int pair) {
    return std::pair(pairs.root[pair] > band, pairs.order[pair]);
  };
  std::ranges::stable_sort(placed, {}, run_of);

  std::vector<Run> runs;
  std::size_t compared = 0;
  int compared_orders = 0, orders = 0;
  for (std::size_t place = 0; place < placed.size(); ++place) {
    const auto [is_beyond, order] = run_of(placed[place]);
    while (!is_beyond && compared_orders <= order) runs.push_back({compared_orders++, 0});
    if (is_beyond && (place == compared || runs.back().order != order)) runs.push_back({order, 0});
    ++runs.back().pairs;
    compared += is_beyond ? 0 : 1;
    orders = std::max(orders, order + 1);
  }

  // Every CPU must search the same angles, so their number is chosen for one set of registers.
  constexpr int usual_registers = 32;
  const int registers = chosen_instruction_set().of<float>().registers;
  const double wanted =
      angles_in_a_wave * band * std::min(1.0, frame.mask) * std::sqrt(grid.fineness);
  const int half = fastest_fft_length(std::max<double>(orders + 1, wanted / 2), 2, usual_registers);
  Layout result{std::move(runs), compared, compared_orders, orders, {half, registers}, {}, {}};
  const double step = pi / half;
  for (int n = 0; n < orders; ++n) {
    for (const double part :
         {1 - std::sin(n * step), std::cos(n * step), 1 + std::sin(n * step), std::cos(n * step)})
      result.folds.push_back(static_cast<float>(part / 2));
  }
  for (int angle = 0; angle < 2 * half; ++angle) {
    for (const double part : {std::cos(angle * step), std::sin(angle * step)})
      result.directions.push_back(static_cast<float>(part));
  }
  return result;
}

void Level::expand(View<const float, 3> images, std::span<const Pose> poses,
                   std::vector<float>& coefficients) const {
  const std::size_t count = images.shape(0);
  std::vector<Edit> edits;
  for (const Pose& pose : poses) edits.push_back(move_by(-pose.offset));
  Buffer<float> pixels(count * size_ * size_);
  const View<float, 3> cropped(pixels.data(), {count, size_, size_});
  crop_.apply(images, edits, cropped, 1);
  coefficients.resize(count * basis.count());
  basis.analyze(cropped, {coefficients, {count, basis.count()}});
  const auto scale = static_cast<float>(1 / frame.radius(basis.size()));
  for (float& value : coefficients) value *= scale;
}

std::vector<float> Level::picture(std::span<const Value> values) const {
  const auto scale = static_cast<float>(frame.radius(basis.size()));
  std::vector<float> coefficients(basis.count()), pixels(size_ * size_);
  for (std::size_t pair = 0; pair < std::min(values.size(), pairs.size()); ++pair)
    pairs.put(scale * values[pair], pair, coefficients.data());
  basis.synthesize({coefficients, {1, basis.count()}}, {pixels, {1, size_, size_}});
  return pixels;
}

std::vector<Value> Level::values_of(std::span<const float> picture) const {
  const auto scale = static_cast<float>(1 / frame.radius(basis.size()));
  std::vector<float> coefficients(basis.count());
  basis.analyze(View<const float, 3>(picture, {1, size_, size_}),
                {coefficients, {1, basis.count()}});
  std::vector<Value> values(pairs.size());
  for (std::size_t pair = 0; pair < values.size(); ++pair)
    values[pair] = scale * pairs.value(coefficients.data(), pair);
  return values;
}

std::vector<Value> Level::moved(std::span<const Value> values, Point by) const {
  std::vector<float> pixels = picture(values);
  const View<float, 3> image(pixels, {1, size_, size_});
  move_.apply(image, std::array{move_by(by)}, image, 1);
  return values_of(pixels);
}

void Level::make_panels(std::span<const Value> values, float* panels) const {
  if (narrow_) return narrow_->make_panels(values, panels);
  std::vector<float> masked = picture(values.first(std::min(values.size(), pairs.within(band))));
  const auto scale = static_cast<float>(1 / frame.radius(basis.size()));
  for (std::size_t i = 0; i < masked.size(); ++i) masked[i] *= scale * mask[i];

  Buffer<float> pixels(tile_shifts * masked.size()), coefficients(tile_shifts * basis.count());
  const View<float, 3> copies(pixels.data(), {tile_shifts, size_, size_});
  const View<float, 2> rows(coefficients.data(), {tile_shifts, basis.count()});
  for (int tile = 0; tile < tiles(); ++tile) {
    std::array<Edit, tile_shifts> edits;
    for (int i = 0; i < tile_shifts; ++i) {
      edits[i] = move_by(shifts[tile * tile_shifts + i]);
      std::ranges::copy(masked, copies[i].begin());
    }
    move_.apply(copies, edits, copies, 1);
    basis.analyze(copies, rows);
    for (std::size_t place = 0; place < layout.compared_pairs; ++place) {
      // The mask spreads a class past its band, which must not be compared.
      const float weight = placed[place] < std::ssize(values) ? weights_[place] : 0;
      float* const parts = panels + place * sums_pitch;
      float* const magnitudes = panels + layout.first_magnitude() + place * tile_shifts;
      for (int i = 0; i < tile_shifts; ++i) {
        const Value value = pairs.value(rows[i].data(), placed[place]);
        parts[i] = weight * value.real();
        parts[tile_shifts + i] = weight * value.imag();
        magnitudes[i] = weight * (square(value.real()) + square(value.imag()));
      }
    }
    panels += layout.panel_size();
  }
}

std::vector<Value> Level::gather(const float* sums, std::span<const float> masses) const {
  constexpr float negligible_share = 3e-3F;  // A judgement of accuracy against transforms saved.
  const float negligible = negligible_share * std::accumulate(masses.begin(), masses.end(), 0.0F);
  const auto scale = static_cast<float>(frame.radius(basis.size()));
  std::vector<float> coefficients(tile_shifts * basis.count()), total(size_ * size_);
  Buffer<float> pixels(tile_shifts * total.size());
  for (int tile = 0; tile < tiles(); ++tile, sums += placed.size() * sums_pitch) {
    std::vector<Edit> edits;
    for (int i = 0; i < tile_shifts; ++i) {
      if (!(masses[tile * tile_shifts + i] > negligible)) continue;
      float* const row = &coefficients[edits.size() * basis.count()];
      edits.push_back(move_by(-shifts[tile * tile_shifts + i]));
      for (std::size_t place = 0; place < placed.size(); ++place) {
        const float* const from = sums + place * sums_pitch + i;
        pairs.put({from[0], from[tile_shifts]}, placed[place], row);
      }
    }
    if (edits.empty()) continue;
    const View<float, 3> images(pixels.data(), {edits.size(), size_, size_});
    basis.synthesize({coefficients.data(), {edits.size(), basis.count()}}, images);
    move_.apply(images, edits, images, 1);
    for (std::size_t image = 0; image < edits.size(); ++image) {
      const float* const from = images[image].data();
      for (std::size_t i = 0; i < total.size(); ++i) total[i] += scale * from[i];
    }
  }
  return values_of(total);
}

}  // namespace fdht::detail::class2d
