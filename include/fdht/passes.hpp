/// \file
/// The commands `pca`, `denoise`, `align` and `deconvolve`, as calls that give the same bits.
/// Link `fdht::particles`. They stream the images, and fail as particles.hpp says.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <type_traits>
#include <vector>

#include "fdht/align.hpp"
#include "fdht/covariance.hpp"
#include "fdht/deconvolution.hpp"
#include "fdht/images.hpp"
#include "fdht/particles.hpp"

namespace fdht {

/// For pca() and denoise().
struct ModelOptions {
  /// Of the model. Its kind must be real.
  Options basis = {};
  /// Fit the coefficients with Basis::expand, in place of Basis::analyze.
  bool least_squares = false;
  /// Ignore the CTFs in a STAR file.
  bool no_ctf = false;
  /// Of white noise. By default, the spectrum is measured outside the disk, or inside a mask.
  std::optional<double> noise_variance = {};
  /// Measure only the noise's variance.
  bool white = false;
  /// Ignore the origins.
  bool no_centre = false;
  /// For denoise(): do not move the results back by their origins, which then become 0.
  bool keep_centred = false;
  /// For denoise(): estimate each particle's contrast, for the column fdhtContrast.
  bool contrast = false;
};

/// The mean and the steerable principal components, without the noise and the CTFs.
template <class Real = float>
Model<Real> pca(const Particles& particles, const ModelOptions& options = {},
                const Monitor& monitor = {});

/// Fits the model of pca(), and removes the noise and the CTF from each image.
template <class Real = float>
std::vector<Real> denoise(const Particles& particles, const Output& output = {},
                          const ModelOptions& options = {}, const Monitor& monitor = {});
/// Applies a model, which brings its own basis and noise: `options` may not set those.
/// The particles are prepared as its `record` says.
template <class Real>
std::vector<Real> denoise(const Particles& particles, const Output& output,
                          const Model<Real>& model, const ModelOptions& options = {},
                          const Monitor& monitor = {});

/// For align_particles().
struct ParticleAlignOptions {
  /// Of the basis in which images are compared.
  Options basis = {};
  /// Fit the coefficients with Basis::expand, in place of Basis::analyze.
  bool least_squares = false;
  /// Ignore the CTFs in a STAR file.
  bool no_ctf = false;
  /// Try mirror images too.
  bool reflections = false;
  /// Search shifts too, up to this many pixels from each particle's origin.
  std::optional<double> max_shift = {};
};

/// The result of align_particles().
template <class Real>
struct AlignedParticles {
  std::vector<Real> images;  ///< As `[image][row][column]`. Empty if they went to a file.
  /// Each particle's best reference, counted from 0.
  std::vector<std::size_t> references;
  /// How it was turned onto that reference.
  std::vector<Alignment> alignments;
  /// What it was moved by first, in pixels: its origin, and any shift that was found.
  std::vector<Offset> origins = {};
};

/// Flips each particle's phases, centres it by its origin, and turns it onto its best reference.
/// In a new STAR file, psi is 0 and the class is that reference.
/// With no references, the first particle is the one. A file gets a .csv of the angles beside it,
/// and with `max_shift` but no reflections a `_data.star` of the poses of the stored particles.
template <class Real = float>
AlignedParticles<Real> align_particles(const Particles& particles,
                                       std::type_identity_t<View<const Real, 3>> references = {},
                                       const Output& output = {},
                                       const ParticleAlignOptions& options = {},
                                       const Monitor& monitor = {});

/// For class_averages().
struct AverageOptions {
  /// Of the basis in which images are summed.
  Options basis = {};
  /// Fit the coefficients with Basis::expand, in place of Basis::analyze.
  bool least_squares = false;
  /// What to do where the CTFs are weak.
  DeconvolutionOptions deconvolution = {};
  /// Take the plain mean.
  bool no_ctf = false;
};

/// One average for each class that has particles.
template <class Real>
struct ClassAverages {
  std::vector<Real> images;  ///< As `[image][row][column]`. Empty if they went to a file.
  /// The rlnClassNumber of each average, which rises.
  std::vector<int> classes;
  /// The number of particles in each.
  std::vector<std::size_t> counts;
};

/// The CTF-corrected average of each class in a STAR file, by its origins and psi.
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
void write_images(const Output& output, const Particles& particles, const Monitor& monitor = {});

}  // namespace fdht
