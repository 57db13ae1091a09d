#include "harmonics/rings/staging.hpp"

#include <algorithm>
#include <cstring>

namespace fdht::detail {
namespace {

/// The hardware alone does not fetch the coefficients from memory soon enough.
template <class Real>
auto fetcher(const Real* coefficients) {
  constexpr std::size_t ahead = 4096;
  return [first = reinterpret_cast<std::uintptr_t>(coefficients) + ahead](std::size_t index) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(first + index * sizeof(Real)));
  };
}

}  // namespace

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

template <class Fetch, class Copy>
void Staging::for_each(std::size_t first_run, std::size_t end_run, const Fetch& fetch,
                       const Copy& copy) const {
  const std::uint32_t* const slots = slots_.data();
  for (const Run *run = &runs_[first_run], *end = &runs_[end_run]; run < end; ++run) {
    std::size_t coefficient = run->coefficient;
    const std::size_t first_pair = run->first_pair, end_pair = run[1].first_single;
    for (std::size_t i = run->first_single; i < first_pair; ++i) copy(coefficient++, slots[i], 1);
    std::size_t i = first_pair;
    for (constexpr int step = 4; i + step <= end_pair; i += step, coefficient += 2 * step) {
      fetch(coefficient);
#pragma GCC unroll 4
      for (int k = 0; k < step; ++k) copy(coefficient + 2 * k, slots[i + k], 2);
    }
    for (; i < end_pair; ++i, coefficient += 2) copy(coefficient, slots[i], 2);
  }
}

std::vector<Staging::Slots> Staging::slots_of_runs() const {
  std::vector<Slots> ranges(runs(), {UINT32_MAX, 0});
  for (std::size_t run = 0; Slots & range : ranges) {
    for_each(
        run, run + 1, [](std::size_t /*coefficient*/) {},
        [&](std::size_t /*coefficient*/, std::uint32_t slot, int count) {
          range = {std::min(range.first, slot), std::max(range.end, slot + count)};
        });
    ++run;
  }
  return ranges;
}

template <class Real>
void Staging::unstage(const Real* staged, Real* coefficients, std::size_t first_run,
                      std::size_t end_run) const {
  for_each(first_run, end_run, fetcher(coefficients),
           [=](std::size_t coefficient, std::size_t slot, int count) {
             std::memcpy(coefficients + coefficient, staged + slot, count * sizeof(Real));
           });
}

template <class Real>
void Staging::stage(const Real* coefficients, Real* staged, std::size_t first_run,
                    std::size_t end_run) const {
  for_each(first_run, end_run, fetcher(coefficients),
           [=](std::size_t coefficient, std::size_t slot, int count) {
             std::memcpy(staged + slot, coefficients + coefficient, count * sizeof(Real));
           });
}

template void Staging::unstage(const float*, float*, std::size_t, std::size_t) const;
template void Staging::unstage(const double*, double*, std::size_t, std::size_t) const;
template void Staging::stage(const float*, float*, std::size_t, std::size_t) const;
template void Staging::stage(const double*, double*, std::size_t, std::size_t) const;

}  // namespace fdht::detail
