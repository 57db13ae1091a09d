// What preparation takes: a batch of particles, and a recipe that says what to do to them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "fdht/basis.hpp"
#include "particles/tables/table.hpp"
#include "pixels/domain.hpp"
#include "pixels/fourier_edit.hpp"

namespace fdht::detail {

/// What preparation needs to know of a particle besides its pixels, in the pixels of the box.
struct ParticleFacts {
  /// The default CTF is a placeholder, for a particle whose own is not used.
  Ctf ctf = {1, 0};
  CtfState ctf_state = CtfState::corrected;
  /// Moving the image by this centres the particle.
  Offset origin = {0, 0};
};

/// Particles from anywhere: files, an array or a micrograph.
template <class Real>
struct Batch {
  /// The pixels before any shrinking. Preparation overwrites them.
  View<Real, 3> pixels;
  std::vector<ParticleFacts> particles;
};

enum class CtfUse {
  ignore,
  flip,   ///< Flips the phases of raw images. The multipliers are the filter that is left in them.
  apply,  ///< Prepares the images so that the multipliers complete a multiplication by the CTF.
};

/// The choices in a recipe, as plain values.
struct Steps {
  bool uses_ctfs() const { return ctf != CtfUse::ignore; }

  CtfUse ctf = CtfUse::ignore;
  /// Moves each image by its origin.
  bool centre = false;
  /// Fits the coefficients with Basis::expand, in place of Basis::analyze.
  bool least_squares = false;
  /// Repairs hot pixels, backgrounds and scales.
  bool repair = false;
  /// The standard deviation in the box to which repairs bring the background, where a model expects
  /// one. With 0, scales are left alone. The default is the survey's usual one.
  std::optional<double> deviation = {};
  /// Premultiplied images keep the square of their CTF, as they did for models of format version 1.
  bool keeps_second_ctf = false;
};

/// The steps, with the tables that carry them out. Copies are cheap, and threads may share one.
template <class Real>
struct Recipe {
  /// `stored_size` is the side of a batch's images, which shrink to the size of the basis. For
  /// oblong images it is their rows, and the steps may neither repair nor edit them.
  Recipe(const Steps& steps, int stored_size, const Basis<Real>& basis)
      : steps(steps),
        stored_size(stored_size),
        basis(basis),
        into_box(std::make_shared<const FourierEdit<Real>>(stored_size, basis.size())) {}

  /// Returns the same recipe for another basis of the same size.
  Recipe with_basis(const Basis<Real>& other) const {
    Recipe changed = *this;
    changed.basis = other;
    return changed;
  }
  int threads() const { return *basis.options().threads; }
  double radius() const { return *basis.options().radius; }
  Region region() const { return region_of(basis); }

  Steps steps;
  int stored_size;
  Basis<Real> basis;
  std::shared_ptr<const FourierEdit<Real>> into_box;
};

}  // namespace fdht::detail
