#include "disk/modes.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>

#include "harmonics/symmetry.hpp"
#include "support/buffer.hpp"
#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

void number_by_order(Modes& modes) {
  int next = 0;
  for (int order = 0; order <= modes.max_order(); ++order) {
    const int first = modes.order_starts[order];
    const int count = modes.order_starts[order + 1] - first;
    const int sines = order > 0 ? count : 0;
    for (int i = 0; i < count; ++i) {
      modes.pairs[first + i].minus = next + i;
      modes.pairs[first + i].plus = next + sines + i;
    }
    next += sines + count;
  }
}

void number_by_eigenvalue(Modes& modes) {
  // Squared roots are spread evenly (Weyl's law), so buckets leave little to sort.
  const std::size_t count = modes.pairs.size();
  const double scale = static_cast<double>(count) / square(modes.band_edge());
  const auto bucket = [&](std::size_t i) {
    return static_cast<std::size_t>(square(modes.pairs[i].root) * scale);
  };
  std::vector<int> sorted(count, -1);
  std::vector<int> starts(count + 2, 0);
  for (std::size_t i = 0; i < count; ++i) ++starts[bucket(i) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  for (std::size_t i = 0; i < count; ++i) {
    int place = starts[bucket(i)]++;
    for (; place > 0 && sorted[place - 1] >= 0 &&
           modes.pairs[sorted[place - 1]].root > modes.pairs[i].root;
         --place) {
      sorted[place] = sorted[place - 1];
    }
    sorted[place] = static_cast<int>(i);
  }

  int next = 0;
  for (const int i : sorted) {
    modes.pairs[i].minus = next;
    if (i >= modes.order_starts[1]) ++next;
    modes.pairs[i].plus = next++;
  }
}

Modes::Roots eigenfunctions(const Settings& settings) {
  // An order's first root is above the order, and rises with it.
  Modes::Roots by_order(
      std::min(settings.max_order.value_or(INT_MAX), static_cast<int>(settings.bandlimit)) + 1);
  constexpr double nanoseconds_per_argument = 50;  // A rough estimate.
  const int threads = threads_worth_starting(
      nanoseconds_per_argument * settings.bandlimit * static_cast<double>(by_order.size()),
      settings.threads);
  parallel_for(by_order.size(), threads, [&](std::size_t order, int /*worker*/) {
    by_order[order] = radial_roots(static_cast<int>(order), settings.boundary,
                                   settings.region.hole(), settings.bandlimit);
  });
  by_order.erase(std::ranges::find_if(by_order, [](const auto& roots) { return roots.empty(); }),
                 by_order.end());
  if (by_order.empty()) {
    reject("Basis: bandlimit ", settings.bandlimit,
           " is within rounding of the first root, and admits no function; raise it");
  }
  return by_order;
}

}  // namespace

Modes::Modes(const Settings& settings) : Modes(settings, eigenfunctions(settings)) {}

Modes::Modes(const Settings& settings, const Roots& by_order)
    : order_starts{0},
      pairs_adjoin(settings.order == Order::eigenvalue),
      boundary(settings.boundary),
      hole(settings.region.hole()),
      is_symmetric(settings.region.is_symmetric()) {
  for (const std::vector<RadialRoot>& of_order : by_order) {
    for (const RadialRoot& each : of_order) pairs.push_back({each.root, each.norm, 0, 0});
    order_starts.push_back(static_cast<int>(pairs.size()));
    largest_root = std::max(largest_root, of_order.back().root);
  }
  pairs.shrink_to_fit();

  if (settings.order == Order::angular) {
    number_by_order(*this);
  } else {
    number_by_eigenvalue(*this);
  }

  const std::size_t functions = 2 * pairs.size() - of_order(0).size();
  n.resize(functions);
  k.resize(functions);
  roots.resize(functions);
  for (int order = 0; order <= max_order(); ++order) {
    int radial_index = 0;
    for (const ModePair& pair : of_order(order)) {
      n[pair.minus] = -order;
      n[pair.plus] = order;
      k[pair.minus] = k[pair.plus] = ++radial_index;
      roots[pair.minus] = roots[pair.plus] = pair.root;
    }
  }
}

double Modes::smallest_root() const {
  double smallest = largest_root;
  for (int order = 0; order <= max_order(); ++order)
    smallest = std::min(smallest, of_order(order).front().root);
  return smallest;
}

std::vector<std::uint8_t> Modes::symmetry_classes() const {
  std::vector<std::uint8_t> classes(count());
  if (is_symmetric) std::ranges::transform(n, classes.begin(), symmetry_class);
  return classes;
}

std::size_t Modes::bytes() const { return bytes_of(n, k, roots, pairs, order_starts, steps); }

}  // namespace fdht::detail
