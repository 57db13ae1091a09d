/// \file
/// The commands `pca`, `denoise`, `align`, `deconvolve` and `downsample`, as calls that give the
/// same bits. Link `fdht::particles`. They stream the images, and fail as job.hpp says.
#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <type_traits>
#include <variant>
#include <vector>

#include "fdht/align.hpp"
#include "fdht/cluster.hpp"
#include "fdht/covariance.hpp"
#include "fdht/deconvolution.hpp"
#include "fdht/images.hpp"
#include "fdht/particles.hpp"

namespace fdht {

/// The options of pca() and denoise(), which need square images. What lies in the hole of an
/// annulus affects no result, and the sheet of denoise() shows the hole filled.
struct ModelOptions {
  /// The model's basis. Its kind must be real.
  Options basis = {};
  /// Fits the coefficients with Basis::expand, in place of Basis::analyze.
  bool least_squares = false;
  /// Ignores the CTFs in a STAR file.
  bool no_ctf = false;
  /// Takes the noise as white, with this variance in a pixel. By default, its spectrum is measured
  /// outside the disk, or inside a mask.
  std::optional<double> noise_variance = {};
  /// Measures only the noise's variance, and takes the noise as white.
  bool white = false;
  /// Ignores the origins.
  bool no_centre = false;
  /// Makes denoise() leave the results centred, with origins of 0, and not move them back.
  bool keep_centred = false;
  /// Makes denoise() estimate each particle's contrast, for the column fdhtContrast.
  bool contrast = false;
};

/// The files that pca() writes, if any.
struct PcaFiles {
  /// Throws std::invalid_argument for a wrong name or count. pca() calls it too; call it yourself
  /// to learn of a mistake before any particles are opened.
  void check() const;

  /// Gets the model, with a .png of the components beside it. If it names a stack or a picture, it
  /// gets the mean and the eigenimages, and the model goes beside it as .fdht. Its `force` applies
  /// to all the files.
  Output output = {};
  /// A .npy file for the scores of each denoised image.
  std::filesystem::path scores = {};
  /// How many components are drawn and scored; default 23. The model keeps them all.
  std::optional<int> components = {};
};

/// Returns the mean and the steerable principal components, without the noise and the CTFs.
template <class Real = float>
Model<Real> pca(const Particles& particles, const ModelOptions& options = {},
                const Monitor& monitor = {}, const PcaFiles& files = {},
                const Cluster& cluster = {});

/// The files that denoise() uses besides its output, if any.
struct DenoiseFiles {
  /// Throws std::invalid_argument for a wrong name, or for options that `model` would overrule.
  /// denoise() calls it too; call it yourself to learn of a mistake before any particles are
  /// opened.
  void check(const ModelOptions& options) const;

  std::filesystem::path model = {};       ///< A model to apply, in place of fitting one.
  std::filesystem::path save_model = {};  ///< A file in which to save the model.
  std::filesystem::path sheet = {};       ///< A .png file for the first images, before and after.
};

/// Fits the model of pca(), and removes the noise and the CTF from each image. On a `cluster`, it
/// writes a stack for each part: for the output clean.star or clean.mrcs, they are clean_0001.mrcs
/// and so on, and clean.star lists them all.
template <class Real = float>
std::vector<Real> denoise(const Particles& particles, const Output& output = {},
                          const ModelOptions& options = {}, const Monitor& monitor = {},
                          const DenoiseFiles& files = {}, const Cluster& cluster = {});
/// Applies a model, which brings its own basis and noise: `options` may not set those.
/// The particles are prepared as its `record` says.
template <class Real>
std::vector<Real> denoise(const Particles& particles, const Output& output,
                          const Model<Real>& model, const ModelOptions& options = {},
                          const Monitor& monitor = {}, const DenoiseFiles& files = {},
                          const Cluster& cluster = {});

/// References that are in files: none, a path, or a set that is open already. Unlike bare pixels,
/// they bring their pixel size and their class numbers, and no output may replace them.
using ReferenceFiles = std::variant<std::monostate, std::filesystem::path, Particles>;

/// The options of align_particles().
struct ParticleAlignOptions {
  /// The basis in which images are compared.
  Options basis = {};
  /// Fits the coefficients with Basis::expand, in place of Basis::analyze.
  /// Neumann's boundary implies it, and a default bandlimit of 0.9 of Nyquist.
  bool least_squares = false;
  /// Ignores the CTFs in a STAR file.
  bool no_ctf = false;
  /// Tries mirror images too.
  bool reflections = false;
  /// Searches shifts too, up to this many pixels from each particle's origin.
  std::optional<double> max_shift = {};
};

/// The result of align_particles().
template <class Real>
struct AlignedParticles {
  /// The aligned images, as `[image][row][column]`. It is empty if they went to a file.
  std::vector<Real> images;
  /// Each particle's best reference, counted from 0.
  std::vector<std::size_t> references;
  /// How each particle was turned onto that reference.
  std::vector<Alignment> alignments;
  /// What each particle was moved by first, in pixels: its origin, and any shift that was found.
  std::vector<Offset> origins = {};
};

/// Flips each particle's phases, centres it by its origin, and turns it onto its best reference.
/// In a new STAR file, psi is 0 and the class is that reference. References are given as pixels or
/// as files; with neither, the first particle is the reference.
///
/// An output gets a .csv beside it, with each particle's reference (from 1), angle in degrees,
/// reflection and score, and with `max_shift` its origin in pixels. With `max_shift` and no
/// reflections, it also gets a `_data.star` with the poses of the stored particles.
template <class Real = float>
AlignedParticles<Real> align_particles(const Particles& particles,
                                       std::type_identity_t<View<const Real, 3>> references = {},
                                       const Output& output = {},
                                       const ParticleAlignOptions& options = {},
                                       const Monitor& monitor = {},
                                       const ReferenceFiles& reference_files = {});

/// The options of class_averages().
struct AverageOptions {
  /// The basis in which images are summed.
  Options basis = {};
  /// Fits the coefficients with Basis::expand, in place of Basis::analyze.
  /// Neumann's boundary implies it, and a default bandlimit of 0.9 of Nyquist.
  bool least_squares = false;
  /// What to do where the CTFs are weak.
  DeconvolutionOptions deconvolution = {};
  /// Ignores the CTFs, and takes the plain mean.
  bool no_ctf = false;
};

/// One average for each class that has particles.
template <class Real>
struct ClassAverages {
  /// The averages, as `[image][row][column]`. It is empty if they went to a file.
  std::vector<Real> images;
  /// The rlnClassNumber of each average, in rising order.
  std::vector<int> classes;
  /// The number of particles in each average.
  std::vector<std::size_t> counts;
};

/// Returns the CTF-corrected average of each class in a STAR file, aligned by its origins and psi.
template <class Real = float>
ClassAverages<Real> class_averages(const Particles& particles, const Output& output = {},
                                   const AverageOptions& options = {}, const Monitor& monitor = {});

/// Writes finite images, which may be oblong. Only NPY keeps double precision, and only MRC the
/// pixel size in Å.
void write_images(const Output& output, View<const float, 3> images,
                  std::optional<double> pixel_size = {});
void write_images(const Output& output, View<const double, 3> images,
                  std::optional<double> pixel_size = {});
/// Copies the pixels as stored, or shrunk to the box, with their rows of the STAR file.
void write_images(const Output& output, const Particles& particles, const Monitor& monitor = {},
                  std::optional<int> threads = {});

/// Writes a stack of this shape that need not fit in memory. It calls `next` for one or more images
/// at a time, until it has them all.
template <class Real>
void write_images_in_pieces(const Output& output, const std::array<std::size_t, 3>& shape,
                            const std::function<View<const Real, 3>()>& next,
                            std::optional<double> pixel_size = {}, const Monitor& monitor = {});

}  // namespace fdht
