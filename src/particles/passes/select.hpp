// The particles of some classes, as a STAR file for the next round. No image is read.
#pragma once

#include <optional>
#include <vector>

#include "io/outputs.hpp"
#include "job/reporter.hpp"
#include "support/number_range.hpp"

namespace fdht::detail::class2d {

/// A class is kept if it passes all that are given.
struct ClassChoice {
  std::vector<NumberRange> keep, drop;
  std::optional<int> min_count;
  std::optional<double> resolution;  ///< The coarsest, in the model file's unit.
};

/// `input` is a classification's data, model or optimiser file, or the start of their names.
void select_classes(const Path& input, const ClassChoice& choice, const Path& output,
                    io::Outputs& outputs, Reporter& reporter);

}  // namespace fdht::detail::class2d
