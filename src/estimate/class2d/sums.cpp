#include "estimate/class2d/sums.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace fdht::detail::class2d {
namespace {

/// A judgement: the Wiener filters assume at least this signal-to-noise ratio, so that a shell is
/// not shut out by chance.
constexpr double least_ratio = 0.1;

/// One shell's sums for an analysis of variance. Noise of variance ν gives a sum of weight W the
/// power ν W.
struct ShellSums {
  double freedom = 0, power = 0, weight = 0, squared_weight = 0;
  double scatter = 0, scatter_weight = 0;  // The parts' scatter about the whole.
};

double squared(std::complex<double> value) { return square(value.real()) + square(value.imag()); }

/// Returns each shell's signal-to-noise ratio, smoothed over its neighbours. The smoothing is done
/// on ring correlations, which do not span orders of magnitude.
std::vector<double> smoothed_ratios(const std::vector<ShellSums>& shells) {
  // These only guard against rounding: in a shell that has a single part, and at a correlation
  // of 1.
  constexpr double least_scatter = 1e-6, most_correlation = 1 - 1e-8;
  // A judgement: smoothing raises a correlation by this much at most, so that a steep fall stays.
  constexpr double most_rise = 0.05;
  std::vector<double> correlations(shells.size()), weights(shells.size()), ratios(shells.size());
  for (std::size_t i = 0; i < shells.size(); ++i) {
    const ShellSums& shell = shells[i];
    if (!(shell.scatter_weight > least_scatter * shell.weight && shell.power > 0)) continue;
    const double noise = shell.weight * shell.scatter / shell.scatter_weight;
    correlations[i] = std::min(most_correlation, (shell.power - noise) / (shell.power + noise));
    weights[i] = 1;
  }
  for (std::size_t i = 0; i < shells.size(); ++i) {
    if (weights[i] == 0) continue;
    std::array near{correlations[i], correlations[i], correlations[i]};
    if (i > 0 && weights[i - 1] > 0) near[0] = correlations[i - 1];
    if (i + 1 < shells.size() && weights[i + 1] > 0) near[2] = correlations[i + 1];
    const double mean = (near[0] + 2 * near[1] + near[2]) / 4;
    const double smooth = std::min(mean, correlations[i] + most_rise);
    ratios[i] = 2 * smooth / (1 - smooth);
  }
  return ratios;
}

/// Returns the largest factor, of at least 1, that keeps a ratio of 1 two standard errors above
/// noise, in a shell with this many degrees of freedom. The correlation's error is 1 / √freedom.
double safe_concentration(double freedom) {
  return std::max(1.0, (std::sqrt(freedom) / 2 - 1) / 2);
}

}  // namespace

bool is_in_a_dip(std::span<const double> weights, std::size_t shell) {
  // A judgement: a dip is below this share of the highest weights on both sides of it.
  constexpr double deep = 0.6;
  if (shell >= weights.size()) return false;
  return weights[shell] < deep * std::min(std::ranges::max(weights.first(shell + 1)),
                                          std::ranges::max(weights.subspan(shell)));
}

void ClassSums::add(const ClassSums& more) {
  resize(std::max(values.size(), more.values.size()));
  members += more.members;
  for (std::size_t pair = 0; pair < more.values.size(); ++pair) {
    values[pair] += more.values[pair];
    weights[pair] += more.weights[pair];
  }
}

ClassEstimate::ClassEstimate(const Pairs& pairs, std::span<const ClassSums* const> parts,
                             double concentration)
    : pairs_(pairs), parts_(parts.begin(), parts.end()) {
  for (const ClassSums* const part : parts) total_.add(*part);
  total_.resize(pairs.size());
  std::vector<ShellSums> shells(pairs.shells());
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const double weight = total_.weights[pair];
    if (!(weight > 0)) continue;
    ShellSums& shell = shells[pairs.shell[pair]];
    double left = 1;
    for (const ClassSums* const part : parts) {
      if (pair >= part->values.size()) continue;
      const double share = part->weights[pair] * (1 / weight);
      shell.scatter += squared(part->values[pair] - share * total_.values[pair]);
      left -= square(share);
    }
    shell.freedom += pairs.freedom(pair);
    shell.power += squared(total_.values[pair]);
    shell.weight += pairs.freedom(pair) * weight;
    shell.squared_weight += pairs.freedom(pair) * square(weight);
    shell.scatter_weight += pairs.freedom(pair) * weight * left;
  }
  ratios_ = smoothed_ratios(shells);
  for (std::size_t shell = 0; shell < shells.size(); ++shell)
    ratios_[shell] *= std::min(concentration, safe_concentration(shells[shell].freedom));
  for (const ShellSums& shell : shells)
    mean_weights_.push_back(shell.weight > 0 ? shell.squared_weight / shell.weight : 0);
}

int ClassEstimate::last_shell(double least) const {
  // A CTF leaves little signal in the first shells, so by judgement those before shell 3 may fail.
  // So may one shell before two good ones, by chance or at a zero of a CTF that is not known.
  constexpr int first_needed = 3;
  const int shells = static_cast<int>(ratios_.size());
  // The smoothing spreads a dip to the next shell.
  const auto is_excused = [&](int shell) {
    return shell < first_needed || is_in_a_dip(mean_weights_, shell) ||
           is_in_a_dip(mean_weights_, shell - 1) ||
           (shell + 2 < shells &&
            std::min({ratios_[shell - 1], ratios_[shell + 1], ratios_[shell + 2]}) >= least);
  };
  int last = 0;
  for (int shell = 1; shell < shells && (ratios_[shell] >= least || is_excused(shell)); ++shell) {
    // Chance lifts a single shell too often, so after a failure that needs twice the ratio.
    const bool is_alone = last < shell - 1 && (shell + 1 == shells || ratios_[shell + 1] < least);
    if (ratios_[shell] >= (is_alone ? 2 : 1) * least) last = shell;
  }
  return last;
}

double ClassEstimate::resolved_band() const {
  const int last = last_shell(1);
  if (last == 0) return 0;
  if (last + 1 == std::ssize(ratios_)) return pairs_.root.back();
  // The correlations are interpolated, since the ratios fall too steeply for a line.
  const auto correlation = [](double ratio) {
    return std::max(0.0, ratio) / (2 + std::abs(ratio));
  };
  const double past = (correlation(ratios_[last]) - correlation(1)) /
                      (correlation(ratios_[last]) - correlation(ratios_[last + 1]));
  return std::min(pairs_.root.back(), pi * (last + past));
}

std::vector<Value> ClassEstimate::filtered(const ClassSums& sums,
                                           std::span<const double> ratios) const {
  std::vector<Value> values(pairs_.size());
  for (std::size_t pair = 0; pair < values.size(); ++pair) {
    const int shell = pairs_.shell[pair];
    if (!(total_.weights[pair] > 0)) continue;
    values[pair] = Value(sums.values[pair] * ratios[shell] /
                         (ratios[shell] * total_.weights[pair] + mean_weights_[shell]));
  }
  return values;
}

std::vector<double> ClassEstimate::lenient_ratios() const {
  // Fitted: a sharper filter than Wiener's gives classes that fit faint particles better.
  constexpr double boost = 2;
  std::vector<double> ratios = ratios_;
  for (double& ratio : ratios) ratio = std::max(boost * ratio, least_ratio);
  return ratios;
}

std::vector<Value> ClassEstimate::reference() const { return filtered(total_, lenient_ratios()); }

std::vector<Value> ClassEstimate::reference_noise() const {
  ClassSums odd;
  for (std::size_t part = 1; part < parts_.size(); part += 2) odd.add(*parts_[part]);
  odd.resize(pairs_.size());
  for (std::size_t pair = 0; pair < pairs_.size(); ++pair) {
    const double share = odd.weights[pair] / total_.weights[pair];
    odd.values[pair] = share > 0 && share < 1 ? (odd.values[pair] - share * total_.values[pair]) /
                                                    std::sqrt(share * (1 - share))
                                              : 0;
  }
  return filtered(odd, lenient_ratios());
}

std::vector<Value> ClassEstimate::average() const {
  const double band = resolved_band();
  std::vector<double> ratios(ratios_.size());
  // Noise alone makes some shells agree, so past the band the ratio may only fall. By judgement, it
  // falls by a factor between these two in each shell, which avoids ringing.
  constexpr double steepest_fall = 0.35, gentlest_fall = 0.9;
  double limit = 1;
  for (std::size_t shell = 0; band > 0 && shell < ratios.size(); ++shell) {
    ratios[shell] = std::max(ratios_[shell], least_ratio);
    if (pi * static_cast<double>(shell) > band)
      ratios[shell] = limit =
          std::clamp(ratios_[shell], steepest_fall * limit, gentlest_fall * limit);
  }
  return filtered(total_, ratios);
}

}  // namespace fdht::detail::class2d
