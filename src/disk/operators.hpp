// The operators that only the disk has: rotation by an angle, and the multipliers of a CTF.
#pragma once

#include "disk/transform.hpp"
#include "math/rotation.hpp"
#include "pixels/ctf.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

/// Rotates one image's coefficients. It may work in place.
template <class Real, class Scalar>
void rotate(const Modes& modes, const Rotation<Real>& rotation, const Scalar* in, Scalar* out) {
  modes.for_each_pair([&](int order, std::size_t plus, std::size_t minus) {
    Scalar a = in[plus];
    Scalar b = in[minus];
    rotation.turn(order, a, b);
    out[minus] = b;
    out[plus] = a;
  });
}

template <class Real, class Scalar>
void rotate(const Transform<Real>& transform, View<const Scalar, 2> in,
            std::span<const double> angles, View<Scalar, 2> out) {
  const Check check("rotate", transform, in.shape(0));
  check.diagonal(in, out);
  check.angles(angles);
  check.apart(angles, out);
  transform.for_each_row(in.shape(0), [&](std::size_t i) {
    const Rotation<Real> rotation(for_image(angles, i), transform.modes.max_order());
    rotate(transform.modes, rotation, in[i].data(), out[i].data());
  });
}

template <class Real>
void ctf_multipliers(const Transform<Real>& transform, std::span<const Ctf> ctfs,
                     View<Real, 2> out) {
  Check("ctf", transform, ctfs.size()).rows("the outputs", out);
  check_ctfs("ctf", ctfs);
  const std::vector<double>& roots = transform.modes.roots;
  transform.for_each_row(ctfs.size(), [&](std::size_t i) {
    transform.instructions.template of<Real>().chirp(
        ctf_chirp(ctfs[i], transform.settings.cycles_per_pixel()), roots.data(), roots.size(),
        out[i].data());
  });
}

}  // namespace fdht::detail
