/// \file
/// Images in files, with what a STAR file says about them. Link `fdht::particles`.
/// See docs/particles.md, and passes.hpp for what can be done with a set.
///
/// A problem with a file throws DataError, and a mistake in the call std::invalid_argument.
/// Messages are the command's, so they spell an option such as `pixel_size` as `--pixel-size`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "fdht/basis.hpp"
#include "fdht/job.hpp"

namespace fdht {

namespace detail {
class ParticleSet;
}

/// How to read the files of Particles.
struct ParticleOptions {
  /// In Å. It overrides the STAR file, which overrides the header.
  std::optional<double> pixel_size = {};
  /// Where the paths in a STAR file start.
  std::filesystem::path data_dir = {};
  /// Keeps only the particles of this group.
  std::optional<int> optics_group = {};
  /// Whether the phases have been flipped. Default: as rlnCtfDataArePhaseFlipped says.
  std::optional<bool> phase_flipped = {};
  /// Crop oblong images to a square, about the centre pixel.
  bool crop = false;
  /// Pad them to a square with zeros instead.
  bool pad = false;
  /// Use the brightness of colour images.
  bool luminance = false;
  /// Take pixels and CTFs as they are stored, even where a model is fitted or used.
  /// For the repairs, see docs/checks.md.
  bool no_repair = false;
  /// The stack of a cisTEM STAR file, in place of any that it names.
  std::filesystem::path stack = {};
  /// Shrinks the images to this size, by cropping their spectra. Sizes, origins and whatever else
  /// is in pixels then count the new ones, except `pixel_size`.
  std::optional<int> box = {};
};

/// One value for each particle. Counts, flags and identifiers are integers, and a column that fdht
/// does not use has the first type that fits all its values: integer, real or text.
using Column =
    std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<std::string>>;

/// A numbered series of square images, which stay in their files until they are asked for.
/// It never changes: any number of threads may use it at once, and it works after fork.
/// Reading a file that has been replaced since it was opened is a DataError.
class Particles {
 public:
  /// Reads and checks the tables and every header. A path is a STAR, .cs, MRC, NPY, TIFF or PNG
  /// file, a list of stacks, a folder of images, or one image as `2@stack.mrcs`.
  explicit Particles(const std::vector<std::filesystem::path>& paths,
                     const ParticleOptions& options = {}, const Monitor& monitor = {});
  explicit Particles(std::initializer_list<std::filesystem::path> paths,
                     const ParticleOptions& options = {}, const Monitor& monitor = {})
      : Particles(std::vector(paths), options, monitor) {}
  explicit Particles(const std::filesystem::path& path, const ParticleOptions& options = {},
                     const Monitor& monitor = {})
      : Particles(std::vector{path}, options, monitor) {}

  /// The number of particles.
  std::size_t count() const;
  /// The side of an image.
  int size() const;
  /// In Å, if it is known.
  std::optional<double> pixel_size() const;

  /// These particles, counted from 0, in this order. No file is read.
  Particles select(const std::vector<std::size_t>& indices) const;
  /// `count` particles from `first` on.
  Particles slice(std::size_t first, std::size_t count) const;

  /// The pixels as stored, or shrunk to the box, as (count(), size(), size()).
  void read(View<float, 3> images) const;
  void read(View<double, 3> images) const;

  /// The labels that column() knows.
  std::vector<std::string> columns() const;
  /// By RELION's label, such as "rlnDefocusU", from the particles' table or their optics groups.
  Column column(std::string_view label) const;

  /// The particles as pca() and denoise() take them: the coefficients of each image once it is
  /// repaired, its phases are flipped and it is centred; and the filter that is left in it, which
  /// is 1 without a CTF. Both are (count(), basis.count()), and of the real kind whichever kind the
  /// basis has. Repairs are judged on this set, so slices may be brought to different scales.
  template <class Real>
  void coefficients(const Basis<Real>& basis, View<Real, 2> coefficients, View<Real, 2> multipliers,
                    const Monitor& monitor = {}) const;

 private:
  friend class detail::ParticleSet;
  explicit Particles(detail::ParticleSet set);

  std::shared_ptr<const detail::ParticleSet> set_;
};

}  // namespace fdht
