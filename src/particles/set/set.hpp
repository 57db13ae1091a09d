// Some of a source's images, in any order: what fdht::Particles holds, and every pass takes.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "particles/set/source.hpp"

namespace fdht::detail {

/// An `image` is counted within the set, and its `position` within the source. Copies are cheap.
class ParticleSet {
 public:
  /// All of its images.
  explicit ParticleSet(std::shared_ptr<const Source> source)
      : source_(std::move(source)), count_(source_->count()) {}
  explicit ParticleSet(const Particles& particles) : ParticleSet(*particles.set_) {}

  // Both throw std::invalid_argument for an image that is not there.
  ParticleSet select(std::span<const std::size_t> images) const;
  ParticleSet slice(std::size_t first, std::size_t count) const;

  Particles as_particles() const { return Particles(*this); }
  const Source& source() const { return *source_; }
  std::size_t count() const { return count_; }
  int size() const { return source_->size(); }
  int stored_size() const { return source_->stored_size(); }
  std::size_t position(std::size_t image) const {
    return positions_ ? (*positions_)[first_ + image] : first_ + image;
  }
  std::string describe(std::size_t image) const { return source_->describe(position(image)); }

  bool has_row(std::size_t image) const { return source_->has_particle(position(image)); }
  /// Those that have a row for any of these images.
  std::vector<const ParticleTable*> tables() const;
  // These throw a DataError if the image has no row in a table.
  Particle particle(std::size_t image) const { return source_->particle(position(image)); }
  CtfState ctf_state(std::size_t image) const;
  // An image without a row is centred, at psi 0 and in class 1.
  Offset origin(std::size_t image) const;
  /// Degrees; 0 if unset.
  double psi(std::size_t image) const;
  /// Nothing if it is unset, though other particles have one.
  std::optional<int> class_number(std::size_t image) const;

 private:
  std::shared_ptr<const Source> source_;
  std::shared_ptr<const std::vector<std::size_t>> positions_;  // Null if they are consecutive.
  std::size_t first_ = 0;
  std::size_t count_;
};

/// Checks that the images are square, too.
ParticleSet open_set(const std::vector<Path>& paths, const ParticleOptions& options,
                     Reporter& reporter, const WorkingFolder& folder = {});

}  // namespace fdht::detail
