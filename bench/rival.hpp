// Another version of fdht, linked under another namespace: the one that FDHT_RIVAL names, or
// without it this one again. Each function returns a call that does a whole batch on one thread.
#pragma once

#include <cstddef>
#include <functional>

namespace rival {

template <class Real>
struct Directions {
  std::function<void()> analyze, synthesize;
};

template <class Real>
Directions<Real> transform(int size, double eps, std::size_t count, const Real* images,
                           Real* coefficients, Real* results);

std::function<void()> flip_phases(int size, std::size_t count, const float* images, float* results);

}  // namespace rival
