#include "draw/sheet.hpp"

#include "draw/font.hpp"
#include "io/formats.hpp"
#include "support/numbers.hpp"

namespace fdht::io {
namespace {

using detail::divide_up;

constexpr int gap = 8;
constexpr int line_height = 2 * glyph_height + gap / 2;

/// Draws one line of a label in `room` pixels, at twice the font's size if that fits.
void draw_line(std::string_view label, int room, int pitch, std::uint8_t* corner) {
  const int length = std::min(static_cast<int>(label.size()), room / (glyph_width + 1));
  const int scale = 2 * length * (glyph_width + 1) <= room ? 2 : 1;
  for (int y = 0; y < scale * glyph_height; ++y) {
    for (int x = 0; x < scale * length * (glyph_width + 1); ++x) {
      const auto [letter, column] = std::div(x / scale, glyph_width + 1);
      if (column < glyph_width && glyph_has_dot(label[letter], y / scale, column))
        corner[y * pitch + x] = 0;
    }
  }
}

}  // namespace

Levels usual_levels(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  const std::size_t extreme = values.size() / 1000;  // By judgement, 0.1% at each end.
  const Levels inner = {values[extreme], values[values.size() - 1 - extreme]};
  return inner.black < inner.white ? inner : Levels{values.front(), values.back()};
}

Levels class_levels(View<const float, 3> averages, std::span<const std::size_t> counts) {
  std::vector<std::pair<float, std::size_t>> lows, highs;
  std::size_t shown = 0;
  for (std::size_t label = 0; label < counts.size(); ++label) {
    const auto [low, high] = std::ranges::minmax(averages[label]);
    if (low == high) continue;
    lows.emplace_back(-low, counts[label]);
    highs.emplace_back(high, counts[label]);
    shown += counts[label];
  }
  const auto usual_extreme = [&](std::vector<std::pair<float, std::size_t>>& extremes) {
    std::ranges::sort(extremes);
    std::size_t below = 0;
    for (const auto& [extreme, count] : extremes) {
      if (10 * (below += count) >= 9 * shown) return extreme;
    }
    return 0.0F;
  };
  return {-usual_extreme(lows), usual_extreme(highs)};
}

Sheet::Sheet(std::array<int, 2> shape, int columns)
    : shape_(shape), columns_(columns), zoom_(divide_up(150, std::ranges::max(shape))) {
  for (int axis = 0; axis < 2; ++axis) {
    binning_[axis] = std::min(shape[axis], divide_up(std::ranges::max(shape), 300));
    binned_[axis] = shape[axis] / binning_[axis];
  }
}

void Sheet::add_tile(const std::vector<double>& image, const std::string& label,
                     std::optional<Levels> levels) {
  std::vector<double> binned(static_cast<std::size_t>(binned_[0]) * binned_[1]);
  for (int i = 0; i < binned_[0] * binning_[0]; ++i) {
    for (int j = 0; j < binned_[1] * binning_[1]; ++j) {
      const double value = image[i * shape_[1] + j];
      binned[i / binning_[0] * binned_[1] + j / binning_[1]] +=
          std::isfinite(value) ? value / (binning_[0] * binning_[1]) : 0;
    }
  }
  if (!levels) levels = usual_levels(binned);
  Tile& tile = tiles_.emplace_back(Tile{{}, label});
  for (const double value : binned) tile.shades.push_back(levels->shade(value));
}

void Sheet::write(OutputFile& file) const {
  const int count = static_cast<int>(tiles_.size());
  const int columns = std::min(columns_, count);
  const int tile_height = binned_[0] * zoom_, tile_width = binned_[1] * zoom_;
  const int room = std::max(tile_height, tile_width);  // A narrow tile needs it for its label.
  int lines = 1;
  for (const Tile& tile : tiles_)
    lines = std::max(lines, 1 + static_cast<int>(std::ranges::count(tile.label, '\n')));
  const int label_height = lines * line_height + gap / 2;
  const int width = gap + columns * (room + gap);
  const int height = gap + divide_up(count, columns) * (label_height + tile_height + gap);
  std::vector<std::uint8_t> canvas(static_cast<std::size_t>(width) * height, 255);
  for (int index = 0; index < count; ++index) {
    const int top = gap + index / columns * (label_height + tile_height + gap);
    const int left = gap + index % columns * (room + gap);
    std::string_view rest = tiles_[index].label;
    for (int y = top + gap / 2; !rest.empty(); y += line_height) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      draw_line(line, room + gap / 2, width, &canvas[y * width + left]);
      rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    }
    for (int y = 0; y < tile_height; ++y) {
      for (int x = 0; x < tile_width; ++x) {
        canvas[(top + label_height + y) * width + left + x] =
            tiles_[index].shades[y / zoom_ * binned_[1] + x / zoom_];
      }
    }
  }
  file.append(grey_png(height, width, canvas.data()));
}

}  // namespace fdht::io
