#include "pixels/ctf.hpp"

#include <cmath>

#include "support/message.hpp"

namespace fdht::detail {

Chirp ctf_chirp(const Ctf& ctf, double cycles_per_pixel) {
  const double volts = ctf.voltage * 1e3;
  const double wavelength = 12.2643247 / std::sqrt(volts * (1 + 0.978466e-6 * volts));
  const double unit_squared = square(cycles_per_pixel / ctf.pixel_size);
  return {
      .constant = ctf.phase_shift / 180 + std::asin(ctf.amplitude_contrast) / pi,
      .quadratic = wavelength * ctf.defocus * unit_squared,
      .quartic = -ctf.cs * 1e7 / 2 * wavelength * square(wavelength * unit_squared),
      .decay = ctf.b_factor / 4 * unit_squared,
      .scale = ctf.scale,
  };
}

void check_ctfs(std::string_view call, std::span<const Ctf> ctfs) {
  for (std::size_t i = 0; i < ctfs.size(); ++i) {
    const auto require = [&](std::string_view name, double value, double low, double high,
                             std::string_view unit) {
      if (value >= low && value <= high) return;
      reject(call, ": ", name, " is ", value, ctfs.size() > 1 ? text(" for image ", i) : "",
             "; give one from ", low, " to ", high, unit);
    };
    // These ranges are judgements: wide enough for any microscope, and narrow enough to catch most
    // wrong units.
    const Ctf& ctf = ctfs[i];
    require("pixel_size", ctf.pixel_size, 0.01, 1e4, " Å");
    require("defocus", ctf.defocus, -1e7, 1e7, " Å");
    require("voltage", ctf.voltage, 1, 5000, " kV");
    require("cs", ctf.cs, -100, 100, " mm");
    require("amplitude_contrast", ctf.amplitude_contrast, 0, 1, "");
    require("phase_shift", ctf.phase_shift, -1e4, 1e4, " degrees");
    require("b_factor", ctf.b_factor, lowest_b_factor(ctf.pixel_size), 1e9, " Å²");
    require("scale", ctf.scale, -1e6, 1e6, "");
    require("astigmatism", ctf.astigmatism, -1e7, 1e7, " Å");
    require("astigmatism_angle", ctf.astigmatism_angle, -1e4, 1e4, " degrees");
  }
}

}  // namespace fdht::detail
