/// \file
/// The contrast transfer function (CTF) of a microscope.
#pragma once

#include <span>
#include <string_view>

namespace fdht {

/// A contrast transfer function, in RELION's sign. The formula is in docs/conventions.md.
struct Ctf {
  double pixel_size;                ///< In Å.
  double defocus;                   ///< In Å, positive for underfocus: (U + V) / 2.
  double voltage = 300;             ///< In kV.
  double cs = 2.7;                  ///< Spherical aberration in mm.
  double amplitude_contrast = 0.1;  ///< From 0 to 1.
  double phase_shift = 0;           ///< In degrees.
  double b_factor = 0;              ///< In Å².
  double scale = 1;                 ///< A factor on the whole function.
  double astigmatism = 0;           ///< In Å: (U - V) / 2. Only flip_phases() uses it.
  double astigmatism_angle = 0;     ///< Degrees from the column axis towards the row axis.
};

namespace detail {

/// Throws std::invalid_argument for the first parameter that is unphysical. The message starts with
/// `call`. Every call that takes a CTF makes this check itself.
void check_ctfs(std::string_view call, std::span<const Ctf> ctfs);

}  // namespace detail
}  // namespace fdht
