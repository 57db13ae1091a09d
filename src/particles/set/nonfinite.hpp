// Finds all the images of a set that have NaN or infinite pixels, to name them or leave them out.
#pragma once

#include <functional>

#include "particles/set/set.hpp"

namespace fdht::detail {

/// The error for the first image that is not finite where it must be.
class NonfiniteImage : public DataError {
 public:
  /// `finding` names the image and the pixel. The `region` is in stored pixels, and without one,
  /// every pixel must be finite.
  NonfiniteImage(const std::string& finding, const std::optional<Region>& region)
      : DataError(finding + "; repair it or leave it out"),
        length_(finding.size()),
        region_(region) {}

  std::string_view finding() const { return {what(), length_}; }
  const std::optional<Region>& region() const { return region_; }

 private:
  std::size_t length_;
  std::optional<Region> region_;
};

/// Whether the option `skip_nonfinite` reaches a set. It does not reach references.
enum class Skipping { possible, impossible };

/// Searches the whole set, and returns the error's message with all such images named.
std::string describe_all_nonfinite(const ParticleSet& set, const NonfiniteImage& error,
                                   const Reporter& reporter,
                                   Skipping skipping = Skipping::possible);

/// Calls `read`, which reads some of the set's images. If one is not finite, it throws a DataError
/// that names all such images.
void naming_all_nonfinite(const ParticleSet& set, const Reporter& reporter,
                          const std::function<void()>& read,
                          Skipping skipping = Skipping::possible);

/// Reads all the images, and leaves out those that are not finite, with a warning. Pixels that are
/// finite in no image are a mask, and do not count.
ParticleSet without_nonfinite(const ParticleSet& set, Reporter& reporter);

}  // namespace fdht::detail
