/// \file
/// Images in files, with what a STAR file says about them. Link `fdht::particles`.
/// See docs/python.md, passes.hpp for what can be done with a set, and job.hpp for errors.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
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
struct SurveyCache;
}  // namespace detail

/// A run of consecutive numbers, which are counted from 1.
struct NumberRange {
  /// Makes the range of one number.
  NumberRange(std::size_t only) : first(only), last(only) {}
  /// Makes the range from `first` to `last`, which are both included.
  NumberRange(std::size_t first, std::size_t last) : first(first), last(last) {}

  std::size_t first;  ///< The lowest number.
  std::size_t last;   ///< The highest number.
};

/// How to read the files of Particles.
struct ParticleOptions {
  /// The size of a stored pixel, in Å. It overrides the STAR file, which overrides the header.
  std::optional<double> pixel_size = {};
  /// The folder in which the paths in a STAR file start.
  std::filesystem::path data_dir = {};
  /// Keeps only the particles of this group.
  std::optional<int> optics_group = {};
  /// Whether the phases have been flipped. Default: as rlnCtfDataArePhaseFlipped says.
  std::optional<bool> phase_flipped = {};
  /// Crops oblong images to a square, about the centre pixel.
  bool crop = false;
  /// Pads oblong images with zeros to a square. The noise is measured without the padding.
  bool pad = false;
  /// Uses the brightness of colour images.
  bool luminance = false;
  /// Takes pixels and CTFs as they are stored, even where a model is fitted or used.
  /// For the repairs, see docs/checks.md.
  bool no_repair = false;
  /// The stack of a cisTEM STAR file, in place of any that it names.
  std::filesystem::path stack = {};
  /// Shrinks the images to this size, by cropping their spectra. Sizes, origins and all other
  /// lengths in pixels then refer to the shrunk images, except `pixel_size` and the radii in
  /// warnings about a mask. The mean and the place of the centre pixel stay, and an even size gives
  /// the result of `relion_image_handler` up to rounding. A NaN outside the disk is first replaced
  /// by the level at the rim, except in write_images(), which refuses it.
  std::optional<int> box = {};
  /// Keeps only these images, in this order. Default: all.
  std::vector<NumberRange> images = {};
  /// The folder in which the set's own relative paths start. Default: the process's, when it opens.
  std::filesystem::path working_folder = {};
  /// Reads all the images on opening, and leaves out those with NaN or infinite pixels, with a
  /// warning. Pixels that are finite in no image are a mask, and do not count.
  bool skip_nonfinite = false;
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
  /// The side of an image, in pixels.
  int size() const;
  /// The size of a pixel in Å, if it is known.
  std::optional<double> pixel_size() const;
  /// Whether the files hold values that a float would round.
  bool stores_doubles() const;
  /// A checksum of the tables and of the stacks' first bytes, which is the same in every release.
  /// It tells another process whether it has opened the same files.
  std::uint32_t fingerprint() const;

  /// Returns these particles, counted from 0, in this order. No file is read.
  Particles select(const std::vector<std::size_t>& indices) const;
  /// Returns `count` particles from `first` on.
  Particles slice(std::size_t first, std::size_t count) const;

  /// Reads the pixels as stored, or shrunk to the box, into (count(), size(), size()).
  void read(View<float, 3> images, const Monitor& monitor = {}) const;
  void read(View<double, 3> images, const Monitor& monitor = {}) const;

  /// The labels that column() knows.
  std::vector<std::string> columns() const;
  /// Returns the column with RELION's label, such as "rlnDefocusU", from the particles' table or
  /// from their optics groups.
  Column column(std::string_view label) const;

  /// Prepares the particles as pca() and denoise() do. `coefficients` gets those of each image once
  /// it is repaired, phase flipped and centred. `multipliers` gets the filter that is left in it,
  /// which is 1 without a CTF. Both are (count(), basis.count()), and of the real kind whichever
  /// kind the basis has. Repairs are judged on this set, so slices may get different scales.
  /// An oblong basis takes a set that was opened with `pad`, and refers to the stored images.
  /// Padded images are not repaired.
  template <class Real>
  void coefficients(const Basis<Real>& basis, View<Real, 2> coefficients, View<Real, 2> multipliers,
                    const Monitor& monitor = {}) const;
  /// Does the same for the particles at `indices`, with one row for each. Repairs are still judged
  /// on the whole set, so a particle's result does not depend on which others are asked for.
  template <class Real>
  void coefficients_of(const std::vector<std::size_t>& indices, const Basis<Real>& basis,
                       View<Real, 2> coefficients, View<Real, 2> multipliers,
                       const Monitor& monitor = {}) const;

 private:
  friend class detail::ParticleSet;
  explicit Particles(detail::ParticleSet set);

  std::shared_ptr<const detail::ParticleSet> set_;
  std::shared_ptr<detail::SurveyCache> survey_;
};

}  // namespace fdht
