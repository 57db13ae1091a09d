// The conventions as direct sums, on another library's Bessel functions in extended precision.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

#include "domain_oracle.hpp"

namespace fdht::test {

/// One column of B, for the default domain.
Values column(int size, double radius, const Function& function, Kind kind);
/// Some of its entries.
Values column_at(int size, double radius, const Function& function,
                 const std::vector<std::size_t>& pixels, Kind kind = Kind::real);

class Oracle {
 public:
  explicit Oracle(Sides sides, const Options& options = {});
  explicit Oracle(int size, const Options& options = {}) : Oracle({size, size}, options) {}

  Values analyze(const Values& image) const;
  Values synthesize(const Values& coefficients) const;

  Domain domain;
  std::vector<Function> functions;
  std::vector<Values> columns;
};

// Plain loops, which live here to be compiled with optimisation.

/// Floats, so that both precisions hold them exactly.
Values white_noise(std::size_t count, std::uint64_t seed, Kind kind = Kind::real);
Complex inner(const Values& a, const Values& b);
double norm(const Values& values);
/// Both are NaN if any value is, and throw if the sizes differ.
double relative_error(const Values& found, const Values& exact);
double largest_error(const Values& found, const Values& exact);

/// A periodic filter by plain DFTs. It takes cycles per pixel along rows and columns.
Values fourier_filter(const Values& image, int size,
                      const std::function<Complex(double, double)>& transfer);

/// Three Gaussians of this width in pixels, within a third of the radius, turned by `angle`.
Values blobs(int size, double width, double angle = 0, bool reflected = false);

/// The textbook formula at 300 kV, Cs 2.7 mm and amplitude contrast 0.1. `s` is in 1/Å.
double plain_ctf(double s, double defocus);

}  // namespace fdht::test
