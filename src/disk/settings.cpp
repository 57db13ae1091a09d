// Every comparison here is written so that NaN fails it.
#include "disk/settings.hpp"

#include <algorithm>
#include <cmath>

#include "math/bessel_zeros.hpp"
#include "support/message.hpp"

namespace fdht::detail {
namespace {

Disk checked_disk(int size, std::optional<double> requested) {
  const int largest = (size + 1) / 2;
  const double radius = requested.value_or(largest);
  if (!(radius > 0 && radius <= largest)) {
    reject("Basis: radius ", radius, " does not fit images of size ", size,
           "; give one above 0 and at most ", largest, " pixels");
  }
  return {size, radius};
}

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
  if (bandlimit > largest * (1 + 1e-15)) {
    reject("Basis: bandlimit ", bandlimit, " is above ", largest, ", where a disk of radius ",
           disk.radius, " has as many functions as pixels; lower it or use larger images");
  }
  return bandlimit;
}

}  // namespace

Settings::Settings(int size, const Options& options, const Precision& precision)
    : disk(checked_disk(checked_size("Basis", size), options.radius)),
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
