// Every comparison here is written so that NaN fails it.
#include "disk/settings.hpp"

#include <algorithm>
#include <cmath>

#include "math/radial_eigenproblem.hpp"
#include "support/message.hpp"

namespace fdht::detail {
namespace {

// Both are judgements, in pixels. A smaller hole is below the rounding of a pixel's place, and the
// roots of a thinner ring would lose digits.
constexpr double smallest_hole = 1e-20, thinnest_ring = 0.1;

int shorter_side(const Region& region) { return std::min(region.shape[0], region.shape[1]); }

/// Returns the distance from the centre to the nearest pixel that an image would need, but lacks.
double room_around(std::array<int, 2> shape, std::array<double, 2> centre) {
  return std::min({centre[0] + 1, centre[1] + 1, shape[0] - centre[0], shape[1] - centre[1]});
}

void check_hole(const Region& region) {
  const double inner = region.inner_radius;
  if (inner != 0 && !(inner >= smallest_hole && inner <= region.radius - thinnest_ring)) {
    reject("Basis: inner_radius ", inner, " makes no annulus of radius ", region.radius,
           "; give 0 for a disk, or from ", smallest_hole, " to ",
           rounded(region.radius - thinnest_ring, 6), " pixels");
  }
}

void check_has_pixels(const Region& region) {
  const Region::Range rows = region.chord(0, 0);
  for (int x = rows.first; x <= rows.last; ++x) {
    const Region::Range columns = region.chord(1, x);
    if (region.contains(x, columns.first) || region.contains(x, columns.last)) return;
  }
  reject("Basis: no pixel lies from ", region.inner_radius, " to ", region.radius,
         " pixels from the centre; raise the radius",
         region.inner_radius > 0 ? ", or lower inner_radius" : "");
}

Region checked_region(std::array<int, 2> shape, const Options& options) {
  for (const int side : shape) checked_size("Basis", side);
  const std::array<double, 2> centre = options.centre.value_or(Region::central_pixel(shape));
  if (!(centre[0] >= 0 && centre[0] <= shape[0] - 1 && centre[1] >= 0 &&
        centre[1] <= shape[1] - 1)) {
    reject("Basis: centre (", centre[0], ", ", centre[1],
           ") is outside the images; give a row from 0 to ", shape[0] - 1,
           " and a column from 0 to ", shape[1] - 1);
  }
  const double room = room_around(shape, centre);
  const double usual = largest_radius(std::min(shape[0], shape[1]));
  const Region region{shape, centre, options.radius.value_or(std::min(room, usual)),
                      options.inner_radius};
  if (!(region.radius > 0 && region.radius <= room)) {
    reject("Basis: radius ", region.radius, " does not fit images of size ",
           shape[0] == shape[1] ? text(shape[0]) : text("(", shape[0], ", ", shape[1], ")"),
           options.centre ? text(" about the centre (", centre[0], ", ", centre[1], ")") : "",
           "; give one above 0 and at most ", room, " pixels",
           options.centre ? ", or pad the images" : "");
  }
  check_hole(region);
  check_has_pixels(region);
  return region;
}

double first_root(const Region& region, Boundary boundary) {
  // Derived: an annulus's first root is below that of a string as long as the ring is wide.
  const double above = pi / (1 - static_cast<double>(region.hole())) + 1;
  return boundary == Boundary::neumann ? 0
                                       : radial_roots(0, boundary, region.hole(), above)[0].root;
}

double checked_bandlimit(const Region& region, const Options& options) {
  const double diameter = std::min<double>(shorter_side(region), 2 * region.radius);
  const double bandlimit = options.bandlimit.value_or(pi * diameter / 2);
  const double largest = std::sqrt(pi) * diameter;
  const double smallest = first_root(region, options.boundary);
  if (!(bandlimit >= smallest)) {
    const char* const widen = region.inner_radius > 0 ? "width of the ring" : "radius";
    reject("Basis: bandlimit ", options.bandlimit ? text(bandlimit) : rounded(bandlimit, 6),
           " admits no function, since the first is at ", rounded(smallest, 6),
           options.centre ? text(", with a radius of ", region.radius, " about this centre") : "",
           "; raise the ", options.bandlimit && smallest <= largest ? "bandlimit" : widen);
  }
  // The caller's own √π L may round the other way.
  constexpr double few_roundings = 1e-15;
  if (bandlimit > largest * (1 + few_roundings)) {
    reject("Basis: bandlimit ", bandlimit, " is above ", largest, ", where a disk of radius ",
           region.radius, " has as many functions as pixels; lower it or use larger images");
  }
  return bandlimit;
}

}  // namespace

Settings::Settings(std::array<int, 2> shape, const Options& options, const Precision& precision)
    : region(checked_region(shape, options)),
      boundary(options.boundary),
      bandlimit(checked_bandlimit(region, options)),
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

Options Settings::options() const {
  Options options{bandlimit, eps,    kind,    region.radius, max_order,
                  order,     method, threads, boundary,      region.inner_radius};
  // Options with the default centre must still suit images of another size.
  if (region.centre != Region::central_pixel(region.shape)) options.centre = region.centre;
  return options;
}

std::vector<bool> Settings::inside() const {
  std::vector<bool> pixels(points());
  region.for_each_pixel([&](std::size_t index, const auto& /*place*/) { pixels[index] = true; });
  return pixels;
}

}  // namespace fdht::detail
