#include "draw/report/tiles.hpp"

#include "io/formats.hpp"

namespace fdht::io {

std::string tiles_png(View<const float, 3> images, std::optional<Levels> levels) {
  std::vector<std::uint8_t> shades;
  shades.reserve(images.size());
  for (std::size_t i = 0; i < images.shape(0); ++i) {
    const Levels own = levels ? *levels : usual_levels({images[i].begin(), images[i].end()});
    for (const float value : images[i]) shades.push_back(own.shade(value));
  }
  const auto side = static_cast<int>(images.shape(2));
  return grey_png(static_cast<int>(images.shape(0)) * side, side, shades.data());
}

}  // namespace fdht::io
