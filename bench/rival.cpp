#include "rival.hpp"

#include "astigmatic.hpp"
#include "fdht/fdht.hpp"

namespace rival {

template <class Real>
Directions<Real> transform(int size, double eps, std::size_t count, const Real* images,
                           Real* coefficients, Real* results) {
  const fdht::Basis<Real> basis(size, {.eps = eps, .threads = 1});
  const std::size_t side = size;
  const fdht::View<Real, 2> rows(coefficients, {count, basis.count()});
  return {[=] {
            basis.analyze(fdht::View<const Real, 3>(images, {count, side, side}), rows);
          },
          [=] {
            basis.synthesize(rows, fdht::View<Real, 3>(results, {count, side, side}));
          }};
}

template Directions<float> transform(int, double, std::size_t, const float*, float*, float*);
template Directions<double> transform(int, double, std::size_t, const double*, double*, double*);

std::function<void()> flip_phases(int size, std::size_t count, const float* images,
                                  float* results) {
  const std::size_t side = size;
  return [=, ctfs = fdht::bench::astigmatic_ctfs(count)] {
    fdht::flip_phases({images, {count, side, side}}, ctfs, {results, {count, side, side}}, 1);
  };
}

}  // namespace rival
