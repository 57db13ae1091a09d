#include "estimate/covariance/moments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "fdht/limits.hpp"
#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

Moments::Moments(Blocks layout) : blocks_(std::move(layout)) {
  std::size_t next = static_cast<std::size_t>(blocks_.width(0) + 1) * blocks_.width(0);
  for (int order = 0; order <= blocks_.max_order(); ++order) {
    const int width = blocks_.width(order);
    starts_.push_back({next, next + width, next + width + gram_size(width)});
    next = starts_.back().hh + gram_size(width);
  }
  const std::size_t scratch = 2 * chunk_images * blocks_.size();
  require_memory(static_cast<double>((next + scratch) * sizeof(double)),
                 text("Covariance: the sums for ", blocks_.functions(), " functions"),
                 "they grow with the cube of the bandlimit, so lower that, or bin the images");
  sums.resize(next);
}

template <class Real>
void Moments::add_order(int order, const Packs<Real>& packs, int images, Buffer<double>& panels) {
  const InstructionSet& instructions = chosen_instruction_set();
  const int functions = static_cast<int>(blocks_.cosines(order).size());
  const int width = blocks_.width(order), tiles = width / gram_tile;
  const int parts = order > 0 ? 2 : 1, samples = round_up(images, gram_tile);
  panels.resize(std::max<std::size_t>(panels.size(), 3 * width * samples));
  double* const filtered = panels.data();
  double* const squares = filtered + parts * width * samples;
  const PackedRun<const Real> filters = packs.filters(order);
  for (int part = 0; part < parts; ++part) {
    packs.kernels.multiply(filters, packs.template run<const Real>(order, part), functions, images,
                           filtered + part * samples * gram_tile, parts * samples * gram_tile);
  }
  instructions.add_gram(filtered, tiles, parts * samples, &sums[starts_[order].zz]);

  const bool needs_all = !packs.shares_filter() || order == 0;
  packs.kernels.multiply(filters, filters, functions, needs_all ? images : 1, squares,
                         samples * gram_tile);
  if (order == 0) add_means(filtered, squares, images, samples);
  // One sample stands for all the images that share a filter.
  const int distinct = packs.shares_filter() ? 1 : samples;
  const double repeats = packs.shares_filter() ? images : 1;
  for (int tile = 0; tile < tiles; ++tile) {
    const double* const panel = squares + tile * samples * gram_tile;
    std::array<double, gram_tile> totals{};
    for (int sample = 0; sample < distinct; ++sample) {
#pragma GCC unroll 8
      for (int i = 0; i < gram_tile; ++i) totals[i] += panel[sample * gram_tile + i];
    }
    for (int i = 0; i < gram_tile; ++i) {
      sums[starts_[order].h + tile * gram_tile + i] += repeats * totals[i];
      if (distinct == 1) squares[tile * gram_tile + i] = std::sqrt(repeats) * totals[i];
    }
  }
  instructions.add_gram(squares, tiles, distinct, &sums[starts_[order].hh]);
}

void Moments::add_means(const double* filtered, const double* squares, int images, int samples) {
  const int width = blocks_.width(0);
  const auto at = [&](int image, int i) {
    return (i / gram_tile * samples + image) * gram_tile + i % gram_tile;
  };
  std::vector<double> own_squares(width);
  for (int image = 0; image < images; ++image) {
    for (int j = 0; j < width; ++j) own_squares[j] = squares[at(image, j)];
    for (int i = 0; i < width; ++i) {
      const double z = filtered[at(image, i)];
      sums[i] += z;
      double* const row = &sums[(i + 1) * width];
      for (int j = 0; j < width; ++j) row[j] += z * own_squares[j];
    }
  }
}

template <class Real>
void Moments::add(const Basis<Real>& basis, View<const Real, 2> coefficients,
                  View<const Real, 2> multipliers) {
  const std::size_t total = coefficients.shape(0);
  if (total == 0) return;
  const std::size_t most = std::min(total, chunk_images);
  const std::size_t length = Packs<Real>::length(blocks_, most, multipliers.shape(0) <= 1);
  auto& scratch = std::get<Buffer<Real>>(scratch_);
  if (scratch.size() < length) scratch = Buffer<Real>(length);
  const Packs<Real> packs(blocks_, multipliers, scratch.data());

  constexpr int work_per_row = 2;  // A rough judgement, which only sets the number of threads.
  const int threads = threads_for_rows(basis, work_per_row * most);
  std::vector<Buffer<double>> panels(threads);
  for (std::size_t first = 0; first < total; first += most) {
    const int images = std::min(most, total - first);
    parallel_for(divide_up(images, packs.size), threads, [&](std::size_t pack, int /*worker*/) {
      packs.fill(static_cast<int>(pack), coefficients, first + pack * packs.size, first + images);
    });
    parallel_for(starts_.size(), threads, [&](std::size_t order, int worker) {
      add_order(static_cast<int>(order), packs, images, panels[worker]);
    });
    count += images;
  }
}

template void Moments::add(const Basis<float>&, View<const float, 2>, View<const float, 2>);
template void Moments::add(const Basis<double>&, View<const double, 2>, View<const double, 2>);

}  // namespace fdht::detail
