#pragma once

#include "fdht/ctf.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// Returns the lowest B-factor in Å². A negative one grows with frequency, and must not overflow a
/// float. This one gives e^64 at the largest bandlimit, 0.56 cycles per pixel.
inline double lowest_b_factor(double pixel_size) { return -800 * pixel_size * pixel_size; }

/// Returns the CTF at its mean defocus, as a function of a frequency whose unit is
/// `cycles_per_pixel`.
Chirp ctf_chirp(const Ctf& ctf, double cycles_per_pixel);

}  // namespace fdht::detail
