// What the particles of one pass say about each class, and which classes should be replaced.
#pragma once

#include "estimate/class2d/matcher.hpp"

namespace fdht::detail::class2d {

enum class Role : std::uint8_t {
  free,
  given,  ///< It descends from a given reference, and is never replaced.
  flat,   ///< It is held at 0, for the empty boxes.
};

class ClassStats {
 public:
  struct Entry {
    double members = 0;
    // Sums over them.
    double evidence = 0;  ///< That speaks for the class.
    double doubt = 0;     ///< The evidence that speaks for an empty box.
    double worth = 0;     ///< The evidence that they would lose without the class.
    double misfit = 0;
  };
  /// `spare` is given up, and takes over half of `full`.
  struct Split {
    int spare, full;
  };

  explicit ClassStats(std::size_t classes) : entries_(classes) {}

  /// The matches may be empty, if only `is_supported` is wanted.
  void add(std::span<const Pose> poses, std::span<const Matcher::Match> matches = {});

  const Entry& operator[](std::size_t label) const { return entries_[label]; }
  /// Whether its members fit it better than aligned noise could.
  bool is_supported(std::size_t label) const;
  /// Those that should raise the likelihood, or fill a class that is starving.
  std::vector<Split> splits(std::span<const Role> roles, bool only_starving) const;
  /// The class to hold flat, if none is yet and the empty boxes need one more than its members do.
  std::optional<int> next_flat(std::span<const Role> roles) const;
  /// Logarithms of priors that favour small classes, whose noise would otherwise drain them.
  std::vector<float> biases(std::span<const Role> roles) const;

 private:
  double usual_size() const { return total_ / static_cast<double>(entries_.size()); }

  std::vector<Entry> entries_;
  double total_ = 0;
};

}  // namespace fdht::detail::class2d
