// Reads a part of a set in batches, prepares each batch, and hands it to a pass. Up to six batches
// are held at once, and each thread has scratch space for about 6 images.
#pragma once

#include <functional>

#include "particles/passes/common/preparation_log.hpp"

namespace fdht::detail {

struct StreamOptions {
  /// The name under which progress is shown. With none, it is not shown.
  std::string_view name = {};
  /// How far each batch is prepared before the pass gets it.
  Stage last = Stage::expanded;
  /// Replaces the origins of the part's images.
  std::span<const Offset> origins = {};
  /// Takes what the pass leaves in `out`: `out_values` values for each image.
  io::StackWriter* writer = nullptr;
  std::size_t out_values = 0;
  /// A complex pixel is read as two values. Such images must stop at Stage::repaired.
  io::Channels channels = io::Channels::grey;
};

/// Some images in the order in which they are fastest to read.
struct FileOrder {
  explicit FileOrder(std::span<const std::size_t> wanted);

  std::vector<std::size_t> images;
  std::vector<std::size_t> places;  ///< Where each one is among the wanted.
};

/// What a pass does with a batch, whose first image has the number `first` within the part.
template <class Real>
using Visit =
    std::type_identity_t<std::function<void(Prepared<Real>& batch, std::size_t first, Real* out)>>;

template <class Real>
PreparationLog stream(const Part& part, const Recipe<Real>& recipe, const StreamOptions& options,
                      const Visit<Real>& visit);

/// Streams a pass that makes one new image from each: `edit(batch, first)` changes the coefficients
/// in place, they are synthesized, and `finish(batch, first, images)` may change the new images.
template <class Real, class EditBatch, class Finish>
PreparationLog stream_images(const Part& part, const Recipe<Real>& recipe, StreamOptions options,
                             const EditBatch& edit, const Finish& finish) {
  options.out_values = recipe.region().pixels();
  return stream(part, recipe, options, [&](Prepared<Real>& batch, std::size_t first, Real* out) {
    edit(batch, first);
    const View<Real, 3> images(out, batch.pixels.shape());
    recipe.basis.synthesize(batch.coefficients, images);
    finish(batch, first, images);
  });
}

}  // namespace fdht::detail
