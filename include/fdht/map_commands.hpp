/// \file
/// The command `align-maps` as a function, and the options that the commands on maps share with
/// those on images. commands.hpp includes it. Link `fdht::particles`.
#pragma once

#include <array>
#include <filesystem>
#include <optional>

#include "fdht/ball.hpp"
#include "fdht/job.hpp"

namespace fdht::commands {

/// The precision in which a command computes.
enum class Dtype {
  automatic,  ///< float32, unless eps is below what that supports.
  float32,    ///< Single precision.
  float64,    ///< Double precision.
};

/// How a command turns images or a map into coefficients.
///
/// The hole of an annulus has a fixed place in the stored images. It is filled with the median of
/// its rim as they are read, so only ParticleOptions::skip_nonfinite sees what it held. A pixel
/// outside the disk may be NaN. Results are 0 in the hole and outside the disk.
struct Expansion {
  /// Whether the command computes in double precision.
  bool is_double() const;

  /// The basis. With a `centre`, the images may be oblong and keep their shape, unless they are
  /// binned, aligned or given a CTF. For a map, `max_order`, `order`, `method`, `boundary`,
  /// `inner_radius` and `centre` must keep their defaults.
  Options basis = {};
  /// The precision.
  Dtype dtype = Dtype::automatic;
  /// Fits the coefficients by least squares, in place of analyzing. Except in analyze(),
  /// Neumann's boundary implies it, and a default bandlimit of 0.9 of Nyquist, which also caps a
  /// Cutoff.
  bool least_squares = false;
  /// The highest degree, for a map. Default: all.
  std::optional<int> max_degree = {};
};

/// Where lowpass() cuts off. Give one of these, or else the basis's bandlimit.
struct Cutoff {
  std::optional<double> resolution = {};  ///< The finest detail to keep, in Å.
  std::optional<double> nyquist = {};     ///< The cut-off as a fraction of the Nyquist frequency.
};

/// The options of align_maps().
struct MapFitOptions {
  /// Allows a change of hand.
  bool reflections = false;
  /// The size of the map's voxels, in Å. Default: as its header says.
  std::optional<double> pixel_size = {};
  /// The size of the reference's voxels, in Å. Default: as its header says.
  std::optional<double> reference_pixel_size = {};
  /// The number of threads, as in Options::threads.
  std::optional<int> threads = {};
};

/// The result of align_maps(). What the map holds at p moves to `matrix * p + shift`, where p has
/// the coordinates x, y and z, whatever the files' axis orders. The command's `--json` has the same
/// names, but `rot`, `tilt` and `psi` for `euler_degrees`, and `unit` for `is_in_angstroms`.
struct MapFit {
  /// The rotation. Its determinant is -1 if the hand changes.
  Matrix3 matrix;
  /// RELION's rot, tilt and psi, in degrees, for the rotation that follows any flip of x. With
  /// them, `relion_project` shows the map as the reference looks along z.
  std::array<double, 3> euler_degrees;
  /// Whether the hand changes.
  bool reflected;
  /// The shift, if positions are measured from each map's centre voxel.
  std::array<double, 3> shift;
  /// The shift, if positions are measured in the headers' coordinates, as an atomic model's are.
  std::array<double, 3> translation;
  /// Whether both shifts are in Å. Otherwise they are in voxels.
  bool is_in_angstroms;
  /// The correlation over the reference's box as the headers place the maps, unless one is
  /// constant.
  std::optional<double> correlation_before;
  /// Pearson's correlation over the reference's box once the maps are aligned. Noise lowers it.
  std::optional<double> correlation_after;
  /// The correlation around the molecule, from 0 to 1, after both maps are filtered alike to about
  /// a fifth of its radius.
  double score;
};

/// Turns and moves a map onto a reference, and writes it on the reference's grid, with the
/// reference's header. See docs/volumes.md.
///
/// The maps need not be cubes, and may have any axis order. The output's is always 1, 2, 3, which
/// RELION assumes. It keeps the map's own values, apart from detail that is too fine for the new
/// grid's finest axis. Where the map does not reach, it has the map's background.
MapFit align_maps(const std::filesystem::path& map, const std::filesystem::path& reference,
                  const Output& output, const MapFitOptions& options = {},
                  const Monitor& monitor = {});

}  // namespace fdht::commands
