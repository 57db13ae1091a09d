// Compiled once for each instruction set, which FDHT_TARGET names.
#include "disk/hankel/kernels.hpp"

#include "disk/hankel/kernels/fold.hpp"
#include "harmonics/hankel/kernels/annuli.hpp"
#include "harmonics/rings/kernels/radial.hpp"

namespace fdht::detail {
namespace {

template <class Body>
FDHT_INLINE void with_images(int count, const Body& body) {
  with_constant<0, std::countr_zero(unsigned{images_at_once(vector_registers)})>(
      std::countr_zero(static_cast<unsigned>(count)),
      [&](auto power) { body(std::integral_constant<int, 1 << power>{}); });
}

template <class Real, class Pixel>
void fold(const FoldTables& tables, int count, Pixel* images, Real* pixels) {
  with_images(count, [&](auto together) {
    if constexpr (std::is_const_v<Pixel>) {
      fold_images<together>(tables, images, pixels);
    } else {
      unfold_images<together>(tables, images, pixels);
    }
  });
}

template <bool Analyzes, class Real>
void annuli(const HankelTables<Real>& tables, int count, Real* pixels, Real* beta, Real* cells,
            Real* line, Readahead ahead) {
  with_images(count, [&](auto images) {
    const FoldedImages<Real, images, true> folded{pixels,
                                                  static_cast<std::ptrdiff_t>(tables.fold.size),
                                                  static_cast<int>(tables.annuli.annuli.size())};
    transform_annuli<Analyzes>(tables, folded, beta, cells, line, ahead);
  });
}

template <bool Analyzes, class Real>
void matrices(const RadialTables<Real>& tables, int count, Real* beta, Real* staged) {
  with_images(count, [&](auto images) {
    for (const OrderBlock& block : tables.blocks) {
      multiply_groups<Analyzes, zeros_in_group, images>(tables, block, block.groups,
                                                        {0, tables.rings}, beta, staged);
    }
  });
}

template <class Real>
constexpr HankelDirections<Real> hankel_directions = {
    {fold<Real, const Real>, annuli<true, Real>, matrices<true, Real>},
    {fold<Real, Real>, annuli<false, Real>, matrices<false, Real>},
};

}  // namespace

constinit const HankelKernels HankelKernels::FDHT_TARGET = {
    {hankel_directions<float>, hankel_directions<double>}};

}  // namespace fdht::detail
