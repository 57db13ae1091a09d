// Multiplies rows by a sparse matrix that is made of dense tiles. A thread keeps one pack of each
// of a tile's outputs in registers. Weights come through shared memory, and inputs straight from
// the rows. Both are fetched half a chunk before they are needed.
#pragma once

#include "cuda/kernels/thread.hpp"

namespace fdht::detail::cuda {

template <class Real, int Tiles, int Height>
class ProductThread {
 public:
  FDHT_DEVICE ProductThread(const Product<Real, Tiles, Height>& kernel, const Assignment& block,
                            int part)
      : table_(kernel.table),
        in_(as_rows(kernel.in + block.offset + thread_ % packs_in_row)),
        first_output_(part * Height) {}

  FDHT_DEVICE void multiply(int first_chunk, int chunks) {
    const Values* weights = table_.weights + std::size_t{chunk_packs} * first_chunk + thread_;
    const int* sources = table_.sources + std::size_t{product_threads} * first_chunk;
    fetch_weights(weights);
    int later_source = chunks > 1 ? sources[product_threads + thread_] : 0;
    fetch_inputs(sources, 0);
    fetch_inputs(sources, 1);

    // The last chunk fetches nothing, and stands apart so that the loop has no branch.
    FDHT_KEEP_LOOP
    for (int next = 1; next < chunks; ++next) {
      const Staged& staged = stage(next, later_source);
      weights += chunk_packs;
      sources += product_threads;
      fetch_weights(weights);
      if (next + 1 < chunks) later_source = sources[product_threads + thread_];
      add_inputs(staged, 0);
      fetch_inputs(staged.next_sources, 0);
      // No data needs this barrier. Without it the compiler moves all fetches to the end of the
      // loop, where no arithmetic hides their latency.
      barrier();
      add_inputs(staged, 1);
      fetch_inputs(staged.next_sources, 1);
    }
    const Staged& staged = stage(chunks, later_source);
    add_inputs(staged, 0);
    add_inputs(staged, 1);
  }

  FDHT_DEVICE void write(int task, Pack<Real>* out) const {
    const int* const targets =
        table_.targets + (task * tile_height + first_output_) * slots + slot_;
    auto* const own = as_rows(out + thread_ % packs_in_row);
    int rows[Height];
    FDHT_UNROLL
    for (int output = 0; output < Height; ++output) rows[output] = targets[output * slots];
    FDHT_UNROLL
    for (int output = 0; output < Height; ++output) {
      if (rows[output] != no_row) *own[rows[output]] = sums_[output];
    }
  }

 private:
  using Values = Pack<Real>;
  static constexpr int tile_packs = tile_height / Values::size;
  static constexpr int chunk_packs = steps_in_chunk * Tiles * tile_packs;
  static constexpr int own_packs = (chunk_packs + product_threads - 1) / product_threads;
  static constexpr int half_chunk = steps_in_chunk / 2;
  static_assert(steps_in_chunk * slots == product_threads, "a thread stages one source");

  struct Staged {
    Values weights[chunk_packs];
    int next_sources[product_threads];
  };
  static_assert(2 * sizeof(Staged) == Product<Real, Tiles, Height>::shared_bytes);

  FDHT_DEVICE bool stages_weights() const {
    return chunk_packs >= product_threads || thread_ < chunk_packs;
  }

  FDHT_DEVICE void fetch_weights(const Values* own) {
    if (!stages_weights()) return;
    FDHT_UNROLL
    for (int i = 0; i < own_packs; ++i) weights_[i] = own[i * product_threads];
  }

  /// Two buffers take turns, so one can be filled while other threads still read the other.
  FDHT_DEVICE const Staged& stage(int turn, int source) const {
    Staged& staged = static_cast<Staged*>(shared_memory())[turn & 1];
    if (stages_weights()) {
      FDHT_UNROLL
      for (int i = 0; i < own_packs; ++i)
        staged.weights[i * product_threads + thread_] = weights_[i];
    }
    staged.next_sources[thread_] = source;
    barrier();
    return staged;
  }

  FDHT_DEVICE void fetch_inputs(const int* sources, int half) {
    FDHT_UNROLL
    for (int step = half * half_chunk; step < (half + 1) * half_chunk; ++step)
      inputs_[step] = *in_[sources[step * slots + slot_]];
  }

  FDHT_DEVICE void add_inputs(const Staged& staged, int half) {
    const Values* const own =
        staged.weights + slot_ / (slots / Tiles) * tile_packs + first_output_ / Values::size;
    FDHT_UNROLL
    for (int step = half * half_chunk; step < (half + 1) * half_chunk; ++step) {
      FDHT_UNROLL
      for (int pack = 0; pack < Height / Values::size; ++pack) {
        const Values weights = own[step * Tiles * tile_packs + pack];
        FDHT_UNROLL
        for (int i = 0; i < Values::size; ++i) {
          Values& sum = sums_[pack * Values::size + i];
          FDHT_UNROLL
          for (int lane = 0; lane < Values::size; ++lane)
            sum.values[lane] = fma(weights.values[i], inputs_[step].values[lane], sum.values[lane]);
        }
      }
    }
  }

  int thread_ = thread_index();
  int slot_ = thread_ / packs_in_row;
  const ProductTable<Real>& table_;
  const Values (*in_)[packs_in_row];
  int first_output_;
  Values sums_[Height] = {};
  Values inputs_[steps_in_chunk] = {};
  Values weights_[own_packs] = {};
};

template <class Real, int Tiles, int Height>
FDHT_DEVICE void run(const Product<Real, Tiles, Height>& kernel) {
  constexpr int parts = tile_height / Height;
  const Assignment block(kernel.groups, block_index() / parts);
  if (block.is_idle) return;
  ProductThread<Real, Tiles, Height> thread(kernel, block, block_index() % parts);
  const int first_chunk = kernel.table.starts[block.task];
  const int chunks = kernel.table.starts[block.task + 1] - first_chunk;
  if (chunks > 0) thread.multiply(first_chunk, chunks);
  thread.write(block.task, kernel.out + block.offset);
}

}  // namespace fdht::detail::cuda
