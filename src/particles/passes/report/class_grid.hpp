// The classes of a report.
#pragma once

#include "particles/passes/report/members.hpp"

namespace fdht::detail::report {

struct ShownClasses {
  /// They are finite and square, and span the particles' box at any size.
  View<const float, 3> averages;
  std::vector<int> numbers;
  std::vector<double> resolutions;  ///< It is infinite for a class that has none.
  std::span<const int> labels;      ///< Each particle's index among the classes, or -1.
  /// The name by which `fdht select` finds the run. It is empty if the run has no files.
  Path run;
};

/// Gives the page its grid. What cannot be read is left out with a warning, since the
/// classes are worth seeing without it. With no `members`, none are shown.
io::ClassGrid& add_classes(io::Page& page, const ShownClasses& classes, const ParticleSet& set,
                           const MemberSource* members, int threads, Reporter& reporter);

}  // namespace fdht::detail::report
