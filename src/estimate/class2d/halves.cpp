#include "estimate/class2d/halves.hpp"

#include <algorithm>

#include "pixels/tally.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {

void Halves::add(const Pairs& pairs, std::span<const Pose> poses,
                 std::span<const std::uint8_t> halves, View<const float, 2> coefficients,
                 View<const float, 2> filters, double unit, int threads) {
  std::vector<std::vector<std::size_t>> members(parts.size());
  for (std::size_t i = 0; i < poses.size(); ++i)
    members[2 * poses[i].label + halves[i] % 2].push_back(i);
  const int orders = std::ranges::max(pairs.order) + 1;
  parallel_for(parts.size(), threads, [&](std::size_t part, int /*worker*/) {
    ClassSums& sums = parts[part];
    std::vector<std::complex<double>> turns(orders);
    for (const std::size_t i : members[part]) {
      // The search saw only its own band, so an outlier in the finer shells is caught here.
      const Sums all = tally_of(coefficients[i]).sums;
      const float trust = std::min(
          poses[i].trust,
          trust_for(static_cast<float>(all.squares / (all.count * strong_power * square(unit)))));
      if (trust == 0) continue;
      sums.resize(pairs.size());
      ++sums.members;
      const double weight = trust * weight_of(poses[i].contrast);
      const std::complex<double> step = std::polar<double>(1, -poses[i].angle);
      turns[0] = weight;
      for (int n = 1; n < orders; ++n) turns[n] = turns[n - 1] * step;
      for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
        const double filter = filters.shape(0) > 0 ? filters[i][pairs.cosine[pair]] : 1;
        const Value value = pairs.value(coefficients[i].data(), pair);
        const std::complex<double> turn = filter * turns[pairs.order[pair]];
        sums.values[pair] += std::complex(turn.real() * value.real() - turn.imag() * value.imag(),
                                          turn.real() * value.imag() + turn.imag() * value.real());
        sums.weights[pair] += weight * square(filter);
      }
    }
  });
}

void Halves::merge(const Halves& other) {
  for (std::size_t part = 0; part < parts.size(); ++part) parts[part].add(other.parts[part]);
}

}  // namespace fdht::detail::class2d
