#include "particles/passes/select/places.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace fdht::detail::class2d {
namespace {

/// Derived: a program may cut coordinates to whole pixels.
constexpr double most_coordinate_rounding = 1;
/// Derived: tables print coordinates with at least two decimals.
constexpr double coordinate_precision = 0.01;
/// A judgement: in a micrograph's pixels, any particle is wider than this.
constexpr double least_particle_width = 16;

double pixels_apart(const PickPlace& a, const PickPlace& b) {
  if (!std::isfinite(a.x + b.x)) return INFINITY;
  return std::max(std::abs(a.x - b.x), std::abs(a.y - b.y));
}

/// Converters write one value in every row where they know no coordinates, and some write
/// fractions of the micrograph.
bool are_placeholders(const std::vector<PickPlace>& places) {
  return places.size() > 1 && std::ranges::all_of(places, [&](const PickPlace& place) {
           return !std::isfinite(place.x) || have_same_coordinates(place, places[0]);
         });
}

}  // namespace

std::vector<PickPlace> pick_places(const ParticleTable& table) {
  for (const char* const label : {"rlnMicrographName", "rlnCoordinateX", "rlnCoordinateY"}) {
    if (!table.has_label(label)) return {};
  }
  const std::vector<std::string> names = table.texts("rlnMicrographName");
  const std::vector<std::string> xs = table.texts("rlnCoordinateX");
  const std::vector<std::string> ys = table.texts("rlnCoordinateY");
  std::vector<PickPlace> places;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::optional<double> x = io::parse_number(xs[row]), y = io::parse_number(ys[row]);
    places.push_back({Path(names[row]).filename().string(), x && y ? *x : INFINITY, y.value_or(0)});
  }
  if (are_placeholders(places)) places.clear();
  return places;
}

std::vector<PickPlace> recentred(std::vector<PickPlace> places, const ParticleTable& table,
                                 double binning) {
  const char* const label = table.has_label("rlnMicrographPixelSize")
                                ? "rlnMicrographPixelSize"
                                : "rlnMicrographOriginalPixelSize";
  if (places.empty() || !table.has_label(label)) return {};
  const std::vector<std::string> sizes = table.texts(label);
  for (std::size_t row = 0; row < places.size(); ++row) {
    const double step = binning * io::parse_number(sizes[row]).value_or(0);
    const std::optional<double> pixel_size = table.pixel_size(row);
    if (!(step > 0) || !pixel_size) return {};
    const Offset origin = table.origin(row, {});
    places[row].x -= origin.columns * *pixel_size / step;
    places[row].y -= origin.rows * *pixel_size / step;
    if (!std::isfinite(places[row].x + places[row].y)) places[row] = {"", INFINITY, 0};
  }
  return places;
}

bool have_same_coordinates(const PickPlace& a, const PickPlace& b) {
  return pixels_apart(a, b) < most_coordinate_rounding;
}

bool are_far_apart(const PickPlace& a, const PickPlace& b) {
  return a.micrograph != b.micrograph ||
         (std::isfinite(a.x + b.x) && pixels_apart(a, b) > least_particle_width);
}

PickFinder::PickFinder(const std::vector<PickPlace>& places) {
  for (const PickPlace& place : places) sorted_.emplace_back(place, sorted_.size());
  std::ranges::sort(sorted_);
}

std::vector<std::size_t> PickFinder::rows_at(const PickPlace& place) const {
  const auto from = [&](double x) {
    return std::ranges::lower_bound(
        sorted_, PickPlace{place.micrograph, x, -INFINITY}, {},
        [](const auto& entry) -> auto& { return entry.first; });
  };
  const std::span near(from(place.x - most_coordinate_rounding),
                       from(place.x + most_coordinate_rounding));
  double nearest = INFINITY;
  for (const auto& [other, row] : near) nearest = std::min(nearest, pixels_apart(place, other));
  std::vector<std::size_t> rows;
  for (const auto& [other, row] : near) {
    if (have_same_coordinates(place, other) &&
        pixels_apart(place, other) <= nearest + coordinate_precision)
      rows.push_back(row);
  }
  return rows;
}

}  // namespace fdht::detail::class2d
