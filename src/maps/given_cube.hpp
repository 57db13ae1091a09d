// A cubic map from a file or from the caller's array, checked and brought to `[z][y][x]`.
#pragma once

#include "estimate/projection/scaled_cube.hpp"
#include "fdht/fsc.hpp"
#include "maps/map.hpp"

namespace fdht::detail {

class GivenCube {
 public:
  /// Reads only a file's header, so that maps can be refused before any work. Messages call an
  /// array by its `role`. `voxel_size`, in Å, overrules the file's.
  GivenCube(const FileOrVoxels& source, std::string_view role, std::optional<double> voxel_size,
            Job& job);

  /// It refuses NaN, and may be called only once.
  map3d::ScaledCube read(map3d::ScaledCube::LargeLevel level, Reporter& reporter);

  /// Throws a DataError for a file, and std::invalid_argument for an array.
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    if (std::holds_alternative<Path>(source_)) fail(name, parts...);
    reject(name, ": ", parts...);
  }

  std::string name;
  std::size_t side = 0;
  std::optional<double> voxel_size;
  /// The position of the first voxel in Å, if a header gives it.
  std::optional<Vector3> origin;

 private:
  FileOrVoxels source_;
  std::optional<Map<double>> file_;
};

/// Whether two voxel sizes agree to 0.1%. That is a judgement: it allows for rounding in headers,
/// and moves the edge of a box of 500 voxels by a quarter of one.
inline bool is_same_voxel_size(double a, double b) {
  constexpr double most_difference = 1e-3;
  return std::abs(a - b) <= most_difference * std::max(a, b);
}

}  // namespace fdht::detail
