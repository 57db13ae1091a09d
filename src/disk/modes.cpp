#include "disk/modes.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>

#include "harmonics/symmetry.hpp"
#include "math/bessel_zeros.hpp"
#include "support/buffer.hpp"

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
  const double scale = static_cast<double>(count) / square(modes.largest_root);
  const auto bucket = [&](std::size_t i) {
    return static_cast<std::size_t>(square(modes.pairs[i].root) * scale);
  };
  std::vector<int> starts(count + 2, 0);
  for (std::size_t i = 0; i < count; ++i) ++starts[bucket(i) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  std::vector<int> sorted(count, -1);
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

}  // namespace

Modes::Modes(const Settings& settings)
    : order_starts{0}, pairs_adjoin(settings.order == Order::eigenvalue) {
  for (int order = 0; order <= settings.max_order.value_or(INT_MAX); ++order) {
    const std::vector<BesselZero> zeros = bessel_zeros(order, settings.bandlimit);
    if (zeros.empty()) break;
    for (const BesselZero& zero : zeros) {
      pairs.push_back({zero.root, std::numbers::inv_sqrtpi / zero.slope, 0, 0});
    }
    order_starts.push_back(static_cast<int>(pairs.size()));
    largest_root = std::max(largest_root, zeros.back().root);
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

std::vector<std::uint8_t> Modes::symmetry_classes() const {
  std::vector<std::uint8_t> classes(count());
  std::ranges::transform(n, classes.begin(), symmetry_class);
  return classes;
}

std::size_t Modes::bytes() const { return bytes_of(n, k, roots, pairs, order_starts); }

}  // namespace fdht::detail
