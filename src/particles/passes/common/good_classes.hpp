// Tells the good classes of a 2-D classification from the junk, and says why.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace fdht::detail {

struct ClassFigures {
  std::size_t count;
  double resolution;  ///< It is infinite for a flat class.
};

struct ClassVerdict {
  bool is_good;
  /// A clause about the class, such as "it is flat, so it shows no more than noise".
  std::string reason;
};

struct ClassJudgement {
  std::vector<ClassVerdict> verdicts;  ///< One for each class, in the order given.
  /// A warning if the choice should not be trusted unseen, and otherwise empty.
  std::string doubt;
};

/// A class is junk if it is flat, or far coarser than other classes would be with its number of
/// particles. A low count alone is never a reason, since the class may be a rare view. Resolutions
/// are in Å if `has_pixel_size`, and otherwise in pixels.
ClassJudgement judge_classes(std::span<const ClassFigures> classes, bool has_pixel_size);

}  // namespace fdht::detail
