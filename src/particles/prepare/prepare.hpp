// The one way from pixels to coefficients, which every pass takes. It is a function: it remembers
// no earlier batch and touches no file, and an image's result does not depend on its batch.
#pragma once

#include "particles/prepare/ctf_filters.hpp"
#include "particles/prepare/repairs.hpp"

namespace fdht::detail {

/// The stages of preparation, in their order.
enum class Stage {
  repaired,  ///< The pixels are repaired, and still have their stored size.
  planned,   ///< The edits and the multipliers are known, but no edit is applied yet.
  edited,    ///< One pair of FFTs has flipped the phases, centred each image and shrunk it.
  expanded,  ///< The coefficients are known.
};

/// The memory behind a prepared batch. Passing it on to the next batch saves page faults.
template <class Real>
struct PreparedMemory {
  PreparedMemory() = default;
  // A copy of a Prepared would still look into the original, so it can only be moved.
  PreparedMemory(PreparedMemory&&) noexcept = default;
  PreparedMemory& operator=(PreparedMemory&&) noexcept = default;

  Buffer<Real> pixels, multipliers, coefficients;
};

/// A batch, with all that preparation has made of it and done to it.
template <class Real>
struct Prepared {
  std::size_t count() const { return pixels.shape(0); }
  /// Returns the multipliers of some images, or none if no CTFs are used.
  View<const Real, 2> multipliers_of(std::size_t first, std::size_t count) const {
    return multipliers.shape(0) > 0 ? multipliers.slice(first, count) : multipliers;
  }

  Stage stage;
  /// The pixels at that stage. They are in the batch's own memory, unless they have been shrunk.
  View<Real, 3> pixels;
  std::vector<ParticleFacts> particles;
  PreparedMemory<Real> memory;

  /// What the repairs did to each image. It is empty if the recipe has none.
  std::vector<Repair> repairs = {};
  /// The phase flip and the shift of each image. It is empty if the recipe has neither.
  std::vector<Edit> edits = {};
  /// The radial filter of each image, as CtfUse describes it. It is empty if no CTFs are used.
  View<Real, 2> multipliers = {};
  /// The filters of the images' noise, which have been divided out of the coefficients.
  NoiseFilters<Real> noise_filters = {};
  View<Real, 2> coefficients = {};
  /// How least squares ended for each image. It is empty if the recipe does without.
  std::vector<Convergence> convergence = {};
};

/// Takes a batch through the stages, up to and including `last`. The survey matters only to
/// repairs. The contents of `spare` are never read.
template <class Real>
Prepared<Real> prepare(Batch<Real> batch, const Recipe<Real>& recipe, const Survey& survey,
                       Stage last = Stage::expanded, PreparedMemory<Real> spare = {});

/// Takes a batch that stopped early through its further stages. A search uses this to add its own
/// shifts to the edits, so that each image is still moved only once.
template <class Real>
void prepare_further(Prepared<Real>& batch, const Recipe<Real>& recipe,
                     Stage last = Stage::expanded);

/// The last stage by itself, for images that need no other: references, and complex images.
template <class Real, class Pixel, class Scalar>
std::vector<Convergence> expand(const Recipe<Real>& recipe, View<const Pixel, 3> images,
                                View<Scalar, 2> coefficients) {
  if (recipe.steps.least_squares) return recipe.basis.expand(images, coefficients);
  recipe.basis.analyze(images, coefficients);
  return {};
}

}  // namespace fdht::detail
