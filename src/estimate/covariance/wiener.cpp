#include "estimate/covariance/wiener.hpp"

#include <algorithm>
#include <cmath>

#include "estimate/covariance/packs.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

WienerPrior::WienerPrior(const Fit& fit)
    : layout_(fit.layout), mean_(layout_.size()), precision_(layout_.size()) {
  layout_.gather(fit.mean.data(), mean_.data());
  layout_.gather(fit.noise_variance.data(), precision_.data());
  for (double& value : precision_) value = value > 0 ? 1 / value : 0;
  factors_.reserve(fit.blocks.size());
  for (int order = 0; const auto& [eigenvalues, vectors] : fit.blocks) {
    const int used = fit.used_functions(order);
    Matrix& factor =
        factors_.emplace_back(round_up(used, gram_tile), round_up(vectors.rows, gram_tile));
    for (int s = 0; s < vectors.rows; ++s) {
      const double deviation = std::sqrt(eigenvalues[s]);
      for (int k = 0; k < used; ++k) factor[k][s] = deviation * vectors[s][k];
    }
    const double* const mean = &mean_[layout_.start(order)];
    blocks_.push_back({vectors.rows,
                       used,
                       static_cast<int>(layout_.cosines(order).size()),
                       factor.columns,
                       factor.values.data(),
                       &precision_[layout_.start(order)],
                       {mean, order > 0 ? mean + layout_.width(order) : mean}});
    scratch_size_ = std::max(scratch_size_, wiener_scratch(used, factor.columns));
    ++order;
  }
}

template <class Real>
void WienerPrior::filter(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                         View<Real, 2> out, int threads) const {
  // Images that share their filter also share its matrix within a piece, so they go in longer ones.
  // The lengths and the limit are judgements of that gain against memory, which each thread keeps.
  constexpr std::size_t most_bytes = 32 << 20;
  constexpr int size = Packs<Real>::size, short_piece = 2 * size, long_piece = 8 * size;
  const bool shares_filter = multipliers.shape(0) <= 1;
  const std::size_t count = coefficients.shape(0);
  if (count == 0) return;
  std::size_t piece =
      std::min<std::size_t>(shares_filter ? long_piece : short_piece,
                            round_up<std::size_t>(divide_up<std::size_t>(count, threads), size));
  while (piece > size &&
         Packs<Real>::length(layout_, piece, shares_filter) * sizeof(Real) > most_bytes)
    piece -= size;
  parallel_for(divide_up(count, piece), threads, [&](std::size_t index, int /*worker*/) {
    const std::size_t first = index * piece, end = std::min(count, first + piece);
    const int images = static_cast<int>(end - first), filled = divide_up(images, size);
    const auto memory = std::get<ScratchPool<Real>>(packs_).borrow(
        Packs<Real>::length(layout_, images, shares_filter));
    const Packs<Real> packs(layout_, multipliers, memory.data());
    SmallPageBuffer<double> scratch(scratch_size_);
    for (int pack = 0; pack < filled; ++pack)
      packs.fill(pack, coefficients, first + pack * size, end);
    for (int order = 0; order < std::ssize(blocks_); ++order) {
      // Order 0 has no sines, so its cosines take both parts.
      packs.kernels.filter(blocks_[order], packs.filters(order), packs.run(order, 0),
                           packs.run(order, order > 0 ? 1 : 0), images, scratch.data());
    }
    for (int pack = 0; pack < filled; ++pack) packs.unpack(pack, out, first + pack * size, end);
  });
}

template void WienerPrior::filter(View<const float, 2>, View<const float, 2>, View<float, 2>,
                                  int) const;
template void WienerPrior::filter(View<const double, 2>, View<const double, 2>, View<double, 2>,
                                  int) const;

}  // namespace fdht::detail
