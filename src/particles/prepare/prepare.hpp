// The one way from a set's files to coefficients. Every pass gets its images here.
//
// In order: decode and check the pixels; repair them; in one trip through Fourier space, flip the
// phases, move by the origin and crop to the box; analyze.
#pragma once

#include <functional>

#include "particles/passes/common/particle_job.hpp"
#include "particles/prepare/ctfs.hpp"
#include "particles/prepare/repairs.hpp"

namespace fdht::detail {

enum class CtfUse {
  ignore,
  flip,           ///< Flip the phases of raw images. The multipliers are the filter that is left.
  flip_if_known,  ///< The same, if a STAR file has CTFs for images that are not corrected yet.
  apply,          ///< The multipliers complete a multiplication by the CTF.
};

struct Recipe {
  CtfUse ctf = CtfUse::ignore;
  bool centre = false;
  bool least_squares = false;
  /// For the passes that fit or use a model. The set's options can still turn them off.
  bool repair = false;
  /// Of the noise that a given model expects; see Repairs.
  std::optional<double> deviation = {};
  /// Premultiplied images keep the square of their CTF, as models of version 1 were fitted.
  bool keeps_second_ctf = false;
};

/// Images `first` onwards of the set. The views last until the next batch.
template <class Real>
struct Prepared {
  std::size_t count() const { return pixels.shape(0); }

  std::size_t first;
  View<const Real, 3> pixels;  ///< As they were analyzed.
  View<Real, 2> coefficients;
  View<const Real, 2> multipliers;  ///< Empty without CTFs.
};

template <class Real>
class Preparation {
 public:
  /// A visit leaves `values` values for each image in its `out`, which go to the writer.
  struct Sink {
    io::StackWriter* writer = nullptr;
    std::size_t values = 0;
  };
  using Visit = std::function<void(const Prepared<Real>& batch, Real* out)>;
  using Finish = std::function<void(const Prepared<Real>& batch, View<Real, 3> images)>;
  using VisitPixels = std::function<void(std::size_t first, View<Real, 3> pixels, Real* out)>;

  /// Checks what the recipe needs of every particle, so that no bad value is met after an hour.
  Preparation(Job& job, const Basis<Real>& basis, const Recipe& recipe);

  const Recipe& recipe() const { return recipe_; }
  bool uses_ctfs() const { return ctfs_.has_value(); }
  /// Null if there are none.
  ParticleCtfs<Real>* ctfs() { return ctfs_ ? &*ctfs_ : nullptr; }
  const Repairs<Real>* repairs() const { return repairs_ ? &*repairs_ : nullptr; }

  /// Goes on with a basis that differs only in its bandlimit.
  void change_band(const Basis<Real>& other);

  /// Centres the images by these, in place of their origins. They must outlive it.
  void centre_by(std::span<const Offset> origins) { origins_ = origins; }

  void stream(std::string_view stage, const Visit& visit, Sink sink = {});
  /// Writes the synthesis of the coefficients, once `edit` has changed them in place.
  /// `finish` may then change the new images.
  void transform(std::string_view stage, const std::function<void(const Prepared<Real>&)>& edit,
                 io::StackWriter& writer, const Finish& finish = {});
  /// Moves the set's images from `first` on by their origins, times `sign`.
  void move(std::size_t first, View<Real, 3> images, int sign) const;

  // Single steps: for complex values, for images from elsewhere, and for the noise.

  /// Gives the pixels as stored.
  void stream_pixels(std::string_view stage, const VisitPixels& visit, Sink sink,
                     io::Channels channels = io::Channels::grey);

  void repair(std::size_t first, View<Real, 3> pixels);
  /// Stored pixels in the box. They last until the next batch, unless they are the same.
  View<Real, 3> shrunk(View<Real, 3> pixels, std::span<const Edit> edits = {});
  /// All that comes before the analysis, so there are no coefficients.
  Prepared<Real> prepare_pixels(std::size_t first, View<Real, 3> pixels);

  /// For a search: the same, but through `trip` into the smaller `out`. The pixels stay repaired.
  /// Returns the multipliers.
  View<const Real, 2> prepare_small(std::size_t first, View<Real, 3> pixels,
                                    const FourierEdit<Real>& trip, View<Real, 3> out);
  /// Then the whole preparation of that batch, with each image moved further.
  Prepared<Real> prepare_moved(std::size_t first, View<Real, 3> pixels,
                               std::span<const Offset> further);

  template <class Pixel, class Scalar>
  void expand(View<const Pixel, 3> images, View<Scalar, 2> coefficients) {
    if (!recipe_.least_squares) return basis.analyze(images, coefficients);
    for (const Convergence& result : basis.expand(images, coefficients)) {
      if (result.converged) continue;
      ++unconverged_;
      worst_residual_ = std::max(worst_residual_, result.residual);
    }
  }

  Job& job;
  Basis<Real> basis;  ///< See change_band.

 private:
  std::vector<Edit> moves(std::size_t first, std::size_t count, int sign) const;
  /// Repairs the pixels, and sets edits_ and multipliers_.
  void begin_batch(std::size_t first, View<Real, 3> pixels);
  Prepared<Real> analyzed(Prepared<Real> batch);

  Recipe recipe_;
  std::optional<ParticleCtfs<Real>> ctfs_;
  std::optional<Repairs<Real>> repairs_;
  FourierEdit<Real> into_box_, within_box_;
  std::span<const Offset> origins_;
  std::vector<Edit> edits_;
  View<const Real, 2> multipliers_;
  Buffer<Real> shrunk_, coefficients_;
  std::size_t unconverged_ = 0;
  double worst_residual_ = 0;
};

/// Some of a job's images, prepared alike. The whole set has had its say, so this has none.
template <class Real>
struct SampleOf {
  SampleOf(const Preparation<Real>& whole, std::span<const std::size_t> images, bool shows_progress)
      : reporter(whole.job.reporter.without_messages(shows_progress)),
        job(whole.job.set.select(images), reporter),
        preparation(with_survey_of(whole.job), whole.basis, whole.recipe()) {}

  Reporter reporter;
  Job job;
  Preparation<Real> preparation;

 private:
  Job& with_survey_of(const Job& whole) {
    job.known_survey = whole.known_survey;
    return job;
  }
};

/// Throws std::invalid_argument for the complex kind.
template <class Real>
Basis<Real> basis_for(const Job& job, const Options& options) {
  if (options.kind != Kind::real) reject("the basis is of the complex kind; choose the real one");
  return Basis<Real>(job.set.size(), options);
}

/// The same functions in the real kind, which is the same basis if it has that kind.
template <class Real>
Basis<Real> real_kind(const Basis<Real>& basis) {
  Options options = basis.options();
  if (std::exchange(options.kind, Kind::real) == Kind::real) return basis;
  return Basis<Real>(basis.size(), options);
}

}  // namespace fdht::detail
