#include "disk/fields/evaluator.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"

namespace fdht::detail {

template <class Real>
Evaluator<Real>::Evaluator(const Settings& settings, const Modes& modes,
                           const InstructionSet& instructions) {
  if (!settings.is_annulus()) {
    parts_.push_back({settings.region, nullptr, fine_grid<Real>(settings, modes, instructions)});
  } else {
    const AnnulusSplit split(settings, modes);
    parts_.push_back({split.near_hole, nullptr,
                      panel_values<Real>(settings, modes, split.near_hole, instructions)});
    if (split.outer) {
      auto mixing = std::make_unique<Mixing<Real>>(settings, modes, split, instructions);
      auto grid = fine_grid<Real>(settings, mixing->disk_modes(), instructions);
      parts_.push_back({*split.outer, std::move(mixing), std::move(grid)});
    }
  }
  for (Part& part : parts_) {
    part.start = scratch_size_;
    const std::size_t mixed = part.mixing ? part.mixing->disk_modes().count() : 0;
    scratch_size_ += round_up(part.interpolant->buffer_size() + mixed, cache_line);
  }
}

template <class Real>
void Evaluator<Real>::apply(const Real* coefficients, Points points, Real* values,
                            std::size_t stride, int threads) const {
  const auto loan = pool_.borrow(scratch_size_);
  constexpr int stages = 8;  // Each starts its own threads.
  const int for_sampling = threads_worth_starting(nanoseconds(0) / stages, threads);
  for (const Part& part : parts_) {
    Real* const buffer = loan.data() + part.start;
    Real* const mixed = buffer + part.interpolant->buffer_size();
    if (part.mixing) part.mixing->to_disk(coefficients, mixed, for_sampling);
    part.interpolant->sample(part.mixing ? mixed : coefficients, buffer, for_sampling);
  }

  constexpr std::size_t block = Interpolant<Real>::block;
  const std::size_t count = points.x.size();
  parallel_for(
      divide_up(count, block), threads_worth_starting(nanoseconds(count) - nanoseconds(0), threads),
      [&](std::size_t index, int /*worker*/) {
        const std::size_t first = index * block, length = std::min(block, count - first);
        interpolate_block(loan.data(),
                          {points.x.subspan(first, length), points.y.subspan(first, length)},
                          values + first * stride, stride);
      });
}

template <class Real>
void Evaluator<Real>::interpolate_block(const Real* scratch, Points points, Real* values,
                                        std::size_t stride) const {
  constexpr std::size_t block = Interpolant<Real>::block;
  const auto count = static_cast<int>(points.x.size());
  std::array<double, block> distances;
  for (int i = 0; i < count; ++i) distances[i] = Region::distance(points.x[i], points.y[i]);
  std::array<Real, block> found{};
  for (const Part& part : parts_) {
    std::array<int, block> chosen;
    std::size_t inside = 0;
    for (int i = 0; i < count; ++i) {
      chosen[inside] = i;
      inside += static_cast<std::size_t>(part.region.contains_distance(distances[i]));
    }
    part.interpolant->interpolate(scratch + part.start, points, {chosen.data(), inside},
                                  found.data());
  }
  for (int i = 0; i < count; ++i) values[i * stride] = found[i];
}

template <class Real>
double Evaluator<Real>::nanoseconds(std::size_t points) const {
  constexpr double for_each_point = 15;  // A rough estimate.
  return static_cast<double>(scratch_bytes()) / 2 + for_each_point * static_cast<double>(points);
}

template <class Real>
std::size_t Evaluator<Real>::table_bytes() const {
  std::size_t bytes = 0;
  for (const Part& part : parts_)
    bytes += part.interpolant->table_bytes() + (part.mixing ? part.mixing->table_bytes() : 0);
  return bytes;
}

template class Evaluator<float>;
template class Evaluator<double>;

}  // namespace fdht::detail
