#include "math/radial_filters.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "math/windows.hpp"
#include "support/message.hpp"

namespace fdht::detail {
namespace {

/// An even function's samples at 0, 1, 2, ..., with twice the density that its bandwidth needs.
class EvenSamples {
 public:
  static constexpr double oversampling = 2;

  EvenSamples(const TapWeights& sinc, double reach)
      : values(static_cast<int>(reach) + sinc.taps()), sinc_(sinc), weights_(sinc.taps()) {}

  double interpolate(Extended position) {
    const int first = sinc_.evaluate(position, weights_.data());
    double sum = 0;
    for (int i = 0; i < sinc_.taps(); ++i) sum += weights_[i] * values[std::abs(first + i)];
    return sum;
  }

  /// The transpose of interpolate.
  void spread(Extended position, double value) {
    const int first = sinc_.evaluate(position, weights_.data());
    for (int i = 0; i < sinc_.taps(); ++i) values[std::abs(first + i)] += weights_[i] * value;
  }

  std::vector<double> values;

 private:
  TapWeights sinc_;
  std::vector<double> weights_;
};

/// The kernel's sum at each squared distance from its centre.
template <class Real, std::size_t Rank>
std::vector<double> shell_sums(View<const Real, Rank> kernel, double radius) {
  std::vector<double> sums(static_cast<std::size_t>(square(radius)) + 2);
  std::array<std::size_t, Rank> index{};
  for (const Real value : kernel) {
    double squared = 0;
    for (std::size_t axis = 0; axis < Rank; ++axis) {
      squared += square(static_cast<double>(index[axis]) -
                        std::floor(static_cast<double>(kernel.shape(axis)) / 2));
    }
    if (std::sqrt(squared) < radius) {
      if (!std::isfinite(value)) {
        reject("multipliers: the kernel is ", value, " at ",
               Rank == 2 ? text("row ", index[0], ", column ", index[1]) : text(index),
               "; it must be finite inside the ", Rank == 2 ? "disk" : "ball");
      }
      sums[static_cast<std::size_t>(squared)] += value;
    }
    for (std::size_t axis = Rank; axis-- > 0 && ++index[axis] == kernel.shape(axis);)
      index[axis] = 0;
  }
  return sums;
}

/// The mean of a plane wave over a circle, or over a sphere.
template <std::size_t Rank>
double mean_wave(double phase) {
  if (Rank == 2) return ::j0(phase);
  return phase == 0 ? 1 : std::sin(phase) / phase;
}

}  // namespace

TransferFunction interpolate_profile(std::span<const double> frequencies,
                                     std::span<const double> values, double lowest,
                                     double highest) {
  const std::ptrdiff_t count = std::ssize(frequencies);
  if (count < 2 || values.size() != frequencies.size()) {
    reject("multipliers: the profile has ", count, " frequencies and ", values.size(),
           " values; give the same number of each, at least 2");
  }
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    if (!std::isfinite(frequencies[i]) || !std::isfinite(values[i])) {
      reject("multipliers: sample ", i, " of the profile is ", values[i], " at frequency ",
             frequencies[i], "; both must be finite");
    }
    if (i > 0 && frequencies[i] <= frequencies[i - 1]) {
      reject("multipliers: frequency ", frequencies[i], " of the profile follows ",
             frequencies[i - 1], "; sort the samples, and drop repeats");
    }
  }
  if (frequencies.front() > lowest || frequencies.back() < highest) {
    reject("multipliers: the profile spans ", frequencies.front(), " to ", frequencies.back(),
           " cycles per pixel, but the basis needs ", lowest, " to ", highest,
           "; extend the profile");
  }
  return [=](double frequency) {
    const std::ptrdiff_t points = std::min<std::ptrdiff_t>(4, count);
    const auto above = std::upper_bound(frequencies.begin(), frequencies.end(), frequency);
    const auto first =
        std::clamp<std::ptrdiff_t>(above - frequencies.begin() - 2, 0, count - points);
    double sum = 0;
    for (std::ptrdiff_t i = first; i < first + points; ++i) {
      double term = values[i];
      for (std::ptrdiff_t j = first; j < first + points; ++j) {
        if (j != i) term *= (frequency - frequencies[j]) / (frequencies[i] - frequencies[j]);
      }
      sum += term;
    }
    return sum;
  };
}

// J_0(2π f r) is bandlimited in r and in f, so O(L) samples of each stand in for all the others.
template <class Real, std::size_t Rank>
TransferFunction kernel_transfer(View<const Real, Rank> kernel, double radius, double highest,
                                 double eps) {
  // A judgement: the interpolation's error is this share of eps, unless rounding forbids that.
  constexpr double share_of_eps = 1e-3, rounding = 1e-15;
  const TapWeights sinc =
      windowed_sinc(EvenSamples::oversampling, std::max(rounding, eps * share_of_eps));
  const double frequency_step = 1 / (2 * EvenSamples::oversampling * radius);
  const double radius_step =
      1 / (2 * EvenSamples::oversampling * (highest + sinc.taps() * frequency_step));

  const std::vector<double> shells = shell_sums(kernel, radius);
  EvenSamples profile(sinc, radius / radius_step);
  for (std::size_t squared = 0; squared < shells.size(); ++squared) {
    if (shells[squared] == 0) continue;
    profile.spread(extended::sqrt(static_cast<double>(squared)) / radius_step, shells[squared]);
  }

  EvenSamples transfer(sinc, highest / frequency_step);
  for (int i = 0; i < std::ssize(transfer.values); ++i) {
    for (int j = 0; j < std::ssize(profile.values); ++j) {
      transfer.values[i] +=
          profile.values[j] * mean_wave<Rank>(2 * pi * frequency_step * radius_step * i * j);
    }
  }
  return [transfer, frequency_step](double frequency) mutable {
    return transfer.interpolate(Extended{frequency} / frequency_step);
  };
}

template TransferFunction kernel_transfer(View<const float, 2>, double, double, double);
template TransferFunction kernel_transfer(View<const double, 2>, double, double, double);
template TransferFunction kernel_transfer(View<const float, 3>, double, double, double);
template TransferFunction kernel_transfer(View<const double, 3>, double, double, double);

}  // namespace fdht::detail
