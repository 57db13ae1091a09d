#include "particles/checks/coordinates.hpp"

#include <algorithm>

#include "particles/set/reader.hpp"
#include "pixels/repeats.hpp"
#include "support/numbers.hpp"
#include "support/quantile.hpp"

namespace fdht::detail {
namespace {

/// A judgement of time against certainty: a sample has this many pairs of images.
constexpr std::size_t most_pairs = 40;

double distance_between(const Site& one, const Site& other) {
  return std::hypot(one.row - other.row, one.column - other.column);
}

/// A judgement: three quarters of the pairs must agree, since the pixels miss a few.
bool are_most(std::size_t some, std::size_t all) { return 4 * some >= 3 * all; }

}  // namespace

bool CoordinateCheck::is_one_image(std::size_t one, std::size_t other) const {
  const Source::Place first = set_.source().place(set_.position(one));
  const Source::Place second = set_.source().place(set_.position(other));
  return first.stack == second.stack && first.first == second.first;
}

/// Pairs each pick with the nearest in a later row of its micrograph, and sorts them by distance.
std::vector<CoordinateCheck::Pair> CoordinateCheck::nearest_pairs(
    std::span<const Site> sites) const {
  // A judgement: no more picks than this are tried for each, so that the time is not quadratic.
  constexpr std::size_t most_tried = 64;
  std::vector<std::size_t> order;
  for (std::size_t image = 0; image < sites.size(); ++image) {
    if (sites[image].has_coordinates()) order.push_back(image);
  }
  std::ranges::stable_sort(order, {}, [&](std::size_t image) {
    return std::tuple(sites[image].micrograph, sites[image].row, sites[image].column);
  });
  std::vector<Pair> pairs;
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Site& site = sites[order[i]];
    Pair nearest{INFINITY, order[i], 0};
    for (std::size_t j = i + 1; j < std::min(order.size(), i + most_tried); ++j) {
      const Site& other = sites[order[j]];
      if (other.micrograph != site.micrograph || other.row - site.row > nearest.distance) break;
      const double distance = distance_between(site, other);
      if (distance > 0 && distance < nearest.distance) nearest = {distance, order[i], order[j]};
    }
    if (std::isfinite(nearest.distance)) pairs.push_back(nearest);
  }
  std::ranges::stable_sort(pairs, {}, &Pair::distance);
  return pairs;
}

std::optional<std::vector<double>> CoordinateCheck::seen_distances(
    std::span<const Pair> pairs) const {
  if (pairs.empty()) return {};
  const std::size_t size = set_.stored_size(), count = 2 * pairs.size();
  std::vector<float> pixels(count * size * size);
  std::vector<std::uint32_t> sources;
  Reader reader(set_);
  for (std::uint32_t i = 0; i < count; ++i) {
    const Pair& pair = pairs[i / 2];
    reader.read_stored(i % 2 == 0 ? pair.one : pair.other, 1, &pixels[i * size * size]);
    sources.push_back(i / 2);
  }
  const auto stored_side = static_cast<double>(size);
  const std::optional<std::vector<Repeat>> repeats =
      find_repeats({pixels, {count, size, size}}, sources, widest_blank * stored_side, 1);
  if (!repeats) return {};
  std::vector<double> distances(pairs.size(), NAN);
  for (const auto& [image, earlier, shift] : *repeats)
    distances[image / 2] = std::hypot(shift.rows, shift.columns) * side_ / stored_side;
  return distances;
}

std::optional<double> CoordinateCheck::scale(std::span<const Site> sites) const {
  // Any share of the picks may overlap, so the ranks of those that are tried grow geometrically.
  const std::vector<Pair> all = nearest_pairs(sites);
  const double growth = std::pow(static_cast<double>(all.size()), 1.0 / most_pairs);
  std::vector<Pair> pairs;
  for (double rank = 0; rank < static_cast<double>(all.size());
       rank = std::max(rank + 1, rank * growth))
    pairs.push_back(all[static_cast<std::size_t>(rank)]);
  const std::optional<std::vector<double>> seen = seen_distances(pairs);
  if (!seen) return {};

  // These are judgements. Shifts are found to a whole pixel, so short ones give no ratio.
  constexpr double shortest_in_pixels = 2, agreement = 1.3;
  constexpr std::size_t fewest = 3;
  std::vector<double> ratios;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if ((*seen)[i] >= shortest_in_pixels * side_ / set_.stored_size())
      ratios.push_back((*seen)[i] / pairs[i].distance);
  }
  if (ratios.size() < fewest) return {};
  const double median = quantile(ratios, 0.5);
  const auto agrees = [&](double one, double other) {
    return std::max(one, other) < agreement * std::min(one, other);
  };
  if (!are_most(std::ranges::count_if(ratios, [&](double ratio) { return agrees(ratio, median); }),
                ratios.size()))
    return {};
  return agrees(median, 1) ? 1 : median;
}

std::optional<std::vector<std::size_t>> CoordinateCheck::refuted(
    std::span<const Site> sites, std::span<const std::uint32_t> repeated) const {
  std::vector<Pair> all;
  for (std::size_t image = 0; image < repeated.size(); ++image) {
    const double distance = distance_between(sites[image], sites[repeated[image]]);
    if (distance <= within_sight * side_ && !is_one_image(image, repeated[image]))
      all.push_back({distance, repeated[image], image});
  }
  std::vector<Pair> pairs(std::min(all.size(), most_pairs));
  for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i] = all[i * all.size() / pairs.size()];
  const std::optional<std::vector<double>> seen = seen_distances(pairs);
  if (!seen) return {};
  std::vector<std::size_t> found;
  if (std::ranges::all_of(*seen, [](double distance) { return distance >= 0; })) return found;
  for (std::size_t first = 0; first < all.size(); first += most_pairs) {
    const auto some = std::span(all).subspan(first, std::min(most_pairs, all.size() - first));
    const std::optional<std::vector<double>> distances = seen_distances(some);
    for (std::size_t i = 0; i < some.size(); ++i) {
      if (!distances || std::isnan((*distances)[i])) found.push_back(some[i].other);
    }
  }
  return found;
}

}  // namespace fdht::detail
