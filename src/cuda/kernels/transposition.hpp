// Moves values between the caller's arrays and rows. A tile in shared memory lets both sides be
// read and written in whole cache lines. The kinds are converted here, as in disk/kinds.hpp.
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
        values(reinterpret_cast<Value*>(all) + length * group * Count) {}

  /// Calls visit(image, its values).
  template <class Visit>
  FDHT_DEVICE void for_each(const Visit& visit) const {
    Value* of_image = values;
    FDHT_UNROLL
    for (int image = 0; image < Count; ++image) {
      if (image < count) {
        visit(image, of_image);
        of_image += length;
      }
    }
  }

  std::size_t length;
  int count;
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
      .for_each([&](int image, const Complex<Real>* alpha) {
        const Complex<Real> direct = alpha[plus];
        const Complex<Real> mirrored = alpha[minus] * parity;
        const Complex<Real> sum = order < 0 ? times_i(direct - mirrored) : direct + mirrored;
        row.template set_image<Parts>(image, order == 0 ? direct : sum * half_root_two<Real>);
      });
}

template <int Parts, class Real>
FDHT_DEVICE void write_complex_kind(const FromRows<Real>& kernel, int group, int i, Row<Real>& own,
                                    Row<Real>& partner) {
  const int order = kernel.layout.orders[i];
  const Real scale = order < 0 && order % 2 != 0 ? -half_root_two<Real> : half_root_two<Real>;
  ImagesOfGroup<Complex<Real>, lanes<Real> / Parts>(kernel, kernel.out, group)
      .for_each([&](int image, Complex<Real>* alpha) {
        const Complex<Real> x = own.template of_image<Parts>(image);
        const Complex<Real> y = partner.template of_image<Parts>(image);
        alpha[i] = order == 0 ? x : (order < 0 ? y + times_i(x) : x - times_i(y)) * scale;
      });
}

template <class Real>
FDHT_DEVICE void read_images(const ToRows<Real>& kernel, int group, int i, Row<Real>& row) {
  switch (kernel.encoding) {
    case Encoding::real:
      return ImagesOfGroup<const Real, lanes<Real>>(kernel, kernel.in, group)
          .for_each([&](int image, const Real* values) { row[image] = values[i]; });
    case Encoding::complex:
      return ImagesOfGroup<const Complex<Real>, lanes<Real> / 2>(kernel, kernel.in, group)
          .for_each([&](int image, const Complex<Real>* values) {
            row.template set_image<2>(image, values[i]);
          });
    case Encoding::complex_kind:
      return read_complex_kind<2>(kernel, group, i, row);
    case Encoding::real_as_complex:
      return read_complex_kind<1>(kernel, group, i, row);
  }
}

/// A thread first holds the tile's row of its own number. Then eight threads share each row.
template <class Real>
class RowTile {
 public:
  /// Calls visit(pack in the tile, pack in the rows) for this thread's share of the tile. A row
  /// that is missing is left out.
  template <class Visit>
  FDHT_DEVICE void for_each_pack(const Visit& visit) const {
    const int column = thread_index() % packs_in_row;
    FDHT_UNROLL
    for (int pass = 0; pass < packs_in_row; ++pass) {
      const int line = pass * (transposer_threads / packs_in_row) + thread_index() / packs_in_row;
      const int row = row_of(line);
      if (row != no_row)
        visit(packs_[line * transposer_pitch + column], row * packs_in_row + column);
    }
  }

  FDHT_DEVICE Pack<Real>* own_row() const { return packs_ + thread_index() * transposer_pitch; }

  FDHT_DEVICE Row<Real> read_own_row() const {
    Row<Real> row;
    FDHT_UNROLL
    for (int pack = 0; pack < packs_in_row; ++pack) row.packs[pack] = own_row()[pack];
    return row;
  }

  /// A tile of partners follows the first one in shared memory.
  FDHT_DEVICE RowTile(const Layout& layout, int task, bool of_partners)
      : layout_(layout),
        first_(task * transposer_threads),
        of_partners_(of_partners),
        packs_(static_cast<Pack<Real>*>(shared_memory()) +
               (of_partners ? transposer_threads * transposer_pitch : 0)) {}

  FDHT_DEVICE int row_of(int line) const {
    const int i = first_ + line;
    return i < layout_.length ? layout_.rows[of_partners_ ? layout_.partners[i] : i] : no_row;
  }

 private:
  const Layout& layout_;
  int first_;
  bool of_partners_;
  Pack<Real>* packs_;
};

template <class Real>
FDHT_DEVICE void run(const ToRows<Real>& kernel) {
  const Assignment block(kernel.groups, block_index());
  if (block.is_idle) return;
  const RowTile<Real> tile(kernel.layout, block.task, false);
  // A pixel outside the disk has no row, so it is never read.
  if (tile.row_of(thread_index()) != no_row) {
    Row<Real> row{};
    read_images(kernel, block.group, block.task * transposer_threads + thread_index(), row);
    FDHT_UNROLL
    for (int pack = 0; pack < packs_in_row; ++pack) tile.own_row()[pack] = row.packs[pack];
  }
  barrier();
  Pack<Real>* const out = kernel.out + block.offset;
  tile.for_each_pack([&](Pack<Real> pack, int place) {
    if (kernel.subtracts) {
      const Pack<Real> present = out[place];
      FDHT_UNROLL
      for (int i = 0; i < Pack<Real>::size; ++i) pack.values[i] -= present.values[i];
    }
    out[place] = pack;
  });
}

template <class Real>
FDHT_DEVICE void run(const FromRows<Real>& kernel) {
  const Assignment block(kernel.groups, block_index());
  const RowTile<Real> tile(kernel.layout, block.task, false);
  const RowTile<Real> partners(kernel.layout, block.task, true);
  const Pack<Real>* const in = kernel.in + block.offset;
  const auto fetch = [&](Pack<Real>& pack, int place) { pack = in[place]; };
  tile.for_each_pack(fetch);
  if (pairs_functions(kernel.encoding)) partners.for_each_pack(fetch);
  barrier();

  const int i = block.task * transposer_threads + thread_index();
  if (i >= kernel.layout.length) return;
  Row<Real> row = tile.row_of(thread_index()) == no_row ? Row<Real>{} : tile.read_own_row();
  if (kernel.encoding == Encoding::real) {
    ImagesOfGroup<Real, lanes<Real>>(kernel, kernel.out, block.group)
        .for_each([&](int image, Real* values) { values[i] = row[image]; });
  } else if (kernel.encoding == Encoding::complex) {
    ImagesOfGroup<Complex<Real>, lanes<Real> / 2>(kernel, kernel.out, block.group)
        .for_each(
            [&](int image, Complex<Real>* values) { values[i] = row.template of_image<2>(image); });
  } else {
    Row<Real> partner = partners.read_own_row();
    if (kernel.encoding == Encoding::complex_kind) {
      write_complex_kind<2>(kernel, block.group, i, row, partner);
    } else {
      write_complex_kind<1>(kernel, block.group, i, row, partner);
    }
  }
}

}  // namespace fdht::detail::cuda
