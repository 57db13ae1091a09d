// The diagonal operators that the disk and the ball share, and their multipliers.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "harmonics/transform.hpp"
#include "math/radial_filters.hpp"
#include "support/arguments.hpp"
#include "support/limits.hpp"

namespace fdht::detail {

/// Reflects one image's coefficients. It may work in place.
template <class Scalar, class AnyModes>
void reflect(const AnyModes& modes, const Scalar* in, Scalar* out) {
  modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
    const Scalar a = in[plus];
    const Scalar b = in[minus];
    if constexpr (is_complex<Scalar>) {
      out[minus] = order % 2 == 0 ? a : -a;
      out[plus] = order % 2 == 0 ? b : -b;
    } else {
      out[minus] = -b;
      out[plus] = a;
    }
  });
}

template <class Real, class Scalar, class... Domain>
void reflect(const TransformOf<Real, Domain...>& transform, View<const Scalar, 2> in,
             View<Scalar, 2> out) {
  Check("reflect", transform, in.shape(0)).diagonal(in, out);
  transform.for_each_row(
      in.shape(0), [&](std::size_t i) { reflect(transform.modes, in[i].data(), out[i].data()); });
}

template <class Real, class Scalar, class... Domain>
void lowpass(const TransformOf<Real, Domain...>& transform, View<const Scalar, 2> in,
             double bandlimit, View<Scalar, 2> out) {
  const Check check("lowpass", transform, in.shape(0));
  check.diagonal(in, out);
  check.cutoff(bandlimit);
  transform.for_each_row(in.shape(0), [&](std::size_t i) {
    transform.modes.keep_band(in[i].data(), bandlimit, out[i].data());
  });
}

template <class Real, class Scalar, class Factor, class... Domain>
void convolve(const TransformOf<Real, Domain...>& transform, View<const Scalar, 2> in,
              View<const Factor, 2> multipliers, View<Scalar, 2> out) {
  const Check check("convolve", transform, in.shape(0), transform.settings.terms.item);
  check.diagonal(in, out);
  check.multipliers(multipliers);
  check.apart(multipliers, out);
  transform.for_each_row(in.shape(0), [&](std::size_t i) {
    std::transform(in[i].begin(), in[i].end(), for_image(multipliers, i), out[i].begin(),
                   [](Scalar x, Factor h) { return x * h; });
  });
}

/// `Value` is a double, or a complex one.
template <class Real, class Value, class... Domain>
auto sample_transfer(const TransformOf<Real, Domain...>& transform,
                     const std::function<Value(double)>& transfer) {
  using Factor = std::conditional_t<is_complex<Value>, std::complex<Real>, Real>;
  if (is_complex<Value> && transform.settings.kind == Kind::real) {
    reject("multipliers: the filter is complex, but this basis is of the real kind; ",
           "build one of the complex kind");
  }
  std::vector<Factor> multipliers(transform.modes.count());
  transform.modes.for_each_root([&](double root, const auto& indices) {
    const double frequency = root * transform.settings.cycles_per_pixel();
    const Value value = transfer(frequency);
    if (!(std::abs(value) <= std::numeric_limits<Real>::max())) {
      reject("multipliers: the filter is ", value, " at ", frequency,
             " cycles per pixel; it must be finite in ", precision_of<Real>.name);
    }
    for (const auto i : indices) multipliers[i] = static_cast<Factor>(value);
  });
  return multipliers;
}

template <class Real, class... Domain>
std::vector<Real> profile_multipliers(const TransformOf<Real, Domain...>& transform,
                                      std::span<const double> frequencies,
                                      std::span<const double> values) {
  const double unit = transform.settings.cycles_per_pixel();
  return sample_transfer(
      transform, interpolate_profile(frequencies, values, transform.modes.smallest_root() * unit,
                                     transform.modes.largest_root * unit));
}

template <class Real, std::size_t Rank, class... Domain>
std::vector<Real> kernel_multipliers(const TransformOf<Real, Domain...>& transform,
                                     View<const Real, Rank> kernel) {
  const auto& settings = transform.settings;
  const double highest = transform.modes.largest_root * settings.cycles_per_pixel();
  return sample_transfer(transform,
                         kernel_transfer(kernel, settings.radius(), highest, settings.eps));
}

}  // namespace fdht::detail
