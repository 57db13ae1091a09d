// Every comparison here is written so that NaN fails it.
#include "ball/settings.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

#include "fdht/limits.hpp"
#include "support/message.hpp"

namespace fdht::detail {
namespace {

double checked_ball_bandlimit(const Disk& section, std::optional<double> requested) {
  const double radius = std::min(section.size / 2.0, section.radius);
  const double bandlimit = requested.value_or(pi * radius);
  const double largest = std::cbrt(6 * pi * pi) * radius;
  if (!(with_slack(bandlimit) >= pi)) {
    reject("BallBasis: bandlimit ", bandlimit, " admits no function, since the first is at ", pi,
           "; raise the ", requested ? "bandlimit" : "radius");
  }
  if (bandlimit > with_slack(largest)) {
    reject("BallBasis: bandlimit ", bandlimit, " is above ", largest, ", where a ball of radius ",
           section.radius, " has as many functions as voxels; lower it or use larger volumes");
  }
  return bandlimit;
}

/// Returns the number of values needed to build the basis and to transform one volume, with that
/// volume and its coefficients. The factors are fitted to lie above the peak memory.
double values_needed(const BallSettings& settings) {
  const double digits = -std::log10(settings.eps);
  const double band = settings.bandlimit + 2 * digits;
  const double degrees = std::min<double>(band, settings.max_degree.value_or(INT_MAX - 1) + 1);
  const double radius = settings.disk.radius;
  const auto volume = static_cast<double>(settings.points());
  const double folded = 5 * radius * square(radius + 8);
  const double points = 0.5 * radius * band * degrees;
  const double matrices = degrees * (0.17 * square(degrees) + 0.1 * square(band));
  const double coefficients = std::min(0.071 * band, square(degrees) / band / pi) * square(band);
  const double spreading = 2.5 * square(digits + 4) * radius * (radius + band / pi);
  return volume + folded + points + matrices + coefficients + spreading;
}

}  // namespace

BallSettings::BallSettings(int size, const BallOptions& options, const Precision& precision)
    : disk(checked_disk(terms, size, options.radius)),
      bandlimit(checked_ball_bandlimit(disk, options.bandlimit)),
      eps(checked_eps("BallBasis", options.eps, precision)),
      kind(options.kind),
      max_degree(options.max_degree),
      threads(checked_threads("BallBasis", options.threads)) {
  if (max_degree && *max_degree < 0) {
    reject("BallBasis: max_degree ", *max_degree, " is negative; give 0 or more, or leave it out");
  }
  const bool is_double = precision.name == precision_of<double>.name;
  require_memory(
      values_needed(*this) * (is_double ? sizeof(double) : sizeof(float)),
      text("BallBasis: the tables and one volume of size ", size, " in ", precision.name),
      text("bin the volumes, or lower the bandlimit", is_double ? ", or use float32" : ""));
}

std::vector<bool> BallSettings::inside() const {
  std::vector<bool> voxels;
  voxels.reserve(points());
  const int centre = disk.centre();
  for (int x = -centre; x < disk.size - centre; ++x) {
    for (int y = -centre; y < disk.size - centre; ++y) {
      for (int z = -centre; z < disk.size - centre; ++z)
        voxels.push_back(disk.contains_squared(x * x + y * y + z * z));
    }
  }
  return voxels;
}

}  // namespace fdht::detail
