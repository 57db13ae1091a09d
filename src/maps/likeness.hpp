// Tells a map from a stack of images by how its sections resemble each other, where no header does.
#pragma once

#include "fdht/view.hpp"
#include "io/stack.hpp"

namespace fdht::detail {

/// It is measured on a sample of the sections, which are binned to keep out noise. Pixels that are
/// not finite count as 0.
class SectionLikeness {
 public:
  template <class Real>
  explicit SectionLikeness(View<const Real, 3> sections);
  /// The stack must hold real values.
  explicit SectionLikeness(io::Stack& sections);

  /// Whether each section continues the one before it.
  bool are_continuous() const;
  /// Whether they are continuous, and empty at both ends, as around a molecule. A series of
  /// projections may be continuous too, but each of them shows the molecule.
  bool enclose_something() const;
  /// Whether all the sections show much the same, as centred particles do.
  bool share_a_picture() const;

 private:
  template <class Read>
  void measure(const std::array<std::size_t, 3>& shape, const Read& read);

  /// The correlation of neighbouring sections, once the mean section is removed.
  double continuity_ = 0;
  /// The power that neighbours share at the stronger end, over its mean for all neighbours.
  double at_the_ends_ = 1;
  /// The fraction of all the power that is in the mean section.
  double shared_ = 0;
};

/// Whether a file that does not say so seems to hold a map. Only cubes are read.
bool has_the_contents_of_a_map(const io::Path& path, const io::StackInfo& info);

}  // namespace fdht::detail
