#include "estimate/covariance/moments.hpp"

#include <algorithm>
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

/// A few images in the layout of Blocks, which are added in one pass over the sums.
template <class Real>
struct Moments::Chunk {
  const Real* values;
  const Real* filters;
  std::size_t stride;
  std::size_t filter_stride;  // 0 if the images share a filter.
  int images;
};

template <class Real>
void Moments::add_order(int order, const Chunk<Real>& chunk, const InstructionSet& instructions,
                        Buffer<double>& panels) {
  const int width = blocks_.width(order);
  const Real* const values = chunk.values + blocks_.start(order);
  const Real* const filters = chunk.filters + blocks_.start(order);
  const auto filter = [&](int image, int i) -> double {
    return filters[image * chunk.filter_stride + i];
  };
  const int sine_bit = order > 0 ? 1 : 0;
  const auto filtered = [&](int sample, int i) {
    const int image = sample >> sine_bit;
    return filter(image, i) * values[image * chunk.stride + (sample & sine_bit) * width + i];
  };
  add_outer_products(instructions, width, chunk.images << sine_bit, filtered, panels,
                     &sums[starts_[order].zz]);

  const int distinct = chunk.filter_stride > 0 ? chunk.images : 1;
  const double repeats = chunk.filter_stride > 0 ? 1 : chunk.images;
  const double root = std::sqrt(repeats);
  add_outer_products(
      instructions, width, distinct,
      [&](int image, int i) { return root * square(filter(image, i)); }, panels,
      &sums[starts_[order].hh]);
  double* const squares = &sums[starts_[order].h];
  for (int image = 0; image < distinct; ++image) {
    for (int i = 0; i < width; ++i) squares[i] += repeats * square(filter(image, i));
  }

  if (order > 0) return;
  for (int image = 0; image < chunk.images; ++image) {
    for (int i = 0; i < width; ++i) {
      const double z = filtered(image, i);
      sums[i] += z;
      double* const row = &sums[(i + 1) * width];
      for (int j = 0; j < width; ++j) row[j] += z * square(filter(image, j));
    }
  }
}

template <class Real>
void Moments::add(const Basis<Real>& basis, View<const Real, 2> coefficients,
                  View<const Real, 2> multipliers) {
  const std::size_t total = coefficients.shape(0);
  const std::size_t stride = blocks_.size();
  const std::size_t most = std::min(total, chunk_images);
  const bool shared = multipliers.shape(0) <= 1;
  const std::size_t rows = most + (shared ? 1 : most);
  auto& scratch = std::get<Buffer<Real>>(scratch_);
  if (scratch.size() < rows * stride) scratch = Buffer<Real>(rows * stride);
  Real* const values = scratch.data();
  Real* const filters = values + most * stride;
  if (multipliers.shape(0) == 0) std::fill_n(filters, stride, 1);
  if (multipliers.shape(0) == 1) blocks_.gather(multipliers.data(), filters);

  const InstructionSet& instructions = chosen_instruction_set();
  constexpr int work_per_row = 4;  // A rough judgement, which only sets the number of threads.
  const int threads = threads_for_rows(basis, work_per_row * most);
  std::vector<Buffer<double>> panels(threads);
  for (std::size_t first = 0; first < total; first += most) {
    const std::size_t images = std::min(most, total - first);
    parallel_for(images, threads, [&](std::size_t i, int /*worker*/) {
      blocks_.gather(coefficients[first + i].data(), values + i * stride);
      if (!shared) blocks_.gather(multipliers[first + i].data(), filters + i * stride, 1);
    });
    const Chunk<Real> chunk{values, filters, stride, shared ? 0 : stride, static_cast<int>(images)};
    parallel_for(starts_.size(), threads, [&](std::size_t order, int worker) {
      add_order(static_cast<int>(order), chunk, instructions, panels[worker]);
    });
    count += images;
  }
}

template void Moments::add(const Basis<float>&, View<const float, 2>, View<const float, 2>);
template void Moments::add(const Basis<double>&, View<const double, 2>, View<const double, 2>);

}  // namespace fdht::detail
