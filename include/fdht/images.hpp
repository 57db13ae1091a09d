/// \file
/// Shifts, phase flips and binning. They are not diagonal in the basis, so they act on the pixels.
///
/// These treat a square image as periodic and read all of it, so a NaN anywhere may spoil that
/// image. They throw std::invalid_argument before they write. `threads` is as in Options. shift()
/// and flip_phases() take one argument for each image or one for all, and may work in place.
/// They are several times slower if the size has a prime factor above 13.
#pragma once

#include <complex>
#include <optional>
#include <span>

#include "fdht/ctf.hpp"
#include "fdht/view.hpp"

namespace fdht {

/// A move in pixels, towards higher indices.
struct Offset {
  double rows;     ///< Down, with row 0 on top.
  double columns;  ///< To the right.
};

/// Moves each image's content by its offset, with Fourier interpolation.
void shift(View<const float, 3> images, std::span<const Offset> offsets, View<float, 3> out,
           std::optional<int> threads = {});
void shift(View<const double, 3> images, std::span<const Offset> offsets, View<double, 3> out,
           std::optional<int> threads = {});

/// Moves the real and the imaginary part alike. At an even size, the Nyquist wave has no direction,
/// so a move by d multiplies it by cos πd, as in a real image.
void shift(View<const std::complex<float>, 3> images, std::span<const Offset> offsets,
           View<std::complex<float>, 3> out, std::optional<int> threads = {});
void shift(View<const std::complex<double>, 3> images, std::span<const Offset> offsets,
           View<std::complex<double>, 3> out, std::optional<int> threads = {});

/// Multiplies each image's spectrum by the sign of its CTF, astigmatism included.
void flip_phases(View<const float, 3> images, std::span<const Ctf> ctfs, View<float, 3> out,
                 std::optional<int> threads = {});
void flip_phases(View<const double, 3> images, std::span<const Ctf> ctfs, View<double, 3> out,
                 std::optional<int> threads = {});

/// Crops each image's spectrum to the size of `out`, which is square and no larger. The mean stays,
/// and the centre pixel stays the centre pixel.
void downsample(View<const float, 3> images, View<float, 3> out, std::optional<int> threads = {});
void downsample(View<const double, 3> images, View<double, 3> out, std::optional<int> threads = {});

}  // namespace fdht
