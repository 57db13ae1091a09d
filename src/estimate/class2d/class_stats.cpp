#include "estimate/class2d/class_stats.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fdht::detail::class2d {

namespace {

/// Users would rather be rid of empty boxes than have one more view.
constexpr double weight_of_emptiness = 4;
/// About what two noisy copies of one class differ by.
constexpr double margin_by_chance = 2;

}  // namespace

void ClassStats::add(std::span<const Pose> poses, std::span<const Matcher::Match> matches) {
  for (std::size_t i = 0; i < poses.size(); ++i) {
    Entry& entry = entries_[poses[i].label];
    ++entry.members;
    entry.evidence += std::max(0.0F, poses[i].evidence);
    entry.doubt += std::max(0.0F, -poses[i].evidence);
    if (matches.empty()) continue;
    entry.worth += std::max(0.0, matches[i].margin - margin_by_chance);
    entry.misfit += matches[i].misfit;
  }
  total_ += static_cast<double>(poses.size());
}

// Noise that a class was not made from has a likelihood ratio of mean 1. So the best share s of it
// has a mean logarithm of at most 1 - log s, however the class was chosen.
bool ClassStats::is_supported(std::size_t label) const {
  const Entry& entry = entries_[label];
  return entry.members > 0 &&
         entry.evidence / entry.members >
             1 + std::log(total_ / entry.members) + 3 / std::sqrt(entry.members);
}

std::vector<ClassStats::Split> ClassStats::splits(std::span<const Role> roles,
                                                  bool only_starving) const {
  const double few = 0.15 * usual_size();
  double least_misfit = INFINITY;
  for (const Entry& entry : entries_) {
    if (entry.members > 2 * few)
      least_misfit = std::min(least_misfit, entry.misfit / entry.members);
  }
  // A second class would explain a part of what the members have beyond the best fitted.
  const auto gain = [&](int label) {
    const Entry& entry = entries_[label];
    if (entry.members < 2.5 * few || roles[label] == Role::flat) return 0.0;
    const double excess = entry.misfit - least_misfit * entry.members;
    return 1e-3 * entry.members + (is_supported(label) ? 0.3 * excess : 0);
  };
  const auto is_starving = [&](int label) {
    const Entry& entry = entries_[label];
    return entry.members < few && (entry.members < few / 2 || entry.worth < 15 * entry.members);
  };
  const auto loss = [&](int label) {
    if (roles[label] == Role::flat)
      return entries_[label].members < few / 4 ? -1 : weight_of_emptiness * entries_[label].worth;
    return is_starving(label) ? -1 : is_supported(label) ? entries_[label].worth : 0;
  };

  std::vector<int> spare(entries_.size());
  std::iota(spare.begin(), spare.end(), 0);
  std::vector<int> full = spare;
  std::erase_if(spare, [&](int label) { return roles[label] == Role::given; });
  std::ranges::stable_sort(spare, {}, loss);
  std::ranges::stable_sort(full, std::greater(), gain);

  // Two copies of a view are each worth nothing, so only a few classes may go at once.
  std::size_t room = only_starving ? 0 : divide_up<std::size_t>(entries_.size(), 12);
  std::vector<Split> splits;
  for (const int label : spare) {
    const int other = full[splits.size()];
    const auto is_in_a_split = [&](const Split& split) {
      return split.full == label || split.spare == other;
    };
    if (label == other || std::ranges::any_of(splits, is_in_a_split)) continue;
    if (gain(other) <= std::max(0.0, loss(label)) || (loss(label) >= 0 && room-- == 0)) break;
    splits.push_back({label, other});
  }
  return splits;
}

std::optional<int> ClassStats::next_flat(std::span<const Role> roles) const {
  std::optional<int> cheapest;
  double doubt = 0, least_loss = INFINITY;
  int supported = 0;
  for (int label = 0; label < std::ssize(entries_); ++label) {
    if (roles[label] == Role::flat) return {};
    const Entry& entry = entries_[label];
    supported += is_supported(label) ? 1 : 0;
    doubt += entry.doubt + (is_supported(label) ? 0 : entry.members);
    const double loss = is_supported(label) ? entry.worth : -entry.members;
    if (roles[label] == Role::free && loss < least_loss)
      std::tie(cheapest, least_loss) = std::pair(label, loss);
  }
  // Unless another class stands out, a flat one would draw all the particles.
  if (cheapest && is_supported(*cheapest)) --supported;
  return supported > 0 && weight_of_emptiness * doubt > std::max(least_loss, usual_size())
             ? cheapest
             : std::nullopt;
}

std::vector<float> ClassStats::biases(std::span<const Role> roles) const {
  std::vector<float> biases;
  for (const Entry& entry : entries_) {
    const double share = std::clamp(entry.members / usual_size(), 0.1, 10.0);
    biases.push_back(roles[biases.size()] == Role::flat ? 0 : static_cast<float>(-std::log(share)));
  }
  return biases;
}

}  // namespace fdht::detail::class2d
