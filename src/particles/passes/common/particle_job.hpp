// One call on a set of particles.
#pragma once

#include "fdht/commands.hpp"
#include "harmonics/domain.hpp"
#include "job/job.hpp"
#include "particles/prepare/prepare.hpp"
#include "support/limits.hpp"

namespace fdht::detail {

/// The images that one run of a pass reads: a whole set, a sample of it, or a worker's share.
struct Part {
  ParticleSet set;
  /// The survey of the whole set, so that every part is repaired alike.
  const Survey& survey;
  const Reporter& reporter;
  /// The set of which this is a sample, if it is one.
  const ParticleSet* sampled = nullptr;
};

class ParticleJob : public Job {
 public:
  /// Both refuse an empty set, and keep the outputs from replacing the set's files.
  ParticleJob(const Particles& particles, const Monitor& monitor, const Output& output);
  ParticleJob(const commands::Input& input, const Monitor& monitor, const Output& output,
              Shapes shapes = Shapes::square);

  /// Surveys a sample of the images, the first time that it is called. It leaves out the hole of
  /// the recipe's basis.
  const Survey& survey();
  /// Takes the survey of a larger set, to which this job's images belong.
  void adopt(const Survey& survey);

  /// Checks that every particle has what the steps need, so that no bad value is met after an hour.
  /// Returns the steps without those that do not apply: CTFs that are corrected already, and
  /// repairs that the set's options turn off.
  Steps checked(Steps steps);
  template <class Real>
  Recipe<Real> recipe(const Basis<Real>& basis, const Steps& steps) {
    if (steps.least_squares) warn_of_wild_fits(basis.options());
    region_ = region_of(basis);
    return {checked(suited(steps, region_of(basis))), set.stored_shape()[0], basis};
  }
  /// Returns the basis for the set's images. Throws std::invalid_argument for the complex kind.
  template <class Real>
  Basis<Real> basis(const Options& options) {
    if (options.kind != Kind::real) reject("the basis is of the complex kind; choose the real one");
    Basis<Real> made(set.shape(), options);
    report_basis(options, region_of(made), made.count(), reporter);
    return made;
  }
  /// Returns the basis for a command that makes pictures, which must then fit the coefficients by
  /// least squares if needs_fit(). A `cutoff` stands in for the default bandlimit.
  template <class Real>
  Basis<Real> picture_basis(const Options& options, std::optional<double> cutoff = {}) {
    return basis<Real>(for_pictures(options, cutoff, precision_of<Real>));
  }
  /// Throws std::invalid_argument if the tables have poses, and the region is not about their
  /// centre.
  void check_poses_suit(const Region& region) const;

  /// Returns CtfUse::flip if a table has CTFs that are not corrected yet, unless they are ignored.
  CtfUse flip_if_known(bool no_ctf) const;

  Part whole() const { return {set, survey_, reporter}; }
  Part sample(std::span<const std::size_t> images) const {
    return {set.select(images), survey_, reporter, &set};
  }

  const ParticleSet set;

 private:
  void protect_set();
  Options for_pictures(Options options, std::optional<double> cutoff, const Precision& precision);
  /// Warns if least squares in this basis can be right at the pixels, but far off between them.
  void warn_of_wild_fits(const Options& basis);
  /// Refuses the steps that cannot be right on this region, or warns of them. It may drop repairs.
  Steps suited(Steps steps, const Region& region);

  Survey survey_;  // It stays empty unless it is asked for, as recipes with repairs do.
  bool has_survey_ = false;
  std::optional<Region> region_;  // That of the latest recipe.
};

/// Whether only least squares gives pictures that are right at the rim.
inline bool needs_fit(const Options& options) { return options.boundary == Boundary::neumann; }

/// Tells what the `given` options have led to, where it may surprise: a small disk, or a basis
/// whose only one of `count` functions is the constant.
void report_basis(const Options& given, const Region& region, std::size_t count,
                  Reporter& reporter);

/// Whether the survey, which measures in rings about the centre pixel, also describes this region.
bool is_near_the_middle(const Region& region);

/// Warns of what the survey has found and no repair can mend.
void warn_of_unrepaired(const Survey& survey, Reporter& reporter);

/// Returns the same functions in the real kind, which is the basis itself if it has that kind.
template <class Real>
Basis<Real> real_kind(const Basis<Real>& basis) {
  Options options = basis.options();
  if (std::exchange(options.kind, Kind::real) == Kind::real) return basis;
  return Basis<Real>(basis.shape(), options);
}

}  // namespace fdht::detail
