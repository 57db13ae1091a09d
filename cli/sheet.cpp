#include "sheet.hpp"

#include "font.hpp"
#include "io/formats.hpp"
#include "support/numbers.hpp"

namespace fdht::cli {
namespace {

using detail::divide_up;
using detail::rounded;

constexpr int gap = 8;
constexpr int label_height = 2 * glyph_height + gap;

Levels usual_levels(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  const std::size_t extreme = values.size() / 1000;
  const Levels inner = {values[extreme], values[values.size() - 1 - extreme]};
  return inner.black < inner.white ? inner : Levels{values.front(), values.back()};
}

/// Twice as large if it fits.
void draw_label(const std::string& label, int room, int pitch, std::uint8_t* corner) {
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

void Sheet::write(io::OutputFile& file) const {
  const int count = static_cast<int>(tiles_.size());
  const int columns = std::min(columns_, count);
  const int side = size_ / binning_;
  const int drawn = side * zoom_;
  const int width = gap + columns * (drawn + gap);
  const int height = gap + divide_up(count, columns) * (label_height + drawn + gap);
  std::vector<std::uint8_t> canvas(static_cast<std::size_t>(width) * height, 255);
  for (int index = 0; index < count; ++index) {
    const int top = gap + index / columns * (label_height + drawn + gap);
    const int left = gap + index % columns * (drawn + gap);
    draw_label(tiles_[index].label, drawn + gap / 2, width,
               &canvas[(top + gap / 2) * width + left]);
    for (int y = 0; y < drawn; ++y) {
      for (int x = 0; x < drawn; ++x) {
        canvas[(top + label_height + y) * width + left + x] =
            tiles_[index].shades[y / zoom_ * side + x / zoom_];
      }
    }
  }
  io::write_png(file, height, width, canvas.data());
}

Sheet function_sheet(const Basis<float>& basis, std::size_t count, int columns) {
  const std::size_t size = basis.size();
  Sheet sheet(basis.size(), columns);
  std::vector<float> image(size * size);
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<float> unit(basis.count());
    unit[i] = 1;
    basis.synthesize({unit, {1, unit.size()}}, {image, {1, size, size}});
    sheet.add_signed(std::span(image), io::text("n=", basis.n()[i], " k=", basis.k()[i], ": ",
                                                rounded(basis.roots()[i])));
  }
  return sheet;
}

}  // namespace fdht::cli
