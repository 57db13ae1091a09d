// Every comparison here is written so that NaN fails it.
#include "disk/settings.hpp"

#include <algorithm>
#include <cmath>

#include "math/bessel_zeros.hpp"
#include "support/message.hpp"

namespace fdht::detail {
namespace {

double checked_bandlimit(const Disk& disk, std::optional<double> requested) {
  const double diameter = std::min<double>(disk.size, 2 * disk.radius);
  const double bandlimit = requested.value_or(pi * diameter / 2);
  const double largest = std::sqrt(pi) * diameter;
  const double smallest = bessel_zeros(0, pi).front().root;
  if (!(bandlimit >= smallest)) {
    reject("Basis: bandlimit ", bandlimit, " admits no function, since the first is at ", smallest,
           "; raise the ", requested ? "bandlimit" : "radius");
  }
  // The caller's own √π L may round the other way.
  constexpr double few_roundings = 1e-15;
  if (bandlimit > largest * (1 + few_roundings)) {
    reject("Basis: bandlimit ", bandlimit, " is above ", largest, ", where a disk of radius ",
           disk.radius, " has as many functions as pixels; lower it or use larger images");
  }
  return bandlimit;
}

}  // namespace

Settings::Settings(int size, const Options& options, const Precision& precision)
    : disk(checked_disk(terms, size, options.radius)),
      bandlimit(checked_bandlimit(disk, options.bandlimit)),
      eps(checked_eps("Basis", options.eps, precision)),
      kind(options.kind),
      max_order(options.max_order),
      order(options.order),
      method(options.method),
      threads(checked_threads("Basis", options.threads)) {
  if (max_order && *max_order < 0) {
    reject("Basis: max_order ", *max_order, " is negative; give 0 or more, or leave it out");
  }
}

}  // namespace fdht::detail
