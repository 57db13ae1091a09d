// The types and units that every part of classification shares.
//
// Lengths are in radii of the disk, and bands are Bessel zeros, so neither depends on the pixels.
// A particle is its class, turned by an angle, moved by an offset, filtered, and scaled by a
// contrast, plus noise.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "fdht/basis.hpp"
#include "fdht/images.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::class2d {

/// A position as row + i column. Turning by θ multiplies it by e^{iθ}.
using Point = std::complex<float>;
/// A pair of coefficients as cosine + i sine. Turning by θ multiplies it by e^{inθ}.
using Value = std::complex<float>;

/// The geometry of a search.
struct Frame {
  /// Returns the radius of the disk in pixels, for images with a side of `pixels`.
  double radius(int pixels) const { return fill * pixels / 2; }

  /// Returns the band whose finest wave fits this many times across the mask.
  double band_of(double waves) const { return waves * pi / mask; }

  /// Returns the shift in pixels that centres a particle with this offset, for images with a side
  /// of `pixels`.
  Offset centring(Point offset, int pixels) const {
    return {-radius(pixels) * offset.real(), -radius(pixels) * offset.imag()};
  }
  bool operator==(const Frame&) const = default;

  int size;          ///< The side of the Fourier-cropped images that are searched, in pixels.
  double fill;       ///< The disk's diameter over the images' side.
  double mask;       ///< The radius at which the mask starts to fall.
  double max_shift;  ///< How far a particle may move from the input's origin.
  double top_band;   ///< The widest band that may be compared.
  /// Fewer waves than this across the mask count for little in a comparison, since uneven ice sets
  /// them as much as the molecule does. It was fitted to real and simulated sets together.
  double fewest_waves = 0.5;
};

/// Phase-flipped particles at the frame's size, which have not been moved by their offsets.
struct Images {
  std::size_t count() const { return pixels.shape(0); }
  Images slice(std::size_t first, std::size_t count) const {
    return {pixels.slice(first, count), filters.slice(first, count), gains.slice(first, count)};
  }

  View<const float, 3> pixels;
  /// Both are [image][pair]. A coefficient is first multiplied by its gain, and the filter is the
  /// transfer function that it then still has. An array with no columns stands for all ones.
  View<const float, 2> filters, gains;
};

/// The classes to compare one particle with, the best first. An empty list stands for all classes.
struct Shortlist {
  /// A judgement of time against missed classes: the 8 likeliest, and one that a split adds.
  static constexpr int room = 9;

  bool has(int label) const {
    return std::count(labels.begin(), labels.begin() + count, label) > 0;
  }
  /// Appends a label. If the list is full, it replaces the last one.
  void add(int label) {
    if (has(label)) return;
    count = std::min<int>(count + 1, room);
    labels[count - 1] = static_cast<std::uint16_t>(label);
  }

  std::uint16_t count = 0;
  std::array<std::uint16_t, room> labels{};
};

/// A particle's class, angle in radians and offset, and how well it fits there.
struct Pose {
  std::int32_t label = 0;
  float angle = 0;
  Point offset = 0;
  float contrast = 1;
  /// The particle's weight, which divides the noise's variance. It is below 1 for an outlier.
  float trust = 1;
  /// The log-likelihood of the particle's class over all poses, less that of an empty box. It is
  /// scaled down for a box whose noise may be stronger than the model's.
  float evidence = 0;
  Shortlist shortlist = {};
};

/// A judgement: contrast and defocus alone give some particles this many times the mean power.
inline constexpr float strong_power = 2.5;

/// Returns Pose::trust for a box whose power is `excess` times `strong_power` times the mean. NaN
/// gives 0.
inline float trust_for(float excess) {
  constexpr float hopeless = 1e3F;  // The weight would be 1e-6 there, so it may as well be 0.
  return excess <= 1 ? 1 : excess < hopeless ? 1 / square(excess) : 0;
}

/// A basis's functions as pairs of a cosine and its sine, by rising root. So the pairs of a
/// narrower band are a prefix.
struct Pairs {
  explicit Pairs(const Basis<float>& basis);

  std::size_t size() const { return order.size(); }
  int shells() const { return shell.back() + 1; }
  /// Returns the number of pairs with a root up to `band`.
  std::size_t within(double band) const;

  Value value(const float* coefficients, std::size_t pair) const {
    return {coefficients[cosine[pair]], order[pair] > 0 ? coefficients[cosine[pair] - 1] : 0};
  }
  void put(Value value, std::size_t pair, float* coefficients) const {
    if (order[pair] > 0) coefficients[cosine[pair] - 1] = value.imag();
    coefficients[cosine[pair]] = value.real();
  }
  /// Returns the number of real coefficients in a pair: its degrees of freedom.
  int freedom(std::size_t pair) const { return order[pair] > 0 ? 2 : 1; }

  std::vector<int> order;   ///< The angular order n ≥ 0.
  std::vector<int> cosine;  ///< The cosine's index in the basis.
  std::vector<int> shell;   ///< The root over π, rounded: cycles across the disk.
  std::vector<double> root;
};

/// The accuracy of transforms. The first is a judgement, far below the noise of any particle. But
/// errors differ between CPUs, and learning magnifies any difference, so it takes the second.
inline constexpr double usual_eps = 1e-3, rounding_eps = 1e-6;

/// Returns the basis up to `band` on the frame's disk, for images with a side of `size`.
Basis<float> basis_in(const Frame& frame, int size, double band, int threads = 1,
                      double eps = usual_eps);

/// The mask falls to 0 over this many disk radii. It is a judgement: a narrower edge rings, and a
/// wider one lets in more noise.
inline constexpr double mask_edge = 0.12;
std::vector<float> soft_mask(const Frame& frame, int size);

/// Returns the weight of a function with this root in a comparison.
float comparison_weight(const Frame& frame, double root);

/// Hashes a number, with the same result on every platform.
inline std::uint64_t splitmix64(std::uint64_t value) {
  value += 0x9e3779b97f4a7c15;
  value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
  value = (value ^ value >> 27) * 0x94d049bb133111eb;
  return value ^ value >> 31;
}

}  // namespace fdht::detail::class2d
