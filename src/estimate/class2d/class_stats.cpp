#include "estimate/class2d/class_stats.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fdht::detail::class2d {

namespace {

/// A judgement: evidence for empty boxes counts this many times, because users would rather be rid
/// of them than have one more view.
constexpr double weight_of_emptiness = 4;
/// Fitted: two noisy copies of one class differ by about this log-likelihood for a particle.
constexpr double margin_by_chance = 1;

}  // namespace

void ClassStats::add(std::span<const Pose> poses, std::span<const Matcher::Match> matches) {
  for (std::size_t i = 0; i < poses.size(); ++i) {
    Entry& entry = entries_[poses[i].label];
    ++entry.members;
    entry.directions += std::polar(1.0, 2.0 * poses[i].angle);
    entry.evidence += std::max(0.0F, poses[i].evidence);
    entry.empty_evidence += std::max(0.0F, -poses[i].evidence);
    if (matches.empty()) continue;
    entry.margin += std::max(0.0, matches[i].margin - margin_by_chance);
    entry.misfit += matches[i].misfit;
  }
  total_ += static_cast<double>(poses.size());
}

// Noise that a class was not made from has a likelihood ratio of mean 1. So the best-fitting share
// s of that noise has a mean log-ratio of at most 1 - log s, however the class was chosen.
bool ClassStats::is_supported(std::size_t label) const {
  constexpr int standard_errors = 3;  // The customary margin, for a deviation of 1 a particle.
  const Entry& entry = entries_[label];
  return entry.members > 0 &&
         entry.evidence / entry.members >
             1 + std::log(total_ / entry.members) + standard_errors / std::sqrt(entry.members);
}

std::vector<int> ClassStats::defects() const {
  // These are judgements. The mean direction is at least 0.5 long, which chance gives to n
  // particles with a probability of exp(-n length²), and that is below e^-9. Such classes hold a
  // quarter of the particles at most.
  constexpr double least_length = 0.5, sure = 9, largest_share = 0.25;
  std::vector<int> found;
  double at_one_angle = 0, all = 0;
  for (int label = 0; label < std::ssize(entries_); ++label) {
    if (!is_supported(label)) continue;
    const double members = entries_[label].members;
    const double length = std::abs(entries_[label].directions) / members;
    all += members;
    if (length < least_length) continue;
    at_one_angle += members;
    if (members * square(length) > sure) found.push_back(label);
  }
  if (at_one_angle > largest_share * all) found.clear();
  return found;
}

std::vector<ClassStats::Split> ClassStats::splits(std::span<const Role> roles,
                                                  bool only_depleted) const {
  // All numbers here were fitted to real and simulated sets. They trade new views against the loss
  // of small, true classes. A class has few members below 35% of the mean size.
  const double few = 0.35 * mean_size();
  const double fewest_for_misfit = few, fewest_to_split = few;
  const double fewest_kept = few / 5, fewest_kept_flat = few / 10;
  // A class with few members stays if its mean margin, as a log-likelihood, is at least this.
  constexpr int distinct_margin = 15;
  // A split is expected to remove this share of a class's misfit beyond that of the best class. It
  // also gains a little for each member, so that large classes are split first.
  constexpr double explained_share = 0.15, gain_per_member = 0.5;
  // Of two copies of a view, each seems dispensable. So a pass replaces one class in 8 at most.
  constexpr std::size_t classes_per_replacement = 8;

  double least_misfit = INFINITY;
  for (const Entry& entry : entries_) {
    if (entry.members > fewest_for_misfit)
      least_misfit = std::min(least_misfit, entry.misfit / entry.members);
  }
  const auto gain = [&](int label) {
    const Entry& entry = entries_[label];
    if (entry.members < fewest_to_split || roles[label] == Role::flat) return 0.0;
    const double excess = entry.misfit - least_misfit * entry.members;
    return gain_per_member * entry.members + (is_supported(label) ? explained_share * excess : 0);
  };
  const std::vector<int> unwanted = defects();
  const auto is_depleted = [&](int label) {
    const Entry& entry = entries_[label];
    return entry.members < few &&
           (entry.members < fewest_kept || entry.margin < distinct_margin * entry.members ||
            std::ranges::count(unwanted, label) > 0);
  };
  const auto loss = [&](int label) {
    if (roles[label] == Role::flat)
      return entries_[label].members < fewest_kept_flat
                 ? -1
                 : weight_of_emptiness * entries_[label].margin;
    return is_depleted(label) ? -1 : is_supported(label) ? entries_[label].margin : 0;
  };

  std::vector<int> spare(entries_.size());
  std::iota(spare.begin(), spare.end(), 0);
  std::vector<int> full = spare;
  std::erase_if(spare, [&](int label) { return roles[label] == Role::given; });
  std::ranges::stable_sort(spare, {}, loss);
  std::ranges::stable_sort(full, std::greater(), gain);

  std::size_t room = only_depleted ? 0 : divide_up(entries_.size(), classes_per_replacement);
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
  double empty_evidence = 0, least_loss = INFINITY;
  int supported = 0;
  for (int label = 0; label < std::ssize(entries_); ++label) {
    if (roles[label] == Role::flat) return {};
    const Entry& entry = entries_[label];
    supported += is_supported(label) ? 1 : 0;
    empty_evidence += entry.empty_evidence + (is_supported(label) ? 0 : entry.members);
    const double loss = is_supported(label) ? entry.margin : -entry.members;
    if (roles[label] == Role::free && loss < least_loss)
      std::tie(cheapest, least_loss) = std::pair(label, loss);
  }
  // A flat class would draw all the particles, unless some other class is supported.
  if (cheapest && is_supported(*cheapest)) --supported;
  return supported > 0 && weight_of_emptiness * empty_evidence > std::max(least_loss, mean_size())
             ? cheapest
             : std::nullopt;
}

std::vector<float> ClassStats::biases(std::span<const Role> roles) const {
  // A judgement: no class is favoured or held back by more than a factor of 10.
  constexpr double least_share = 0.1, most_share = 10;
  // A judgement: where a free class copies a given one, this much makes the particles prefer the
  // given one, whose number the user knows.
  const double handicap = std::ranges::count(roles, Role::given) > 0 ? 3 : 0;
  std::vector<float> biases;
  for (std::size_t label = 0; label < entries_.size(); ++label) {
    const double share =
        total_ > 0 ? std::clamp(entries_[label].members / mean_size(), least_share, most_share) : 1;
    const double bias = -std::log(share) - (roles[label] == Role::free ? handicap : 0);
    biases.push_back(roles[label] == Role::flat ? 0 : static_cast<float>(bias));
  }
  return biases;
}

}  // namespace fdht::detail::class2d
