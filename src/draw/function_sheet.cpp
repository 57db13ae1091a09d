#include "draw/function_sheet.hpp"

namespace fdht::io {

Sheet function_sheet(const Basis<float>& basis, std::size_t count, int columns) {
  const std::size_t size = basis.size();
  Sheet sheet(basis.size(), columns);
  std::vector<float> image(size * size);
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<float> unit(basis.count());
    unit[i] = 1;
    basis.synthesize({unit, {1, unit.size()}}, {image, {1, size, size}});
    sheet.add_signed(std::span(image), text("n=", basis.n()[i], " k=", basis.k()[i], ": ",
                                            detail::rounded(basis.roots()[i])));
  }
  return sheet;
}

}  // namespace fdht::io
