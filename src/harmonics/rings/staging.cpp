#include "harmonics/rings/staging.hpp"

#include <algorithm>
#include <cstring>

#include "support/parallel.hpp"

namespace fdht::detail {

Staging::Staging(std::span<const std::uint32_t> slots) {
  constexpr std::uint32_t most_singles = 4096;  // Threads share out whole runs.
  const auto begins_pair = [&](std::size_t i) {
    return i + 1 < slots.size() && slots[i + 1] == slots[i] + 1;
  };
  const auto moves = [&] { return static_cast<std::uint32_t>(slots_.size()); };
  for (std::uint32_t i = 0; i < slots.size();) {
    Run& run = runs_.back();
    while (i < slots.size() && !begins_pair(i) && i - run.coefficient < most_singles)
      slots_.push_back(slots[i++]);
    run.first_pair = moves();
    for (; begins_pair(i); i += 2) slots_.push_back(slots[i]);
    runs_.push_back({i, moves(), moves()});
  }
  runs_.shrink_to_fit();
  slots_.shrink_to_fit();
}

template <class Copy>
void Staging::for_each(int threads, const Copy& copy) const {
  parallel_for(threads, threads, [&](std::size_t piece, int /*worker*/) {
    const auto run_at = [&](std::size_t share) {
      return std::ranges::lower_bound(runs_, count() * share / threads, {}, &Run::coefficient);
    };
    const Copy own = copy;
    const std::uint32_t* const slots = slots_.data();
    for (auto run = run_at(piece), end = run_at(piece + 1); run < end; ++run) {
      std::size_t coefficient = run->coefficient;
      const std::size_t first_pair = run->first_pair, last = run[1].first_single;
#pragma GCC unroll 4
      for (std::size_t i = run->first_single; i < first_pair; ++i) own(coefficient++, slots[i], 1);
#pragma GCC unroll 4
      for (std::size_t i = first_pair; i < last; ++i, coefficient += 2) own(coefficient, slots[i], 2);
    }
  });
}

template <class Real>
void Staging::unstage(const Real* staged, Real* coefficients, int threads) const {
  for_each(threads, [=](std::size_t coefficient, std::size_t slot, int count) {
    std::memcpy(coefficients + coefficient, staged + slot, count * sizeof(Real));
  });
}

template <class Real>
void Staging::stage(const Real* coefficients, Real* staged, int threads) const {
  for_each(threads, [=](std::size_t coefficient, std::size_t slot, int count) {
    std::memcpy(staged + slot, coefficients + coefficient, count * sizeof(Real));
  });
}

template void Staging::unstage(const float*, float*, int) const;
template void Staging::unstage(const double*, double*, int) const;
template void Staging::stage(const float*, float*, int) const;
template void Staging::stage(const double*, double*, int) const;

}  // namespace fdht::detail
