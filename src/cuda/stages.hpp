// Queues the stages of kernels/arguments.hpp, for as many images as the scratch memory holds.
#pragma once

#include "cuda/transform.hpp"

namespace fdht::detail::cuda {

template <class Real>
class Stages {
 public:
  using Rows = Pack<Real>*;
  using Capacity = typename Scratch<Real>::Capacity;

  /// Takes as many images as fit, from the start of a batch of `count`. Each takes `parts`
  /// lanes: one if it is real, and two if it is complex.
  Stages(const Transform<Real>& transform, Capacity capacity, std::size_t count, int parts,
         Stream stream)
      : transform(transform),
        stream(stream),
        parts(parts),
        images(
            static_cast<int>(std::min<std::size_t>(count, capacity.groups * lanes<Real> / parts))),
        groups{divide_up(images * parts, lanes<Real>), capacity.stride, nullptr} {}

  void read_pixels(Batch<const Real> in, bool subtracts = false) const {
    read(tables_.pixels, in.is_complex ? Encoding::complex : Encoding::real, in, pixels_,
         subtracts);
  }
  void write_pixels(Batch<Real> out) const {
    write(tables_.pixels, out.is_complex ? Encoding::complex : Encoding::real, pixels_, out);
  }
  void read_functions(Batch<const Real> in) const {
    read(tables_.functions, encoding_of(in.is_complex), in, functions, false);
  }
  void write_functions(Rows from, Batch<Real> out) const {
    write(tables_.functions, encoding_of(out.is_complex), from, out);
  }

  /// Analysis goes from the pixels to `to`, and synthesis from `from` to the pixels.
  void analyze(Rows to) const {
    spread(analysis);
    transform_rings(analysis);
    apply_radial(analysis, to);
  }
  void synthesize(Rows from) const {
    apply_radial(synthesis, from);
    transform_rings(synthesis);
    spread(synthesis);
  }

  void spread(Direction direction) const {
    multiply(tables_.spreading, direction, pixels_, samples_);
  }
  void transform_rings(Direction direction) const {
    direction == analysis ? launch_rings<true>() : launch_rings<false>();
  }
  void apply_radial(Direction direction, Rows of_functions) const {
    multiply(tables_.radial, direction, orders_, of_functions);
  }

  /// Starts a block for each task and each group.
  template <class Kernel>
  void launch(const Kernel& kernel, int tasks, int shared_bytes,
              int threads = KernelOf<Kernel>::threads) const {
    transform.device.launch(kernel, static_cast<std::size_t>(tasks) * groups.count, shared_bytes,
                            stream, threads);
  }

  const Transform<Real>& transform;
  Stream stream;
  int parts, images;
  Groups groups;
  Rows functions = transform.scratch.samples_or_functions;

 private:
  Encoding encoding_of(bool is_complex) const {
    if (!is_complex) return Encoding::real;
    return parts == 2 ? Encoding::complex_kind : Encoding::real_as_complex;
  }

  void read(const Layout& layout, Encoding encoding, Batch<const Real> in, Rows to,
            bool subtracts) const {
    launch(ToRows<Real>{groups, layout, encoding, images, in.values, to, subtracts},
           divide_up(layout.length, transposer_threads), transposer_tile_bytes);
  }

  void write(const Layout& layout, Encoding encoding, Rows from, Batch<Real> out) const {
    launch(FromRows<Real>{groups, layout, encoding, images, from, out.values},
           divide_up(layout.length, transposer_threads),
           (pairs_functions(encoding) ? 2 : 1) * transposer_tile_bytes);
  }

  /// Analysis goes from `upper` to `lower`.
  void multiply(const std::array<Matrix<Real>, 2>& matrices, Direction direction, Rows upper,
                Rows lower) const {
    const Matrix<Real>& matrix = matrices[direction];
    if (direction == synthesis) std::swap(upper, lower);
    matrix.tiles == spreading_tiles ? launch_product<spreading_tiles>(matrix, upper, lower)
                                    : launch_product<radial_tiles>(matrix, upper, lower);
  }

  template <int Tiles>
  void launch_product(const Matrix<Real>& matrix, Rows in, Rows out) const {
    using Tall = Product<Real, Tiles, tile_height>;
    using Short = Product<Real, Tiles, short_height>;
    if (matrix.tasks * groups.count >=
        transform.tuning.fewest_blocks * transform.device.multiprocessors) {
      launch(Tall{groups, matrix.table, in, out}, matrix.tasks, Tall::shared_bytes);
    } else {
      launch(Short{groups, matrix.table, in, out}, matrix.tasks * (tile_height / short_height),
             Short::shared_bytes);
    }
  }

  template <bool IsAnalysis>
  void launch_rings() const {
    launch(RingFft<Real, IsAnalysis>{groups, tables_.ring_tasks, tables_.twiddles, tables_.splits,
                                     samples_, orders_},
           tables_.ring_task_count, tables_.ring_bytes, tables_.ring_threads);
  }

  const Tables<Real>& tables_ = transform.tables;
  Rows pixels_ = transform.scratch.pixels_or_orders;
  Rows samples_ = transform.scratch.samples_or_functions;
  Rows orders_ = transform.scratch.pixels_or_orders;
};

/// Takes a turn with the scratch memory, and calls work(stages, in, out) for each part of a batch
/// that fits in it.
template <class Real, class Work>
void for_each_part(const Transform<Real>& transform, typename Stages<Real>::Capacity capacity,
                   const Call& call, Batch<const Real> in, Batch<Real> out, Stream stream,
                   const Work& work) {
  const typename Scratch<Real>::Turn turn(transform.scratch, stream, call.is_capturing());
  // An image is complex only if both sides are.
  const int parts = std::min(in.parts(), out.parts());
  for (std::size_t first = 0; first < in.count;) {
    const Stages<Real> stages(transform, capacity, in.count - first, parts, stream);
    work(stages, in.slice(first, stages.images), out.slice(first, stages.images));
    first += stages.images;
  }
}

}  // namespace fdht::detail::cuda
