#include "estimate/blocks.hpp"

namespace fdht::detail {

Blocks::Blocks(std::span<const int> n, std::span<const int> k) : starts_{0}, first_pairs_{0} {
  std::vector<int> counts(*std::max_element(n.begin(), n.end()) + 1);
  for (std::size_t i = 0; i < n.size(); ++i) counts[std::abs(n[i])] = k[i];  // k rises.
  for (const int count : counts) {
    first_pairs_.push_back(first_pairs_.back() + count);
    starts_.push_back(starts_.back() + 2 * round_up<std::size_t>(count, gram_tile));
  }
  cosines_.resize(first_pairs_.back());
  sines_.resize(first_pairs_.back());
  for (std::size_t i = 0; i < n.size(); ++i) {
    const int pair = first_pairs_[std::abs(n[i])] + k[i] - 1;
    if (n[i] >= 0) cosines_[pair] = static_cast<int>(i);
    if (n[i] <= 0) sines_[pair] = static_cast<int>(i);
    const int order = std::abs(n[i]);
    places_.push_back(static_cast<int>(start(order)) + (n[i] < 0 ? width(order) : 0) + k[i] - 1);
  }
}

}  // namespace fdht::detail
