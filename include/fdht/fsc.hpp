/// \file
/// The command `fsc`: the Fourier shell correlation of two maps. Link `fdht::particles`.
#pragma once

#include <filesystem>
#include <optional>
#include <variant>
#include <vector>

#include "fdht/job.hpp"
#include "fdht/view.hpp"

namespace fdht {

/// An MRC, NPY or TIFF file, or voxels as `[z][y][x]`.
using FileOrVoxels =
    std::variant<std::filesystem::path, View<const float, 3>, View<const double, 3>>;

/// The options of fsc().
struct FscOptions {
  /// The size of the voxels, in Å. Default: as the files' headers say.
  std::optional<double> pixel_size = {};
  /// A soft mask in the maps' box, with values from 0 to 1.
  std::optional<FileOrVoxels> mask = {};
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// The result of fsc(). Entry s of a curve is the shell of s cycles across the box, up to half of
/// its side. Lengths are in Å, or in voxels if there is no `pixel_size`.
struct ShellCorrelation {
  std::vector<double> frequencies = {};  ///< Each shell's cycles per unit of length.
  /// The maps' correlation. With a mask, it is that inside the mask, less what the mask adds.
  std::vector<double> correlation = {};
  std::vector<double> unmasked = {};  ///< The correlation over the whole box.
  std::vector<double> masked = {};    ///< That inside the mask, uncorrected. Empty without a mask.
  /// That inside the mask, once the finer shells have random phases. Empty without a mask.
  std::vector<double> randomised = {};
  /// The wavelength of the last shell before `correlation` first falls below 0.143, which is the
  /// threshold for two half maps. It is infinite if shell 1 is below.
  double resolution = 0;
  /// The same for 0.5, which is the threshold for a map against a model.
  double resolution_at_half = 0;
  /// Whether `correlation` stays above 0.143 to the last shell, so that `resolution` is a bound.
  bool is_limited_by_nyquist = false;
  std::optional<double> pixel_size = {};  ///< The size of the voxels in Å, if it is known.
};

/// Correlates two cubic maps of one box, shell by shell, and warns where the resolution cannot be
/// trusted. An `output` gets a plot (.png) or the curves (.star or .csv). See docs/volumes.md.
///
/// To correct for a mask, the phases are randomised from the shell where the unmasked curve falls
/// below 0.8. A map's mean is removed first if it exceeds the map's standard deviation.
///
/// It refuses maps that are blank or not finite, or that differ in box or voxel size.
ShellCorrelation fsc(const FileOrVoxels& a, const FileOrVoxels& b, const Output& output = {},
                     const FscOptions& options = {}, const Monitor& monitor = {});

}  // namespace fdht
