// Moves values between the caller's arrays and rows. A tile in shared memory lets both sides be
// read and written in whole cache lines. The kinds are converted here, as in harmonics/kinds.hpp.
#pragma once

#include "cuda/kernels/thread.hpp"

namespace fdht::detail::cuda {

/// One row, in a thread's registers.
template <class Real>
struct Row {
  FDHT_DEVICE Real& operator[](int lane) {
    return packs[lane / Pack<Real>::size].values[lane % Pack<Real>::size];
  }

  /// An image has `Parts` lanes. With one, it is real.
  template <int Parts>
  FDHT_DEVICE Complex<Real> of_image(int image) {
    return {(*this)[image * Parts], Parts == 2 ? (*this)[image * Parts + Parts - 1] : 0};
  }

  template <int Parts>
  FDHT_DEVICE void set_image(int image, Complex<Real> value) {
    (*this)[image * Parts] = value.re;
    if constexpr (Parts == 2) (*this)[image * Parts + 1] = value.im;
  }

  Pack<Real> packs[packs_in_row];
};

/// The images of one group in the caller's array.
template <class Value, int Count>
struct ImagesOfGroup {
  template <class Kernel, class Real>
  FDHT_DEVICE ImagesOfGroup(const Kernel& kernel, Real* all, int group)
      : length(kernel.layout.length),
        count(kernel.images - group * Count),
        values(reinterpret_cast<Value*>(all) + static_cast<std::size_t>(length) * group * Count) {}

  /// Calls visit(image, its values). Past the end of the batch it repeats the last image, so that
  /// no branch separates the loads.
  template <class Visit>
  FDHT_DEVICE void read_each(const Visit& visit) const {
    FDHT_UNROLL
    for (int image = 0; image < Count; ++image)
      visit(image, values + static_cast<unsigned>((image < count ? image : count - 1) * length));
  }

  /// Stores value_of(image) as value i of each image.
  template <class Source>
  FDHT_DEVICE void write_each(int i, const Source& value_of) const {
    FDHT_UNROLL
    for (int image = 0; image < Count; ++image) {
      const Value value = value_of(image);
      if (image < count) values[static_cast<unsigned>(image * length + i)] = value;
    }
  }

  int length, count;
  Value* values;
};

template <int Parts, class Real>
FDHT_DEVICE void read_complex_kind(const ToRows<Real>& kernel, int group, int i, Row<Real>& row) {
  const int order = kernel.layout.orders[i];
  const int partner = kernel.layout.partners[i];
  const int plus = order < 0 ? partner : i;
  const int minus = order < 0 ? i : partner;
  const Real parity = order % 2 == 0 ? 1 : -1;
  ImagesOfGroup<const Complex<Real>, lanes<Real> / Parts>(kernel, kernel.in, group)
      .read_each([&](int image, const Complex<Real>* alpha) {
        if constexpr (Parts == 2) {
          const Complex<Real> direct = alpha[plus];
          const Complex<Real> mirrored = alpha[minus] * parity;
          const Complex<Real> sum = order < 0 ? times_i(direct - mirrored) : direct + mirrored;
          row.template set_image<2>(image, order == 0 ? direct : sum * half_root_two<Real>);
        } else {
          // This loads only the parts that it needs, since both would not fit in the registers.
          const Real* const parts = reinterpret_cast<const Real*>(alpha) + (order < 0 ? 1 : 0);
          const Real direct = parts[2 * plus];
          const Real sum = parts[2 * minus] * parity + (order < 0 ? -direct : direct);
          row[image] = order == 0 ? direct : sum * half_root_two<Real>;
        }
      });
}

template <int Parts, class Real>
FDHT_DEVICE void write_complex_kind(const FromRows<Real>& kernel, int group, int i, Row<Real>& own,
                                    Row<Real>& partner) {
  const int order = kernel.layout.orders[i];
  const Real scale = order < 0 && order % 2 != 0 ? -half_root_two<Real> : half_root_two<Real>;
  ImagesOfGroup<Complex<Real>, lanes<Real> / Parts>(kernel, kernel.out, group)
      .write_each(i, [&](int image) {
        const Complex<Real> x = own.template of_image<Parts>(image);
        const Complex<Real> y = partner.template of_image<Parts>(image);
        return order == 0 ? x : (order < 0 ? y + times_i(x) : x - times_i(y)) * scale;
      });
}

template <class Real>
FDHT_DEVICE void read_images(const ToRows<Real>& kernel, int group, int i, Row<Real>& row) {
  switch (kernel.encoding) {
    case Encoding::real:
      return ImagesOfGroup<const Real, lanes<Real>>(kernel, kernel.in, group)
          .read_each([&](int image, const Real* values) { row[image] = values[i]; });
    case Encoding::complex:
      return ImagesOfGroup<const Complex<Real>, lanes<Real> / 2>(kernel, kernel.in, group)
          .read_each([&](int image, const Complex<Real>* values) {
            row.template set_image<2>(image, values[i]);
          });
    case Encoding::complex_kind:
      return read_complex_kind<2>(kernel, group, i, row);
    case Encoding::real_as_complex:
      return read_complex_kind<1>(kernel, group, i, row);
  }
}

/// A tile has a line for each thread. Towards the caller's array a thread has its own line, and
/// towards the rows eight threads share each line.
template <class Real>
class RowTile {
 public:
  /// A tile of partners follows the first one in shared memory.
  FDHT_DEVICE RowTile(const Layout& layout, int task, bool of_partners)
      : lines_(static_cast<Line*>(shared_memory()) + (of_partners ? transposer_threads : 0)) {
    FDHT_UNROLL
    for (int pass = 0; pass < packs_in_row; ++pass) {
      const int i = task * transposer_threads + line_of(pass);
      rows_[pass] = i < layout.length ? layout.rows[of_partners ? layout.partners[i] : i] : no_row;
    }
  }

  /// A line that has no row becomes 0.
  FDHT_DEVICE void fetch(const Pack<Real>* rows) const {
    Pack<Real> packs[packs_in_row] = {};
    FDHT_UNROLL
    for (int pass = 0; pass < packs_in_row; ++pass) {
      if (rows_[pass] != no_row) packs[pass] = *as_rows(rows + column_)[rows_[pass]];
    }
    FDHT_UNROLL
    for (int pass = 0; pass < packs_in_row; ++pass) lines_[line_of(pass)][column_] = packs[pass];
  }

  template <bool Subtracts>
  FDHT_DEVICE void store(Pack<Real>* rows) const {
    FDHT_UNROLL
    for (int pass = 0; pass < packs_in_row; ++pass) {
      if (rows_[pass] == no_row) continue;
      Pack<Real>& target = *as_rows(rows + column_)[rows_[pass]];
      Pack<Real> pack = lines_[line_of(pass)][column_];
      if constexpr (Subtracts) {
        const Pack<Real> present = target;
        FDHT_UNROLL
        for (int i = 0; i < Pack<Real>::size; ++i) pack.values[i] -= present.values[i];
      }
      target = pack;
    }
  }

  FDHT_DEVICE Row<Real> own_line() const {
    Row<Real> row;
    FDHT_UNROLL
    for (int pack = 0; pack < packs_in_row; ++pack) row.packs[pack] = lines_[thread_][pack];
    return row;
  }

  FDHT_DEVICE void set_own_line(const Row<Real>& row) const {
    FDHT_UNROLL
    for (int pack = 0; pack < packs_in_row; ++pack) lines_[thread_][pack] = row.packs[pack];
  }

 private:
  using Line = Pack<Real>[transposer_pitch];

  FDHT_DEVICE int line_of(int pass) const {
    return pass * (transposer_threads / packs_in_row) + thread_ / packs_in_row;
  }

  unsigned thread_ = thread_index();
  unsigned column_ = thread_ % packs_in_row;
  Line* lines_;
  int rows_[packs_in_row];
};

template <class Real>
FDHT_DEVICE void run(const ToRows<Real>& kernel) {
  const Assignment block(kernel.groups, block_index());
  if (block.is_idle) return;
  const RowTile<Real> tile(kernel.layout, block.task, false);
  const int i = block.task * transposer_threads + thread_index();
  // A pixel outside the domain has no row, so it is never read.
  if (i < kernel.layout.length && kernel.layout.rows[i] != no_row) {
    Row<Real> row{};
    read_images(kernel, block.group, i, row);
    tile.set_own_line(row);
  }
  barrier();
  if (kernel.subtracts) {
    tile.template store<true>(kernel.out + block.offset);
  } else {
    tile.template store<false>(kernel.out + block.offset);
  }
}

template <class Real>
FDHT_DEVICE void run(const FromRows<Real>& kernel) {
  const Assignment block(kernel.groups, block_index());
  const RowTile<Real> tile(kernel.layout, block.task, false);
  tile.fetch(kernel.in + block.offset);
  if (pairs_functions(kernel.encoding))
    RowTile<Real>(kernel.layout, block.task, true).fetch(kernel.in + block.offset);
  barrier();

  const int i = block.task * transposer_threads + thread_index();
  if (i >= kernel.layout.length) return;
  Row<Real> row = tile.own_line();
  if (kernel.encoding == Encoding::real) {
    ImagesOfGroup<Real, lanes<Real>>(kernel, kernel.out, block.group).write_each(i, [&](int image) {
      return row[image];
    });
  } else if (kernel.encoding == Encoding::complex) {
    ImagesOfGroup<Complex<Real>, lanes<Real> / 2>(kernel, kernel.out, block.group)
        .write_each(i, [&](int image) { return row.template of_image<2>(image); });
  } else {
    Row<Real> partner = RowTile<Real>(kernel.layout, block.task, true).own_line();
    if (kernel.encoding == Encoding::complex_kind) {
      write_complex_kind<2>(kernel, block.group, i, row, partner);
    } else {
      write_complex_kind<1>(kernel, block.group, i, row, partner);
    }
  }
}

}  // namespace fdht::detail::cuda
