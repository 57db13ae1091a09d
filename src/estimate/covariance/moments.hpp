// The sums behind a covariance, for observations y = h x + noise.
#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

#include "estimate/covariance/packs.hpp"
#include "fdht/view.hpp"

namespace fdht::detail {

/// Sums over images of z = h y and of the filters h. Products of vectors are entry by entry.
class Moments {
 public:
  explicit Moments(Blocks layout);

  const Blocks& layout() const { return blocks_; }

  /// Adds images. If `multipliers` has no rows, h is 1.
  template <class Real>
  void add(const Basis<Real>& basis, View<const Real, 2> coefficients,
           View<const Real, 2> multipliers);

  // Each of these returns a sum over the images, for the functions i and j of one order.

  /// Σ z_i z_j, over both cosines and sines.
  double zz(int order, int i, int j) const { return gram_entry(&sums[starts_[order].zz], i, j); }
  /// Σ h_i² h_j².
  double hh(int order, int i, int j) const { return gram_entry(&sums[starts_[order].hh], i, j); }
  /// Σ h_i².
  double h(int order, int i) const { return sums[starts_[order].h + i]; }
  /// Σ z_i and Σ z_i h_j², at order 0. They let the mean be removed afterwards.
  double z(int i) const { return sums[i]; }
  double zh(int i, int j) const { return sums[(i + 1) * blocks_.width(0) + j]; }

  std::uint64_t count = 0;
  /// It holds z, then zh, and then h, zz and hh for each order. Two sets merge by adding these.
  std::vector<double> sums;

 private:
  /// A judgement: enough images to pay for a pass over the sums, in little scratch memory.
  static constexpr std::size_t chunk_images = 64;
  template <class Real>
  void add_order(int order, const Packs<Real>& packs, int images, Buffer<double>& panels);
  /// Adds the sums that only order 0 has. Both arguments are samples for add_gram.
  void add_means(const double* filtered, const double* squares, int images, int samples);

  struct Starts {
    std::size_t h, zz, hh;
  };
  Blocks blocks_;
  std::vector<Starts> starts_;
  // This is kept between calls, since fresh pages would cost a tenth of add()'s time.
  std::tuple<Buffer<float>, Buffer<double>> scratch_;
};

}  // namespace fdht::detail
