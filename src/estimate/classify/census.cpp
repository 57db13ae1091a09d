#include "estimate/classify/census.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fdht::detail::class2d {

void Census::add(std::span<const Pose> poses, std::span<const Matcher::Match> matches) {
  for (std::size_t i = 0; i < poses.size(); ++i) {
    Entry& entry = entries_[poses[i].label];
    ++entry.members;
    entry.evidence += poses[i].evidence;
    if (matches.empty()) continue;
    entry.worth += matches[i].margin;
    entry.misfit += matches[i].misfit;
  }
  total_ += static_cast<double>(poses.size());
}

// Noise that a class was not made from has a likelihood ratio of mean 1. So the best share s of it
// has a mean logarithm of at most 1 - log s, however the class was chosen.
bool Census::is_supported(std::size_t label) const {
  const Entry& entry = entries_[label];
  return entry.members > 0 && entry.evidence / entry.members > 1 + std::log(total_ / entry.members) +
                                                                   3 / std::sqrt(entry.members);
}

std::vector<Census::Split> Census::splits(std::span<const std::uint8_t> is_kept,
                                          bool only_starving) const {
  const double few = KNOB("FEW", 0.15) * usual_size();
  double least_misfit = INFINITY;
  for (const Entry& entry : entries_) {
    if (entry.members > 2 * few) least_misfit = std::min(least_misfit, entry.misfit / entry.members);
  }
  // A second class would explain a part of what the members have beyond the best fitted.
  const auto gain = [&](int label) {
    const Entry& entry = entries_[label];
    if (entry.members < 4 * few) return 0.0;
    const double excess = entry.misfit - least_misfit * entry.members;
    return 1e-3 * entry.members + (is_supported(label) ? KNOB("GAIN", 0.2) * excess : 0);
  };
  const auto is_starving = [&](int label) {
    const Entry& entry = entries_[label];
    return entry.members < few && (entry.members < few / 2 || entry.worth < 15 * entry.members);
  };
  const auto loss = [&](int label) { return is_starving(label) ? -1 : entries_[label].worth; };

  std::vector<int> spare(entries_.size());
  std::iota(spare.begin(), spare.end(), 0);
  std::vector<int> full = spare;
  std::erase_if(spare, [&](int label) { return is_kept[label]; });
  std::ranges::stable_sort(spare, {}, loss);
  std::ranges::stable_sort(full, std::greater(), gain);

  // Two copies of a view are each worth nothing, so only a few classes may go at once.
  std::size_t room = only_starving ? 0 : divide_up<std::size_t>(entries_.size(), KNOB("ROOM", 12));
  std::vector<Split> splits;
  for (const int label : spare) {
    const int other = full[splits.size()];
    const auto is_in_a_split = [&](const Split& split) {
      return split.full == label || split.spare == other;
    };
    if (label == other || std::ranges::any_of(splits, is_in_a_split)) continue;
    if (gain(other) <= std::max(0.0, loss(label)) || (!is_starving(label) && room-- == 0)) break;
    splits.push_back({label, other});
  }
  return splits;
}

std::vector<float> Census::biases() const {
  std::vector<float> biases;
  for (const Entry& entry : entries_) {
    const double share = std::clamp(entry.members / usual_size(), 0.1, 10.0);
    biases.push_back(static_cast<float>(-KNOB("BIAS", 0) * std::log(share)));
  }
  return biases;
}

}  // namespace fdht::detail::class2d
