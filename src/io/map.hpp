// One three-dimensional map in a file, with its place in space.
#pragma once

#include <array>
#include <optional>

#include "io/mrc_header.hpp"
#include "support/claim.hpp"

namespace fdht::io {

struct MapGrid {
  std::size_t count() const { return shape[0] * shape[1] * shape[2]; }
  /// Returns the number of voxels along x, y and z.
  std::array<std::size_t, 3> sides() const;
  /// Returns the steps in the stored array along x, y and z.
  std::array<std::size_t, 3> strides() const;

  std::array<std::size_t, 3> shape;     ///< As stored: sections, rows and columns.
  std::array<int, 3> axes = {2, 1, 0};  ///< Which of x, y and z each of those runs along.
  std::optional<std::array<double, 3>> voxel_size = {};  ///< In Å, along x, y and z.
  /// The position of the first voxel, in Å. It is 0 without a voxel size.
  std::array<double, 3> origin = {};
};

struct MapInfo {
  /// Gives a map that states no voxel size one, in Å, as if open_map() had been told it.
  void assume_voxel_size(double size);

  MapGrid grid;
  /// The header of an MRC file. write_map() carries it over to the output.
  std::optional<mrc::Header> header = {};
  /// The cell's angles, if they are not all right angles.
  std::optional<std::array<double, 3>> skew = {};
  detail::Claim claim = detail::Claim::none;
  /// Whether the file is named .map. ChimeraX places such a file by its start indices alone.
  bool is_ccp4 = false;
};

struct MapFile {
  MapInfo info;
  std::unique_ptr<Stack> sections;
};

/// Opens an MRC, NPY or TIFF file, unless its header shows that it holds images. `voxel_size`, in
/// Å, overrules the file's.
MapFile open_map(const Path& path, std::optional<double> voxel_size, const Warn& warn);

/// Whether the extension is .mrc, .map or .npy.
bool names_a_map(const Path& path);
/// Throws std::invalid_argument for any other extension.
Format map_format(const Path& path);

/// The order of an MRC output's axes: that of its grid, or 1, 2, 3. NPY always has the latter.
enum class AxisOrder { as_stored, usual };

/// Writes `values`, which are in the grid's stored order. Only NPY keeps float64 and complex
/// values.
template <class Real>
void write_map(OutputFile& file, const MapInfo& info, std::span<const Real> values,
               const Warn& warn, Channels channels = Channels::grey,
               AxisOrder order = AxisOrder::as_stored);

}  // namespace fdht::io
