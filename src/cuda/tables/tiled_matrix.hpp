// A ProductTable while the host fills it.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "cuda/kernels/arguments.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::cuda {

template <class Real>
class TiledMatrix {
 public:
  /// A task has `tiles` tiles.
  explicit TiledMatrix(int tiles) : tiles_(tiles) {}

  /// Returns the task's number. Its entries exist after the next call of allocate().
  int add_task(int steps) {
    starts.push_back(starts.back() + divide_up(steps, steps_in_chunk));
    return tasks() - 1;
  }

  void allocate() {
    weights.resize(weight_count(), 0);
    sources.resize(steps() * slots, no_row);
    targets.resize(static_cast<std::size_t>(tasks()) * tile_height * slots, no_row);
  }

  int tiles() const { return tiles_; }
  int tasks() const { return static_cast<int>(starts.size()) - 1; }
  std::size_t steps() const { return std::size_t{steps_in_chunk} * starts.back(); }
  std::size_t weight_count() const { return steps() * tiles_ * tile_height; }
  /// The size after allocate().
  std::size_t bytes() const {
    return weight_count() * sizeof(Real) +
           (steps() + starts.size() * tile_height) * slots * sizeof(int);
  }

  // `tile` counts through all tasks, and `slot` within the tile.
  Real* weights_of(int tile, int step) {
    return &weights[(step_of(tile, step) * tiles_ + tile % tiles_) * tile_height];
  }
  int& source(int tile, int step, int slot) {
    return sources[step_of(tile, step) * slots + first_slot(tile) + slot];
  }
  int& target(int tile, int output, int slot) {
    return targets[(static_cast<std::size_t>(tile / tiles_) * tile_height + output) * slots +
                   first_slot(tile) + slot];
  }

  /// The kernel reads a row in every step, even where the weights are zero. This gives those steps
  /// a row that the task reads anyway, which is therefore initialised, and near at hand.
  void fill_idle_steps() {
    for (int task = 0; task < tasks(); ++task) {
      const std::span own(sources.data() + step_of(task * tiles_, 0) * slots,
                          sources.data() + step_of((task + 1) * tiles_, 0) * slots);
      if (!own.empty()) std::ranges::replace(own, no_row, int{std::ranges::max(own)});
    }
  }

  std::vector<int> starts = {0};
  std::vector<Real> weights;
  std::vector<int> sources, targets;

 private:
  std::size_t step_of(int tile, int step) const {
    return std::size_t{steps_in_chunk} * starts[tile / tiles_] + step;
  }
  int first_slot(int tile) const { return tile % tiles_ * (slots / tiles_); }

  int tiles_;
};

/// It also serves as an index into the arrays of matrices in Tables.
enum Direction { analysis, synthesis };

/// A stage's matrix and its transpose, which have the same weights.
template <class Real>
struct MatrixPair {
  explicit MatrixPair(int tiles) : analysis(tiles), synthesis(tiles) {}

  std::size_t bytes() const { return analysis.bytes() + synthesis.bytes(); }

  TiledMatrix<Real> analysis, synthesis;
};

}  // namespace fdht::detail::cuda
