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

Sheet::Sheet(int size, int columns)
    : size_(size), columns_(columns), binning_(divide_up(size, 300)), zoom_(divide_up(150, size)) {}

void Sheet::add_tile(const std::vector<double>& image, const std::string& label,
                     std::optional<Levels> levels) {
  const int side = size_ / binning_;
  std::vector<double> binned(static_cast<std::size_t>(side) * side);
  for (int i = 0; i < side * binning_; ++i) {
    for (int j = 0; j < side * binning_; ++j) {
      const double value = image[i * size_ + j];
      binned[i / binning_ * side + j / binning_] +=
          std::isfinite(value) ? value / (binning_ * binning_) : 0;
    }
  }
  const auto [black, white] = levels ? *levels : usual_levels(binned);
  Tile& tile = tiles_.emplace_back(Tile{{}, label});
  for (const double value : binned) {
    const double shade = white > black ? (value - black) / (white - black) : 0.5;
    tile.shades.push_back(std::lround(255 * std::clamp(shade, 0.0, 1.0)));
  }
}

void Sheet::write(OutputFile& file) const {
  const int count = static_cast<int>(tiles_.size());
  const int columns = std::min(columns_, count);
  const int side = size_ / binning_;
  const int drawn = side * zoom_;
  int lines = 1;
  for (const Tile& tile : tiles_)
    lines = std::max(lines, 1 + static_cast<int>(std::ranges::count(tile.label, '\n')));
  const int label_height = lines * line_height + gap / 2;
  const int width = gap + columns * (drawn + gap);
  const int height = gap + divide_up(count, columns) * (label_height + drawn + gap);
  std::vector<std::uint8_t> canvas(static_cast<std::size_t>(width) * height, 255);
  for (int index = 0; index < count; ++index) {
    const int top = gap + index / columns * (label_height + drawn + gap);
    const int left = gap + index % columns * (drawn + gap);
    std::string_view rest = tiles_[index].label;
    for (int y = top + gap / 2; !rest.empty(); y += line_height) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      draw_line(line, drawn + gap / 2, width, &canvas[y * width + left]);
      rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    }
    for (int y = 0; y < drawn; ++y) {
      for (int x = 0; x < drawn; ++x) {
        canvas[(top + label_height + y) * width + left + x] =
            tiles_[index].shades[y / zoom_ * side + x / zoom_];
      }
    }
  }
  write_png(file, height, width, canvas.data());
}

}  // namespace fdht::io
