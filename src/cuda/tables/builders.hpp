// Builds the tables of each stage in cuda/kernels/arguments.hpp, with the CPU's weights.
#pragma once

#include <functional>

#include "cuda/tables/polar_grid.hpp"
#include "cuda/tables/tiled_matrix.hpp"

namespace fdht::detail::cuda {

/// The matrices are by far the largest tables. So this is called with their bytes before they are
/// filled, and throws if they would not fit.
using RequireRoom = std::function<void(std::size_t)>;

/// `pixel_rows` has the row of each pixel in the image.
template <class Real>
MatrixPair<Real> spreading_matrices(const PolarGrid& grid, const Settings& settings,
                                    std::span<const int> pixel_rows,
                                    const RequireRoom& require_room);

template <class Real>
MatrixPair<Real> radial_matrices(const PolarGrid& grid, const Settings& settings,
                                 const Modes& modes, std::span<const int> function_rows,
                                 const RequireRoom& require_room);

template <class Real>
struct RingTables {
  std::vector<RingTask> tasks;
  std::vector<Complex<Real>> twiddles;
  std::vector<Split<Real>> splits;
};

/// Each task takes as many strips as fit in `shared_bytes`.
template <class Real>
RingTables<Real> ring_tables(const PolarGrid& grid, int shared_bytes);

}  // namespace fdht::detail::cuda
