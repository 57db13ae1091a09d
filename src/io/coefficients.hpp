// Coefficients on disk: a plain NPY array, and a JSON file of the same stem that describes it.
//
// The JSON object has these fields:
//   "format"         "fdht coefficients"
//   "version"        1 for square images on the default domain, 3 for any other, and 2 for a map
//   "domain"         "ball" for a map, or else "disk", which is also what a missing one means
//   "basis"          the arguments of fdht.Basis or fdht.BallBasis, by name. Only version 3 has
//                    "boundary", "inner_radius" and "centre", and may give "size" as rows, columns
//   "least_squares"  whether the coefficients were fitted
//   "pixel_size"     for images: in Å, or null
//   "map"            for a map: its "shape" before padding, its "axes", "voxel_size" and "origin",
//                    as in MapGrid. The coefficients are for the axes as they are stored
#pragma once

#include <variant>

#include "fdht/ball.hpp"
#include "io/map.hpp"

namespace fdht::io {

inline constexpr std::array<std::string_view, 2> dtype_names = {"float32", "float64"};
inline constexpr std::array<std::string_view, 2> kind_names = {"real", "complex"};
inline constexpr std::array<std::string_view, 2> order_names = {"eigenvalue", "angular"};
inline constexpr std::array<std::string_view, 3> method_names = {"fast", "chebyshev", "dense"};
inline constexpr std::array<std::string_view, 2> boundary_names = {"dirichlet", "neumann"};

struct CoefficientInfo {
  std::array<int, 2> size;  ///< The rows and the columns of an image.
  bool is_double;
  Options options;  ///< The defaults are filled in. The number of threads is not stored.
  std::optional<double> pixel_size;
  bool least_squares;
};

/// Describes the coefficients of one map, which was padded to a cube if necessary.
struct BallCoefficientInfo {
  int size;
  bool is_double;
  BallOptions options;
  MapGrid grid;
  bool least_squares;
};

Path description_path(const Path& array);
/// Whether the array has a description beside it that fdht wrote, even a damaged one.
bool holds_coefficients(const Path& array);

/// Opens the array as a stack of images that are one pixel high.
std::unique_ptr<Stack> open_rows(const Path& array, const Warn& warn);

void write_description(OutputFile& file, const CoefficientInfo& info);
void write_description(OutputFile& file, const BallCoefficientInfo& info);
std::variant<CoefficientInfo, BallCoefficientInfo> read_description(const Path& array);

}  // namespace fdht::io
