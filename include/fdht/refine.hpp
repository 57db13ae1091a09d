/// \file
/// The commands `abinitio`, `refine` and `reconstruct`, as calls that give the same bits. Link
/// `fdht::particles`. See docs/reconstruction.md.
///
/// Where the particles have no pixel size, lengths in Å are in pixels.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fdht/ball.hpp"
#include "fdht/cluster.hpp"
#include "fdht/fsc.hpp"
#include "fdht/images.hpp"
#include "fdht/job.hpp"

namespace fdht {

/// The options of abinitio(), which refine() has too.
struct AbinitioOptions {
  /// The point group, on RELION's axes: Cn, Dn, T, O, I, or I1 to I4.
  std::string symmetry = "C1";
  /// The diameter of a ball that holds the molecule, in Å. Default: as the particles show it.
  std::optional<double> diameter = {};
  /// How far a particle may move from its origin, in pixels. Default: as for classify().
  std::optional<double> max_shift = {};
  /// The number of independent attempts at a first map. Default: 4, and more if they disagree.
  std::optional<int> starts = {};
  /// The same seed gives the same bits.
  std::uint64_t seed = 0;
  /// Ignores the CTFs in a STAR file.
  bool no_ctf = false;
  /// Goes on from the last iteration of a run with the same output, if one was stopped.
  bool resume = false;
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// The options of refine().
struct RefineOptions {
  /// The map to start from. It may have any box, voxel size, scale and sign. Default: a first map,
  /// as abinitio() makes it.
  std::optional<FileOrVoxels> reference = {};
  /// The reference's voxel size in Å. Default: the file's, or else the one that fits the particles.
  std::optional<double> reference_pixel_size = {};
  /// As in AbinitioOptions.
  std::string symmetry = "C1";
  /// As in AbinitioOptions.
  std::optional<double> diameter = {};
  /// As in AbinitioOptions.
  std::optional<double> max_shift = {};
  /// As in AbinitioOptions. It applies only without a reference.
  std::optional<int> starts = {};
  /// The reference is cut at this resolution, in Å, and only finer detail can show that the map is
  /// right. Default: 1/12 of the diameter.
  std::optional<double> reference_resolution = {};
  /// The finest resolution that alignment may use, in Å. Default: what the half maps support.
  std::optional<double> resolution = {};
  /// The B-factor that sharpens the map, in Å². Negative values sharpen. Default: fitted.
  std::optional<double> b_factor = {};
  /// The run stops after this many iterations, even if it has not converged. Default: 40.
  std::optional<int> max_iterations = {};
  /// The same seed gives the same bits.
  std::uint64_t seed = 0;
  /// Ignores the CTFs in a STAR file.
  bool no_ctf = false;
  /// Goes on from the last iteration of a run with the same output, if one was stopped.
  bool resume = false;
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// The options of reconstruct().
struct ReconstructOptions {
  /// As in AbinitioOptions. The poses must refer to a map on these axes.
  std::string symmetry = "C1";
  /// Ignores the CTFs in a STAR file.
  bool no_ctf = false;
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// The result of abinitio(), refine() and reconstruct(). Maps are `[z][y][x]`, with the particles'
/// size and pixel size, and their density is positive, since dark particles are inverted.
struct Reconstruction {
  /// The particles that made the map.
  Particles particles;

  /// From refine(), it is filtered, sharpened and masked, and from abinitio() filtered and masked.
  /// Either gives all 0 if the particles show nothing. From reconstruct(), it is none of these.
  std::vector<float> map = {};
  /// The unfiltered, unmasked map of each half of the particles.
  std::array<std::vector<float>, 2> half_maps = {};
  /// The half maps' correlation inside the mask, corrected for the mask. Entry s is the shell of s
  /// cycles across the box, up to the last one that the box holds whole, which is size / 2 - 1.
  std::vector<double> fsc = {};
  /// Where that correlation falls below 0.143, in Å. It is infinite if none can be stated.
  double resolution = 0;
  /// The B-factor that has sharpened the map, in Å².
  double b_factor = 0;
  /// How well the best start agrees with the next most alike, from 0 to 1, if starts were compared.
  std::optional<double> agreement = {};

  /// For each particle, the matrix that takes the point (x, y, 0) of its spectrum to the map's
  /// (x, y, z), where x is the fastest axis. It is Rz(rot) Ry(tilt) Rz(psi) for RELION's angles.
  std::vector<Matrix3> rotations = {};
  std::vector<Offset> origins = {};    ///< Each particle's origin in pixels, including the input's.
  std::vector<double> contrasts = {};  ///< Each particle's strength relative to the map.
  /// Each particle's weight in the map, from 0 to 1. It is low for junk, and 0 for a duplicate.
  std::vector<double> weights = {};
  std::vector<std::uint8_t> halves = {};  ///< Each particle's half, 0 or 1.

  /// The text of `run_report.html`, which shows the result with its warnings.
  std::string report = {};
};

/// Makes a first map from nothing, and finds each particle's pose in it. With an `output`, such as
/// `map/run`, it writes the command's files, and keeps one from which a stopped run can resume. A
/// `cluster` runs only the passes over all the particles.
Reconstruction abinitio(const Particles& particles, const Output& output = {},
                        const AbinitioOptions& options = {}, const Monitor& monitor = {},
                        const Cluster& cluster = {});

/// Refines a map in two independent halves until it has converged. The output and the
/// cluster are as for abinitio().
Reconstruction refine(const Particles& particles, const Output& output = {},
                      const RefineOptions& options = {}, const Monitor& monitor = {},
                      const Cluster& cluster = {});

/// Makes a map from the poses in the particles' table. With an `output`, such as `map.mrc`, it
/// writes the map, and its half maps and pictures beside it.
Reconstruction reconstruct(const Particles& particles, const Output& output = {},
                           const ReconstructOptions& options = {}, const Monitor& monitor = {},
                           const Cluster& cluster = {});

}  // namespace fdht
