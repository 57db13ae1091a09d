/// \file
/// The rotation that lays an image on a reference, found from their coefficients.
#pragma once

#include <vector>

#include "fdht/basis.hpp"

namespace fdht {

/// The best fit of an image to a reference: reflect the image if `reflected`, and then rotate it by
/// `angle`.
struct Alignment {
  double angle;    ///< Radians, from -π to π.
  bool reflected;  ///< Whether Basis::reflect comes first.
  double score;    ///< The cosine similarity, from -1 to 1. It is 0 if either image is zero.
};

/// The options of align().
struct AlignOptions {
  /// Whether to try mirror images too.
  bool reflections = false;
  /// Compares image i with reference i alone, rather than with every reference.
  bool paired = false;
};

/// Returns the best rotation of each image onto each reference, as `[image][reference]`. Images and
/// references are coefficients of the real kind. An image with a NaN gets NaN for its angle and
/// score.
std::vector<Alignment> align(const Basis<float>& basis, View<const float, 2> coefficients,
                             View<const float, 2> references, const AlignOptions& options = {});
std::vector<Alignment> align(const Basis<double>& basis, View<const double, 2> coefficients,
                             View<const double, 2> references, const AlignOptions& options = {});

}  // namespace fdht
