/// \file
/// Steerable principal components and Wiener denoising. See docs/denoising.md.
///
/// Coefficients here are always of the real kind; convert others with Basis::to_real. Multipliers
/// have one row for each image, one for all, or none if the images were not filtered. They are
/// radial: the cosine's multiplier also serves the sine.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fdht/basis.hpp"

namespace fdht {

namespace detail {
class Moments;
struct Fit;
class WienerPrior;
}  // namespace detail

template <class Real>
class Covariance;

/// How a model's particles were prepared, so that others can be prepared alike.
/// The defaults describe what Particles::coefficients does.
struct FitRecord {
  bool centred = true;         ///< They were moved by their origins.
  bool repaired = true;        ///< They had the repairs of docs/checks.md.
  bool no_ctf = false;         ///< Their CTFs were ignored.
  bool least_squares = false;  ///< Their coefficients came from Basis::expand.
  /// The background's standard deviation once repaired, or 0 if it is not known.
  double deviation = 0;
};

/// The mean and covariance of clean images. Any number of threads may use it at once.
template <class Real>
class Model {
 public:
  /// The basis of every coefficient that the model takes or returns.
  const Basis<Real>& basis() const { return basis_; }
  /// The mean image, as coefficients.
  std::span<const double> mean() const;
  /// The noise's variance in each coefficient, as given to Covariance::fit.
  std::span<const double> noise_variance() const;
  /// The variance along each component, the largest first. A cosine and its sine have the same.
  std::span<const double> eigenvalues() const;
  /// The angular order n of each component.
  std::span<const int> orders() const;
  /// Reasons to distrust the fit, as sentences.
  std::span<const std::string> warnings() const;

  /// Returns the same model on a smaller basis, which ends where the mean and the components do. It
  /// is faster to apply.
  Model trimmed() const;

  /// Writes the first components, which are orthonormal, as the rows of `out`.
  void components(View<Real, 2> out) const;
  /// Writes the inner products of `coefficients - mean()` with the first `scores.shape(1)`
  /// components.
  void project(View<const Real, 2> coefficients, View<Real, 2> scores) const;
  /// Writes the Wiener estimate of each clean image, before its filter and noise. `out` may be
  /// `coefficients` itself.
  void denoise(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
               View<Real, 2> out) const;
  /// Denoises views of one molecule that differ in contrast, and writes each image's contrast. That
  /// is 1 on average and near 0 for an empty box, and is not divided out of the image. Throws
  /// std::invalid_argument on an annulus, or if the mean image sums to about 0.
  void denoise_with_contrast(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                             View<Real, 2> out, std::span<Real> contrasts) const;

  /// Returns the contents of a model file, which either precision can read. See docs/formats.md.
  std::string to_bytes() const;
  /// Reads a model file. Throws std::invalid_argument for foreign, damaged or newer contents.
  static Model from_bytes(std::string_view bytes, std::optional<int> threads = {});

  /// The images' pixel size in Å. It is only stored, so that a reader can tell which images the
  /// model suits.
  std::optional<double> pixel_size;
  /// How the particles were prepared; pca() sets it. The model only stores it. Without it,
  /// `fdht::denoise` neither centres nor repairs particles. After a fit to
  /// Particles::coefficients, call `record.emplace()`.
  std::optional<FitRecord> record;

 private:
  friend class Covariance<Real>;
  Model(const Basis<Real>& basis, detail::Fit fit);

  Basis<Real> basis_;
  std::shared_ptr<const detail::Fit> fit_;
  std::shared_ptr<const detail::WienerPrior> prior_;
};

/// Accumulates the sums that a Model is fitted to, in double precision. Each image is multipliers ×
/// clean + noise, and counts at every rotation and reflection. The memory does not grow with the
/// number of images. Only one thread may use it at a time.
///
/// The basis may have any domain, and rotations are about its centre. With Neumann's boundary the
/// coefficients' noise is not white next to a rim, so some of it passes for signal. From 3000
/// images of 48 × 48 pixels of unit noise, the denoised ones reach 1.5 next to a hole of radius 8,
/// against 0.12 on the default disk.
template <class Real>
class Covariance {
 public:
  /// The sums take about 0.9 L³ bytes for images of L × L pixels. Throws std::bad_alloc, with the
  /// size in its message, if they do not fit in memory.
  explicit Covariance(const Basis<Real>& basis);
  /// A copy has sums of its own.
  Covariance(const Covariance& other);
  Covariance(Covariance&& other) noexcept;
  /// Takes the basis and the sums of `other`.
  Covariance& operator=(Covariance other) noexcept;
  ~Covariance();

  /// The basis that was given to the constructor.
  const Basis<Real>& basis() const { return basis_; }
  /// The number of images added so far.
  std::size_t count() const;

  /// Adds images. Throws std::invalid_argument, and adds none, if any value is not finite.
  void add(View<const Real, 2> coefficients, View<const Real, 2> multipliers = {});
  /// Adds the images of `other`, whose basis must have the same functions and centre.
  void merge(const Covariance& other);

  /// Fits the model of the clean images, for white noise of this variance in each pixel.
  ///
  /// An image's coefficients are y = h·x + noise, where x is the clean image, h its filter, and σ²
  /// the noise's variance. Products and quotients are taken entry by entry. Each angular order has
  /// a block of K rows, whose M samples are the images' cosines and sines:
  ///
  ///     μ = Σ h·y / Σ h²      at order 0, and 0 elsewhere
  ///     S = mean z zᵀ,  z = h·(y − h·μ)      e = σ √(mean h²)      W = mean h² (h²)ᵀ
  ///
  /// With γ = K/M, each eigenvalue t of S / (e eᵀ) is shrunk to 0 if t ≤ (1 + √γ)², and otherwise
  /// to (u + √(u² − 4t))/2 − 1, where u = t + 1 − γ. Pure noise passes that threshold in about one
  /// block in six, with an eigenvalue too small to matter. The covariance and the denoised
  /// coefficients are then
  ///
  ///     C = (the shrunk matrix)·e eᵀ / W
  ///     x = μ + C H (H C H + diag σ²)⁻¹ (y − h·μ),      H = diag h.
  ///
  /// C keeps its largest positive eigenvalues, and at most as many as survived the shrinking. σ
  /// enters only after the sums, so coloured noise needs no second pass over the images.
  Model<Real> fit(double noise_variance) const;
  /// Fits the model for coloured noise, given its variance in each coefficient (see
  /// NoiseEstimator::spectrum).
  Model<Real> fit(std::span<const double> noise_variance) const;

  /// Returns the sums as bytes, for another process whose basis has the same functions. They start
  /// with `FDHTSUMS`, and have a model file's header and checksum. The version is 1 on the default
  /// domain of square images, and otherwise 2, with the domain's five words after the radius.
  std::string to_bytes() const;
  /// Reads what to_bytes() wrote.
  static Covariance from_bytes(const Basis<Real>& basis, std::string_view bytes);

 private:
  Basis<Real> basis_;
  std::unique_ptr<detail::Moments> moments_;
};

}  // namespace fdht
