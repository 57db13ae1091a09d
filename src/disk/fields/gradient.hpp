// The derivatives of a sum of the functions, at the pixels.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "disk/modes.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

template <class Real>
class Gradient {
 public:
  Gradient(const Settings& settings, const Modes& modes, const InstructionSet& instructions);
  Gradient(const Gradient&) = delete;
  Gradient& operator=(const Gradient&) = delete;
  ~Gradient();

  /// Writes one real image for each axis.
  void apply(const Real* coefficients, std::array<Real*, 2> images, int threads) const;
  std::size_t table_bytes() const;

 private:
  class Part;
  std::vector<std::unique_ptr<const Part>> parts_;  // The first writes the whole image.
};

}  // namespace fdht::detail
