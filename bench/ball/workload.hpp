#pragma once

#include "race.hpp"

namespace fdht::bench {

/// One volume of white noise, with its coefficients.
template <class Real>
class BallWorkload {
 public:
  BallWorkload(int size, const BallOptions& options)
      : basis(size, options),
        volume(static_cast<std::size_t>(size) * size * size),
        result(volume.size()),
        coefficients(basis.count()) {
    // Floats, so that both precisions hold the same values.
    std::mt19937_64 random(size);
    std::normal_distribution<float> normal;
    for (Real& voxel : volume) voxel = normal(random);
    for (Real& coefficient : coefficients) coefficient = normal(random);
  }

  void analyze() { basis.analyze(cube(volume), row()); }
  void synthesize() { basis.synthesize(row(), cube(result)); }
  View<Real, 2> row() { return {coefficients, {1, basis.count()}}; }

  const BallBasis<Real> basis;
  std::vector<Real> volume, result, coefficients;

 private:
  View<Real, 4> cube(std::vector<Real>& values) const {
    const std::size_t side = basis.size();
    return {values, {1, side, side, side}};
  }
};

}  // namespace fdht::bench
