// The FFT along a ring, in place in shared memory. Each image is transformed alone, as a complex
// sequence of half the length, so that its neighbours in the batch cannot change its rounding.
#pragma once

#include "cuda/kernels/butterflies.hpp"

namespace fdht::detail::cuda {

template <class Real, bool IsAnalysis>
class RingThread {
 public:
  FDHT_DEVICE RingThread(const RingFft<Real, IsAnalysis>& kernel, const Assignment& block)
      : task_(kernel.tasks[block.task]),
        samples_(own_strips(kernel.samples + block.offset, task_.first_sample)),
        orders_(own_strips(kernel.orders + block.offset, task_.first_order)),
        twiddles_(kernel.twiddles + task_.first_twiddle),
        splits_(kernel.splits + task_.first_split) {}

  FDHT_DEVICE void analyze() {
    const auto read_samples = [&](int place) {
      return joined(samples_[2 * place * strips_in_row], samples_[(2 * place + 1) * strips_in_row]);
    };
    int stride = task_.length / first_radix;
    pass<first_radix>(stride, read_samples, [&](int place, Wave wave) { at(place) = wave; });
    twiddles_ += (stride - 1) * (first_radix - 1);
    barrier();
    for (unsigned radices = task_.radices; radices != 0; radices >>= radix_bits) {
      const int radix = radices % (1 << radix_bits);
      stride /= radix;
      pass_in_place(radix, stride);
      twiddles_ += (stride - 1) * (radix - 1);
      barrier();
    }
    FDHT_KEEP_LOOP
    for (int first = first_; first <= task_.length / 2; first += splits_at_once * step_)
      write_orders(first);
  }

  FDHT_DEVICE void synthesize() {
    FDHT_KEEP_LOOP
    for (int first = first_; first <= task_.length / 2; first += splits_at_once * step_)
      read_orders(first);
    barrier();

    // The passes run backwards, so this first finds the end of their radices and their twiddles.
    unsigned reversed = 0;
    int stride = task_.length / first_radix;
    twiddles_ += (stride - 1) * (first_radix - 1);
    for (unsigned radices = task_.radices; radices != 0; radices >>= radix_bits) {
      const int radix = radices % (1 << radix_bits);
      stride /= radix;
      twiddles_ += (stride - 1) * (radix - 1);
      reversed = reversed << radix_bits | radix;
    }
    for (; reversed != 0; reversed >>= radix_bits) {
      const int radix = reversed % (1 << radix_bits);
      twiddles_ -= (stride - 1) * (radix - 1);
      pass_in_place(radix, stride);
      stride *= radix;
      barrier();
    }
    twiddles_ -= (stride - 1) * (first_radix - 1);
    const auto write_samples = [&](int place, Wave wave) {
      separate(wave, samples_[2 * place * strips_in_row],
               samples_[(2 * place + 1) * strips_in_row]);
    };
    pass<first_radix>(
        stride, [&](int place) { return at(place); }, write_samples);
  }

 private:
  /// A thread has the loads of this many splits in flight together.
  static constexpr int splits_at_once = 4;
  static constexpr int width = strip_bytes / sizeof(Real);
  struct alignas(strip_bytes) Strip {
    Real lanes[width];
  };
  /// One complex value for each lane of a strip.
  struct alignas(2 * strip_bytes) Wave {
    Complex<Real> lanes[width];
  };

  static FDHT_DEVICE Wave joined(Strip re, Strip im) {
    Wave wave;
    FDHT_UNROLL
    for (int lane = 0; lane < width; ++lane) wave.lanes[lane] = {re.lanes[lane], im.lanes[lane]};
    return wave;
  }

  static FDHT_DEVICE void separate(Wave wave, Strip& re, Strip& im) {
    Strip parts[2];
    FDHT_UNROLL
    for (int lane = 0; lane < width; ++lane) {
      parts[0].lanes[lane] = wave.lanes[lane].re;
      parts[1].lanes[lane] = wave.lanes[lane].im;
    }
    re = parts[0];
    im = parts[1];
  }

  FDHT_DEVICE Strip* own_strips(Pack<Real>* rows, int first) const {
    return reinterpret_cast<Strip*>(rows) + (first * strips_in_row + task_.first_strip + strip_);
  }

  FDHT_DEVICE Wave& at(int place) const { return line_[place << task_.log2_strips]; }

  /// Decimates in frequency for analysis. For synthesis it is the adjoint of that.
  template <int Radix, class Read, class Write>
  FDHT_DEVICE void pass(int stride, const Read& read, const Write& write) const {
    FDHT_KEEP_LOOP
    for (unsigned butterfly = first_; butterfly < unsigned(task_.length) / Radix;
         butterfly += step_) {
      const int phase = butterfly % stride;
      const int place = (butterfly - phase) * Radix + phase;
      Complex<Real> x[width][Radix];
      FDHT_UNROLL
      for (int k = 0; k < Radix; ++k) {
        const Wave wave = read(place + k * stride);
        FDHT_UNROLL
        for (int lane = 0; lane < width; ++lane) x[lane][k] = oriented(wave.lanes[lane]);
      }
      if (!IsAnalysis && phase > 0) twiddle(x, phase);
      FDHT_UNROLL
      for (auto& of_lane : x) dft(of_lane);
      if (IsAnalysis && phase > 0) twiddle(x, phase);
      FDHT_UNROLL
      for (int k = 0; k < Radix; ++k) {
        Wave wave;
        FDHT_UNROLL
        for (int lane = 0; lane < width; ++lane) wave.lanes[lane] = oriented(x[lane][k]);
        write(place + k * stride, wave);
      }
    }
  }

  /// Swapping the parts before and after a linear map conjugates its matrix.
  static FDHT_DEVICE Complex<Real> oriented(Complex<Real> x) {
    return IsAnalysis ? x : Complex<Real>{x.im, x.re};
  }

  template <int Radix>
  FDHT_DEVICE void twiddle(Complex<Real> (&x)[width][Radix], int phase) const {
    const Complex<Real>* const factors = twiddles_ + (phase - 1) * (Radix - 1);
    FDHT_UNROLL
    for (int k = 1; k < Radix; ++k) {
      const Complex<Real> factor = factors[k - 1];
      FDHT_UNROLL
      for (auto& of_lane : x) of_lane[k] = of_lane[k] * factor;
    }
  }

  FDHT_DEVICE void pass_in_place(int radix, int stride) const {
    const auto read = [&](int place) { return at(place); };
    const auto write = [&](int place, Wave wave) { at(place) = wave; };
    switch (radix) {
      case 2:
        return pass<2>(stride, read, write);
      case 3:
        return pass<3>(stride, read, write);
      case 4:
        return pass<4>(stride, read, write);
      case 5:
        return pass<5>(stride, read, write);
      default:
        return pass<8>(stride, read, write);
    }
  }

  /// Past the last split it repeats that one, so that no branch separates the loads.
  FDHT_DEVICE const Split<Real>& split_at(int first, int k) const {
    return splits_[has_split(first, k) ? first + k * step_ : task_.length / 2];
  }
  FDHT_DEVICE bool has_split(int first, int k) const {
    return first + k * step_ <= task_.length / 2;
  }

  /// Returns length - order. If that is the order itself, it returns one beyond all orders.
  FDHT_DEVICE int mirror_of(int order) const {
    return 2 * order == task_.length ? task_.length : task_.length - order;
  }

  FDHT_DEVICE void write_orders(int first) const {
    Split<Real> splits[splits_at_once];
    FDHT_UNROLL
    for (int k = 0; k < splits_at_once; ++k) splits[k] = split_at(first, k);
    FDHT_UNROLL
    for (int k = 0; k < splits_at_once; ++k) {
      if (has_split(first, k)) split_into_orders(splits[k]);
    }
  }

  FDHT_DEVICE void read_orders(int first) const {
    int orders[splits_at_once];
    FDHT_UNROLL
    for (int k = 0; k < splits_at_once; ++k) orders[k] = split_at(first, k).order;
    Wave waves[splits_at_once][2];
    FDHT_UNROLL
    for (int k = 0; k < splits_at_once; ++k) {
      waves[k][0] = read_order(orders[k]);
      waves[k][1] = read_order(mirror_of(orders[k]));
    }
    FDHT_UNROLL
    for (int k = 0; k < splits_at_once; ++k) {
      if (has_split(first, k)) merge_orders(split_at(first, k), waves[k][0], waves[k][1]);
    }
  }

  /// A Wave holds an order's cosine and sine. Order 0 has no sine.
  FDHT_DEVICE void write_order(int order, Wave wave) const {
    if (order >= task_.orders) return;
    Strip sine;
    separate(wave, orders_[2 * order * strips_in_row], sine);
    if (order > 0) orders_[(2 * order + 1) * strips_in_row] = sine;
  }

  FDHT_DEVICE Wave read_order(int order) const {
    Strip cosine{};
    Strip sine{};
    if (order < task_.orders) cosine = orders_[2 * order * strips_in_row];
    if (order < task_.orders && order > 0) sine = orders_[(2 * order + 1) * strips_in_row];
    return joined(cosine, sine);
  }

  FDHT_DEVICE void split_into_orders(const Split<Real>& split) const {
    Wave direct = at(split.place);
    Wave mirror = at(split.mirror_place);
    FDHT_UNROLL
    for (int lane = 0; lane < width; ++lane) {
      const Complex<Real> x = direct.lanes[lane];
      const Complex<Real> y = conjugate(mirror.lanes[lane]);
      const Complex<Real> even = (x + y) * split.even;
      const Complex<Real> odd = times_i(y - x) * split.odd;
      direct.lanes[lane] = conjugate(even + odd);
      mirror.lanes[lane] = times_i(even - odd);
    }
    write_order(split.order, direct);
    write_order(mirror_of(split.order), mirror);
  }

  /// This is the adjoint of split_into_orders.
  FDHT_DEVICE void merge_orders(const Split<Real> split, Wave direct, Wave mirror) const {
    FDHT_UNROLL
    for (int lane = 0; lane < width; ++lane) {
      const Complex<Real> x = conjugate(direct.lanes[lane]);
      const Complex<Real> y = times_i(mirror.lanes[lane]);
      const Complex<Real> even = (x - y) * conjugate(split.even);
      const Complex<Real> odd = times_i((x + y) * conjugate(split.odd));
      direct.lanes[lane] = even + odd;
      mirror.lanes[lane] = conjugate(even - odd);
      if (split.place == split.mirror_place)
        mirror.lanes[lane] = mirror.lanes[lane] + direct.lanes[lane];
    }
    at(split.place) = direct;
    at(split.mirror_place) = mirror;
  }

  RingTask task_;
  int strip_ = thread_index() & ((1 << task_.log2_strips) - 1);
  int first_ = thread_index() >> task_.log2_strips;
  int step_ = thread_count() >> task_.log2_strips;
  Wave* line_ = static_cast<Wave*>(shared_memory()) + strip_;
  Strip* samples_;
  Strip* orders_;
  const Complex<Real>* twiddles_;
  const Split<Real>* splits_;
};

template <class Real, bool IsAnalysis>
FDHT_DEVICE void run(const RingFft<Real, IsAnalysis>& kernel) {
  const Assignment block(kernel.groups, block_index());
  if (block.is_idle) return;
  RingThread<Real, IsAnalysis> thread(kernel, block);
  if constexpr (IsAnalysis) {
    thread.analyze();
  } else {
    thread.synthesize();
  }
}

}  // namespace fdht::detail::cuda
