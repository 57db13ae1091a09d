#pragma once

#include "fdht/ctf.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// A negative B-factor grows with frequency, and must not overflow a float.
inline double lowest_b_factor(double pixel_size) { return -800 * pixel_size * pixel_size; }

/// The CTF at its mean defocus, as a function of a frequency whose unit is `cycles_per_pixel`.
Chirp ctf_chirp(const Ctf& ctf, double cycles_per_pixel);

}  // namespace fdht::detail
