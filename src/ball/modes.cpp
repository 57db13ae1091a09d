#include "ball/modes.hpp"

#include <climits>
#include <cmath>

#include "harmonics/symmetry.hpp"
#include "math/bessel_zeros.hpp"
#include "support/buffer.hpp"
#include "support/extended.hpp"

namespace fdht::detail {
namespace {

void add_multiplets(int degree, double limit, std::vector<Multiplet>& multiplets) {
  if (degree == 0) {
    for (int k = 1; k * pi <= limit; ++k) {
      const auto root = static_cast<double>(k * extended::pi);
      multiplets.push_back({root, std::numbers::sqrt2 * root, 0, 0});
    }
    return;
  }
  // j_l(x) is √(π / 2x) J_{l+½}(x).
  for (const auto [root, slope] : bessel_zeros(degree + 0.5, limit))
    multiplets.push_back({root, 2 * std::sqrt(root / pi) / slope, degree, 0});
}

}  // namespace

BallModes::BallModes(const BallSettings& settings) : degree_starts{0} {
  for (int degree = 0; degree <= settings.max_degree.value_or(INT_MAX); ++degree) {
    add_multiplets(degree, with_slack(settings.bandlimit), multiplets);
    if (std::ssize(multiplets) == degree_starts.back()) break;
    degree_starts.push_back(static_cast<int>(multiplets.size()));
  }
  multiplets.shrink_to_fit();

  rising.resize(multiplets.size());
  std::iota(rising.begin(), rising.end(), 0);
  std::ranges::stable_sort(rising, {}, [&](int index) { return multiplets[index].root; });
  std::size_t next = 0;
  for (const int index : rising) {
    multiplets[index].first = static_cast<std::uint32_t>(next);
    next = multiplets[index].end();
  }
  largest_root = multiplets[rising.back()].root;
}

std::size_t BallModes::bytes() const { return bytes_of(multiplets, degree_starts, rising); }

std::size_t BallModes::count_within(double bandlimit) const {
  const auto above = std::ranges::upper_bound(rising, with_slack(bandlimit), {},
                                              [&](int index) { return multiplets[index].root; });
  return above == rising.end() ? count() : multiplets[*above].first;
}

std::vector<std::uint8_t> BallModes::symmetry_classes() const {
  std::vector<std::uint8_t> classes(count());
  for (const Multiplet& multiplet : multiplets) {
    for (int order = -multiplet.degree; order <= multiplet.degree; ++order) {
      classes[multiplet.first + (order < 0 ? -2 * order - 1 : 2 * order)] =
          2 * symmetry_class(order) + (multiplet.degree + order) % 2;
    }
  }
  return classes;
}

BallLabels::BallLabels(const BallModes& modes) {
  for (std::vector<int>* labels : {&l, &m, &k}) labels->reserve(modes.count());
  roots.reserve(modes.count());
  for (const int index : modes.rising) {
    const Multiplet& multiplet = modes.multiplets[index];
    l.resize(multiplet.end(), multiplet.degree);
    k.resize(multiplet.end(), index - modes.degree_starts[multiplet.degree] + 1);
    roots.resize(multiplet.end(), multiplet.root);
    m.push_back(0);
    for (int order = 1; order <= multiplet.degree; ++order) m.insert(m.end(), {-order, order});
  }
}

}  // namespace fdht::detail
