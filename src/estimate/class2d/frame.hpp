// The terms that every part of classification shares.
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

/// Row + i column, which turning by θ multiplies by e^{iθ}.
using Point = std::complex<float>;
/// A cosine's coefficient + i its sine's, which turning by θ multiplies by e^{inθ}.
using Value = std::complex<float>;

struct Frame {
  /// The radius of the disk, for images of this size.
  double radius(int pixels) const { return fill * pixels / 2; }

  /// What moves a particle with this offset to the centre, in the pixels of images of this size.
  Offset centring(Point offset, int pixels) const {
    return {-radius(pixels) * offset.real(), -radius(pixels) * offset.imag()};
  }
  bool operator==(const Frame&) const = default;

  int size;          ///< Of the cropped images that are searched.
  double fill;       ///< The disk's diameter over their side.
  double mask;       ///< The radius at which the mask starts to fall.
  double max_shift;  ///< From the input's origin.
  double top_band;   ///< The widest that may be compared.
};

/// Phase-flipped particles at the frame's size, which have not been moved by their offsets.
struct Images {
  std::size_t count() const { return pixels.shape(0); }
  Images slice(std::size_t first, std::size_t count) const {
    return {pixels.slice(first, count), filters.slice(first, count), gains.slice(first, count)};
  }

  View<const float, 3> pixels;
  /// For each pair: the filter that is left once it has been multiplied by its gain. Either may
  /// have no columns, which stands for 1.
  View<const float, 2> filters, gains;
};

/// The classes that are worth comparing with one particle, the best first. Empty stands for all.
struct Shortlist {
  static constexpr int room = 9;

  bool has(int label) const {
    return std::count(labels.begin(), labels.begin() + count, label) > 0;
  }
  /// In place of the last, if there is no room.
  void add(int label) {
    if (has(label)) return;
    count = std::min<int>(count + 1, room);
    labels[count - 1] = static_cast<std::uint16_t>(label);
  }

  std::uint16_t count = 0;
  std::array<std::uint16_t, room> labels{};
};

struct Pose {
  std::int32_t label = 0;
  float angle = 0;
  Point offset = 0;
  float contrast = 1;
  /// What the noise's variance is divided by. It is below 1 for a box that holds far too much.
  float trust = 1;
  /// The logarithm of the likelihood of its class at any pose, over that of an empty box. It is
  /// discounted for a box whose noise may be louder than the model's.
  float evidence = 0;
  Shortlist rivals = {};
};

/// Contrast and defocus alone give some particles this many times the usual power.
inline constexpr float strong_power = 2.5;

/// For a box with `excess` times that, or NaN.
inline float trust_for(float excess) {
  return excess <= 1 ? 1 : excess < 1e3F ? 1 / square(excess) : 0;
}

/// A basis's functions with n ≥ 0, by rising root. Those of a narrower band come first.
struct Pairs {
  explicit Pairs(const Basis<float>& basis);

  std::size_t size() const { return order.size(); }
  int shells() const { return shell.back() + 1; }
  /// How many have a root up to `band`.
  std::size_t within(double band) const;

  Value value(const float* coefficients, std::size_t pair) const {
    return {coefficients[cosine[pair]], order[pair] > 0 ? coefficients[cosine[pair] - 1] : 0};
  }
  void put(Value value, std::size_t pair, float* coefficients) const {
    if (order[pair] > 0) coefficients[cosine[pair] - 1] = value.imag();
    coefficients[cosine[pair]] = value.real();
  }
  /// The number of real coefficients in it.
  int freedom(std::size_t pair) const { return order[pair] > 0 ? 2 : 1; }

  std::vector<int> order, cosine;
  std::vector<int> shell;  ///< The root over π, rounded: cycles across the disk.
  std::vector<double> root;
};

/// For one thread, unless told otherwise.
Basis<float> basis_in(const Frame& frame, int size, double band, int threads = 1);

/// The mask falls to 0 over this width.
inline constexpr double mask_edge = 0.12;
std::vector<float> soft_mask(const Frame& frame, int size);

/// Well mixed, and the same on every platform (SplitMix64's finalizer).
inline std::uint64_t splitmix64(std::uint64_t value) {
  value += 0x9e3779b97f4a7c15;
  value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
  value = (value ^ value >> 27) * 0x94d049bb133111eb;
  return value ^ value >> 31;
}

}  // namespace fdht::detail::class2d
