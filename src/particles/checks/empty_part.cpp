#include "particles/checks/empty_part.hpp"

#include <algorithm>

namespace fdht::detail {
namespace {

/// Consecutive pixels of a row or of a column.
struct Stretch {
  int first, step, length;
};

/// Returns the stretches of `value` that start at the disk's rim, and are too long to be chance.
/// Data may take that value too, as counts take 0, and the stretches that do not touch the rim show
/// how long it makes them.
template <class Real>
std::vector<Stretch> empty_stretches(const Real* image, int size, const PixelAnnulus& disk,
                                     Real value) {
  // Derived: if chance makes one stretch of some length among n, it makes one of twice that length
  // about once in n images.
  constexpr int beyond_chance = 2;
  std::vector<Stretch> at_rim;
  int longest_inside = 0;
  const auto scan = [&](const Stretch& line) {
    for (int end = 0; end < line.length; ++end) {
      const int start = end;
      while (end < line.length && image[line.first + end * line.step] == value) ++end;
      if (start > 0 && end < line.length)
        longest_inside = std::max(longest_inside, end - start);
      else
        at_rim.push_back({line.first + start * line.step, line.step, end - start});
    }
  };
  // The disk is symmetric, so each of its rows is also one of its columns.
  disk.for_each_run(image, [&](std::span<const Real> row) {
    const auto first = static_cast<int>(row.data() - image);
    const auto length = static_cast<int>(row.size());
    scan({first, 1, length});
    scan({first % size * size + first / size, size, length});
  });
  std::erase_if(at_rim,
                [&](const Stretch& each) { return each.length <= beyond_chance * longest_inside; });
  return at_rim;
}

/// Returns the distinct values of the corner pixels that have an equal neighbour.
template <class Real>
std::vector<Real> repeated_corners(const Real* image, int size) {
  std::vector<Real> values;
  for (const int row : {0, size - 1}) {
    for (const int column : {0, size - 1}) {
      const Real* const corner = image + row * size + column;
      const bool repeats =
          *corner == corner[column == 0 ? 1 : -1] || *corner == corner[row == 0 ? size : -size];
      if (repeats && std::ranges::count(values, *corner) == 0) values.push_back(*corner);
    }
  }
  return values;
}

}  // namespace

template <class Real>
EmptyPart::EmptyPart(const Real* image, int size, const PixelAnnulus& disk,
                     const PixelAnnulus& background, std::span<const int> masked) {
  // Both are judgements. With less of the background, its level and its noise are guesses.
  constexpr double fewest_pixels = 32, least_share = 0.05;
  if (size < 2) return;
  for (const Real value : repeated_corners(image, size)) {
    // This quick count clears the masked images, whose corners all repeat.
    std::ptrdiff_t equal = 0;
    disk.for_each_run(image,
                      [&](std::span<const Real> row) { equal += std::ranges::count(row, value); });
    if (equal == 0) continue;
    std::vector<bool> is_empty(square<std::size_t>(size));
    for (const auto [first, step, length] : empty_stretches(image, size, disk, value)) {
      for (int i = 0; i < length; ++i) is_empty[first + i * step] = true;
    }
    for (const int pixel : masked)
      is_empty[pixel] = is_empty[pixel] || (value == image[0] && image[pixel] == value);
    const auto count = static_cast<int>(std::ranges::count(is_empty, true));
    if (count <= count_) continue;
    is_empty_ = std::move(is_empty);
    count_ = count;
    value_ = value;
  }
  if (count_ > 0 && sums_of_others(background, image).count <
                        std::max(fewest_pixels, least_share * background.sums(image).count))
    *this = {};
}

template EmptyPart::EmptyPart(const float*, int, const PixelAnnulus&, const PixelAnnulus&,
                              std::span<const int>);
template EmptyPart::EmptyPart(const double*, int, const PixelAnnulus&, const PixelAnnulus&,
                              std::span<const int>);

std::vector<int> masked_in_all(std::span<const std::vector<float>> images, int size, int edge) {
  std::vector<int> pixels;
  for (int pixel = 0; pixel < size * size; ++pixel) {
    const int ring = ring_of(size, pixel / size, pixel % size);
    const auto is_filled = [&](const std::vector<float>& image) {
      return image[pixel] == image[0];
    };
    if (ring > edge || !std::ranges::all_of(images, is_filled)) continue;
    // No mask reaches this far in, so the images are too few to rule out chance.
    if (2 * ring < edge) return {};
    pixels.push_back(pixel);
  }
  return pixels;
}

}  // namespace fdht::detail
