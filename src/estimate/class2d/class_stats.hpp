// What the particles of one pass say about each class, and which classes should be replaced.
#pragma once

#include "estimate/class2d/matcher.hpp"

namespace fdht::detail::class2d {

enum class Role : std::uint8_t {
  free,   ///< The class is learnt from the particles, and may be replaced.
  given,  ///< The class descends from a given reference, and is never replaced.
  flat,   ///< The class is held at 0, to collect the empty boxes.
};

class ClassStats {
 public:
  struct Entry {
    double members = 0;
    std::complex<double> directions = 0;  ///< The sum of e^{2iθ}, since a streak has two ends.
    // The rest are sums of log-likelihoods over the members.
    double evidence = 0;        ///< The positive part of Pose::evidence.
    double empty_evidence = 0;  ///< Its negative part, which speaks for an empty box.
    double margin = 0;          ///< What the members would lose without the class.
    double misfit = 0;          ///< Half the whitened power of the members' residuals.
  };
  /// The class `spare` is given up, and starts again from half of the class `full`.
  struct Split {
    int spare, full;
  };

  explicit ClassStats(std::size_t classes) : entries_(classes) {}

  /// The matches may be empty, if only is_supported and defects are wanted.
  void add(std::span<const Pose> poses, std::span<const Matcher::Match> matches = {});

  const Entry& operator[](std::size_t label) const { return entries_[label]; }
  /// Whether a class's members fit it better than aligned noise could.
  bool is_supported(std::size_t label) const;
  /// Returns the classes whose members lie at one angle, if most particles' classes do not. A
  /// molecule lies at any angle, but a defect of the detector is the same in every micrograph.
  std::vector<int> defects() const;
  /// Returns the splits that should raise the likelihood, or refill a class with too few members.
  std::vector<Split> splits(std::span<const Role> roles, bool only_depleted) const;
  /// Returns the class to hold flat, if none is yet and the empty boxes would gain more than the
  /// class's members lose.
  std::optional<int> next_flat(std::span<const Role> roles) const;
  /// Returns each class's log-prior. Small classes are favoured, because their noisier averages
  /// would otherwise lose their particles.
  std::vector<float> biases(std::span<const Role> roles) const;

 private:
  double mean_size() const { return total_ / static_cast<double>(entries_.size()); }

  std::vector<Entry> entries_;
  double total_ = 0;
};

}  // namespace fdht::detail::class2d
