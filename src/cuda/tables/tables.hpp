// All the tables of a basis, in the GPU's memory.
#pragma once

#include <array>
#include <optional>

#include "cuda/device.hpp"
#include "cuda/tables/tiled_matrix.hpp"
#include "disk/settings.hpp"

namespace fdht::detail::cuda {

/// The choices that change the speed but not one bit of the results. The benchmark varies them.
struct Tuning {
  /// No GPU has timed these defaults. They follow from counts of bytes and of warps.
  std::size_t scratch_bytes = std::size_t{256} << 20;
  /// The shared memory of a block of ring FFTs. The default depends on the longest ring.
  std::optional<int> ring_bytes = {};
  /// A product takes short tiles if it would otherwise have fewer blocks for each multiprocessor.
  int fewest_blocks = 2;
};

template <class Real>
struct Matrix {
  ProductTable<Real> table;
  int tiles;  ///< In each task. It selects the kernel.
  int tasks;
  std::size_t steps;
};

template <class Real>
struct Tables {
  /// The caller must hold a Device::Scope. `memory` comes to own the tables.
  Tables(const Settings& settings, const Tuning& tuning, const Device& device, Memory& memory);

  Layout pixels, functions;
  int pixel_rows, sample_rows, order_rows;
  std::array<Matrix<Real>, 2> spreading, radial;

  const RingTask* ring_tasks;
  const Complex<Real>* twiddles;
  const Split<Real>* splits;
  int ring_task_count, ring_bytes, ring_threads;

  const Pair* pairs;  ///< These are in the order of the coefficients.
  const double* pair_roots;
  int pair_count;

  const Segment* segments;
  /// Each class's first segment, and the end.
  std::array<int, symmetry_classes + 1> class_starts{};
};

}  // namespace fdht::detail::cuda
