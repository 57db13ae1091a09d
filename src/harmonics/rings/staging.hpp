// The coefficients in the order in which the radial stage makes them:
//
//   staged    [zero of a radial group][even, odd orders][W / 2 orders][sine, cosine]
//
// A sine stands before its cosine in the basis's usual order too, so the two move as one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace fdht::detail {

/// Returns where the sine of an order is staged. Its cosine follows.
constexpr std::uint32_t staged_sine(std::size_t zero, int order, int lanes) {
  const int lane = order % lanes;
  return static_cast<std::uint32_t>((2 * zero + lane % 2) * lanes + lane / 2 * 2);
}

/// Copies coefficients out of the staged buffer, and into it, in runs of adjacent ones.
class Staging {
 public:
  Staging() = default;
  /// `slots` says where each coefficient is staged.
  explicit Staging(std::span<const std::uint32_t> slots);

  std::size_t count() const { return runs_.back().coefficient; }
  std::size_t runs() const { return runs_.size() - 1; }
  std::size_t bytes() const { return bytes_of(runs_, slots_); }

  struct Slots {
    std::uint32_t first, end;
  };
  /// Returns the part of the staged buffer within which each run lies.
  std::vector<Slots> slots_of_runs() const;

  template <class Real>
  void unstage(const Real* staged, Real* coefficients, std::size_t first_run,
               std::size_t end_run) const;
  template <class Real>
  void stage(const Real* coefficients, Real* staged, std::size_t first_run,
             std::size_t end_run) const;

 private:
  /// Coefficients that move alone, followed by some that move in pairs.
  struct Run {
    std::uint32_t coefficient, first_single, first_pair;
  };

  /// Calls copy(coefficient, slot, how many) for each single and each pair, and fetch(coefficient)
  /// for every few pairs.
  template <class Fetch, class Copy>
  void for_each(std::size_t first_run, std::size_t end_run, const Fetch& fetch,
                const Copy& copy) const;

  std::vector<Run> runs_ = {{}};  // The last one marks the end.
  Buffer<std::uint32_t> slots_;
};

}  // namespace fdht::detail
