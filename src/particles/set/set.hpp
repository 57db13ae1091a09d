// Some of a source's images, in any order. fdht::Particles holds such a set, and passes take one.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "particles/set/source.hpp"
#include "pixels/domain.hpp"

namespace fdht::detail {

/// How the user's set was opened.
struct Opening {
  std::vector<Path> paths;
  std::vector<std::string> warnings;
  std::size_t count;  ///< The number of its images, of which a later set may have only some.
};

/// An `image` is counted within the set, and its `position` within the source. Copies are cheap.
class ParticleSet {
 public:
  /// Makes the set of all the source's images.
  explicit ParticleSet(std::shared_ptr<const Source> source)
      : source_(std::move(source)), count_(source_->count()) {}
  explicit ParticleSet(const Particles& particles) : ParticleSet(*particles.set_) {}

  // Both throw std::invalid_argument for an image that is not there.
  ParticleSet select(std::span<const std::size_t> images) const;
  ParticleSet slice(std::size_t first, std::size_t count) const;

  Particles as_particles() const { return Particles(*this); }
  const Source& source() const { return *source_; }
  /// It is null unless the set comes from fdht::Particles.
  const Opening* opening() const { return opening_.get(); }
  void keep(Opening opening) { opening_ = std::make_shared<const Opening>(std::move(opening)); }
  std::size_t count() const { return count_; }
  int size() const { return source_->size(); }
  int stored_size() const { return source_->stored_size(); }
  std::array<int, 2> shape() const { return source_->shape(); }
  std::array<int, 2> stored_shape() const { return source_->stored_shape(); }
  /// Returns the disk about the centre pixel, in the pixels of the box.
  Region disk(double radius) const { return {shape(), Region::central_pixel(shape()), radius}; }
  std::size_t position(std::size_t image) const {
    return positions_ ? (*positions_)[first_ + image] : first_ + image;
  }
  std::string describe(std::size_t image) const { return source_->describe(position(image)); }

  /// Returns a checksum of the images' positions, which goes on from the checksum `start`.
  std::uint32_t checksum(std::uint32_t start) const;

  bool has_row(std::size_t image) const { return source_->has_particle(position(image)); }
  /// Returns the tables that have a row for any of these images.
  std::vector<const ParticleTable*> tables() const;
  // These throw a DataError if the image has no row in a table.
  Particle particle(std::size_t image) const { return source_->particle(position(image)); }
  CtfState ctf_state(std::size_t image) const;
  // An image without a row is centred, at psi 0 and in class 1.
  Offset origin(std::size_t image) const;
  /// Returns rlnAnglePsi in degrees, or 0 if it is unset.
  double psi(std::size_t image) const;
  /// Returns nothing if this particle has no class, though others have one.
  std::optional<int> class_number(std::size_t image) const;

 private:
  std::shared_ptr<const Source> source_;
  std::shared_ptr<const std::vector<std::size_t>> positions_;  // Null for consecutive images.
  std::shared_ptr<const Opening> opening_;
  std::size_t first_ = 0;
  std::size_t count_;
};

/// Whether a strict set may have oblong images. Such a set has a shape(), but its size() throws.
/// With `square_without_centre`, the refusal says that `centre` would lift it.
enum class Shapes { square, square_without_centre, any };

/// Opens the files and takes the images that the options name.
ParticleSet open_set(const std::vector<Path>& paths, const ParticleOptions& options,
                     Reporter& reporter, Strictness strictness = Strictness::strict,
                     Shapes shapes = Shapes::square);

/// As open_set(), for class averages and other images that need no CTF.
ParticleSet open_averages(const std::vector<Path>& paths, const ParticleOptions& options,
                          Reporter& reporter, Strictness strictness = Strictness::strict,
                          Shapes shapes = Shapes::square);

/// Writes ranges as the command takes them, such as 1,5,9-12.
std::string as_list(const std::vector<NumberRange>& ranges);

/// Throws std::invalid_argument, in the name of `option`, for a range that is empty or includes 0.
void check_ranges(std::string_view option, const std::vector<NumberRange>& ranges);

}  // namespace fdht::detail
