// Vectors of FDHT_VECTOR_BYTES bytes, on the vector types of GCC and Clang.
//
// The kernels are compiled once for each instruction set. Everything in a kernels folder's headers
// has internal linkage, so that the linker cannot give a wide copy to a CPU that lacks it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "support/buffer.hpp"

#define FDHT_INLINE [[gnu::always_inline]] inline
/// The same for a lambda, after its parameters.
#define FDHT_INLINED __attribute__((always_inline))
#ifdef FDHT_SANITIZED
#define FDHT_UNROLL
#else
#define FDHT_UNROLL _Pragma("GCC unroll 32")
#endif

namespace fdht::detail {
namespace {

inline constexpr int vector_bytes = FDHT_VECTOR_BYTES;
#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int vector_registers = 32;
#else
inline constexpr int vector_registers = 16;
#endif

template <class T, int Count>
struct VectorOf {
  typedef T Type __attribute__((vector_size(Count * sizeof(T))));  // NOLINT(modernize-use-using)
};

template <class Real>
inline constexpr int lanes = vector_bytes / sizeof(Real);

template <class Real>
using Vector = typename VectorOf<Real, lanes<Real>>::Type;

/// Loads and stores need no alignment.
template <class V, class Real>
FDHT_INLINE V load_as(const Real* from) {
  V value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class Real>
FDHT_INLINE Vector<Real> load(const Real* from) {
  return load_as<Vector<Real>>(from);
}

template <class Real, class V>
FDHT_INLINE void store(Real* to, V value) {
  std::memcpy(to, &value, sizeof value);
}

/// Loads a vector of doubles from values of either precision.
template <class Real>
FDHT_INLINE Vector<double> load_doubles(const Real* from) {
  const auto values = load_as<typename VectorOf<Real, lanes<double>>::Type>(from);
  // GCC converts a whole vector only if it is built from its lanes.
  return [&]<int... Lane>(std::integer_sequence<int, Lane...> /*unused*/) FDHT_INLINED {
    return Vector<double>{values[Lane]...};
  }
  (std::make_integer_sequence<int, lanes<double>>{});
}

template <class Real>
FDHT_INLINE void store_doubles(Real* to, Vector<double> values) {
  store(to, __builtin_convertvector(values, typename VectorOf<Real, lanes<double>>::Type));
}

/// Asks for the cache lines of `Count` values, `offset` values on. They need not exist.
template <int Count, class T>
FDHT_INLINE void prefetch(const T* base, std::ptrdiff_t offset) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T);
  FDHT_UNROLL
  for (std::size_t byte = 0; byte < Count * sizeof(T); byte += cache_line) {
    __builtin_prefetch(
        reinterpret_cast<const void*>(address + byte));  // NOLINT(performance-no-int-to-ptr)
  }
}

/// How far ahead of a sequential read to prefetch, in values.
template <class T>
inline constexpr int stream_ahead = 2048 / sizeof(T);

/// Subtracting +0 changes no value, so this compiles to a bare broadcast.
template <class Real>
FDHT_INLINE Vector<Real> broadcast(Real value) {
  return value - Vector<Real>{};
}

/// Stops the compiler from loading a value again for each of its uses.
template <class V>
FDHT_INLINE V in_register(V value) {
#ifdef __AVX2__
  asm("" : "+v"(value));
#endif
  return value;
}

/// Forces the value to be computed here. Clang would put that off past the next loop, and spill its
/// terms.
template <class V>
FDHT_INLINE void settle([[maybe_unused]] V& value) {
#ifdef __AVX2__
  asm volatile("" : "+v"(value));
#endif
}

/// Adds a product with the same rounding in every loop. Left to itself, Clang fuses only some.
template <class V, class Factor>
FDHT_INLINE void add_product(V& sum, V value, Factor factor) {
#ifdef __clang__
#pragma clang fp contract(on)
#endif
  sum += value * factor;
}

/// Stops the compiler from hoisting loads out of a loop, only to spill them.
template <class T>
FDHT_INLINE T* opaque(T* pointer) {
  asm volatile("" : "+r"(pointer));
  return pointer;
}

template <class V>
using LaneOf = std::remove_cvref_t<decltype(V{}[0])>;

template <class V>
inline constexpr int lanes_of = sizeof(V) / sizeof(LaneOf<V>);

template <class Source, class V, int... Lane>
FDHT_INLINE V shuffle_lanes(V a, V b, std::integer_sequence<int, Lane...> /*unused*/) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Source{}(Lane)...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Source{}(Lane)...});
#endif
}

/// Lane i of the result is lane source(i) of a followed by b. `source` is a plain lambda.
template <class V, class Source>
FDHT_INLINE V shuffle(V a, V b, Source /*source*/) {
  return shuffle_lanes<Source>(a, b, std::make_integer_sequence<int, lanes_of<V>>{});
}

/// Treats runs of `Run` lanes as units, and swaps the odd units of a with the even units of b.
template <int Run, class V>
FDHT_INLINE void exchange(V& a, V& b) {
  constexpr int width = lanes_of<V>;
  const V even = shuffle(a, b, [](int i) { return (i & Run) != 0 ? width + i - Run : i; });
  b = shuffle(a, b, [](int i) { return (i & Run) != 0 ? width + i : i + Run; });
  a = even;
}

/// Within each run of four lanes, turns (a0 a1 a2 a3), (b0 b1 b2 b3) into (a0 b0 a1 b1), (a2 ...).
template <class V>
FDHT_INLINE void interleave(V& a, V& b) {
  constexpr int width = lanes_of<V>;
  const V low = shuffle(a, b, [](int i) { return i % 2 * width + i / 4 * 4 + i % 4 / 2; });
  b = shuffle(a, b, [](int i) { return i % 2 * width + i / 4 * 4 + i % 4 / 2 + 2; });
  a = low;
}

/// Transposes each Size × Size tile formed by `Size` vectors and a run of `Size` lanes.
template <int Size, class V>
FDHT_INLINE void transpose(V* rows) {
  if constexpr (Size == 4 && sizeof(LaneOf<V>) == 4) {
    // For floats this is one instruction on every target, and exchange<1> is not.
    interleave(rows[0], rows[2]);
    interleave(rows[1], rows[3]);
    interleave(rows[0], rows[1]);
    interleave(rows[2], rows[3]);
  } else if constexpr (Size > 1) {
    constexpr int half = Size / 2;
    transpose<half>(rows);
    transpose<half>(rows + half);
    FDHT_UNROLL
    for (int i = 0; i < half; ++i) exchange<half>(rows[i], rows[i + half]);
  }
}

/// Transposes each Size × Size tile of units, which are runs of `Unit` lanes.
template <int Size, int Unit, class V>
FDHT_INLINE void transpose_units(V* rows) {
  if constexpr (Size > 1) {
    constexpr int half = Size / 2;
    transpose_units<half, Unit>(rows);
    transpose_units<half, Unit>(rows + half);
    FDHT_UNROLL
    for (int i = 0; i < half; ++i) exchange<half * Unit>(rows[i], rows[i + half]);
  }
}

template <int First, class V, int... Lane>
FDHT_INLINE auto extract(V value, std::integer_sequence<int, Lane...> /*unused*/) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(value, value, (First + Lane)...);
#else
  return typename VectorOf<LaneOf<V>, sizeof...(Lane)>::Type{value[First + Lane]...};
#endif
}

template <class V>
FDHT_INLINE LaneOf<V> sum_of_lanes(V values) {
  constexpr int half = lanes_of<V> / 2;
  if constexpr (half == 1) {
    return values[0] + values[1];
  } else {
    constexpr auto each = std::make_integer_sequence<int, half>{};
    return sum_of_lanes(extract<0>(values, each) + extract<half>(values, each));
  }
}

/// Stores each run of `Run` lanes at its own address, `stride` values apart.
template <int Run, int First = 0, class Real>
FDHT_INLINE void store_runs(Real* to, std::ptrdiff_t stride, Vector<Real> value) {
  store(to, extract<First>(value, std::make_integer_sequence<int, Run>{}));
  if constexpr (First + Run < lanes<Real>) store_runs<Run, First + Run>(to + stride, stride, value);
}

template <class Half, int... Lane>
FDHT_INLINE auto join(Half low, Half high, std::integer_sequence<int, Lane...> /*unused*/) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(low, high, Lane..., (Lane + lanes_of<Half>)...);
#else
  return typename VectorOf<LaneOf<Half>, 2 * lanes_of<Half>>::Type{low[Lane]..., high[Lane]...};
#endif
}

/// The reverse of store_runs.
template <int Run, class Real, int Width = lanes<Real>>
FDHT_INLINE auto load_runs(const Real* from, std::ptrdiff_t stride) {
  if constexpr (Width == Run) {
    return load_as<typename VectorOf<Real, Run>::Type>(from);
  } else {
    constexpr int half = Width / 2;
    return join(load_runs<Run, Real, half>(from, stride),
                load_runs<Run, Real, half>(from + half / Run * stride, stride),
                std::make_integer_sequence<int, half>{});
  }
}

/// Stores the values or loads them, so that one function can serve a stage and its transpose.
template <bool Stores, class V, class Real>
FDHT_INLINE void transfer(V& values, Real* memory) {
  if constexpr (Stores) {
    store(memory, values);
  } else {
    values = load_as<V>(memory);
  }
}

template <bool Stores, int Run, class V, class Real>
FDHT_INLINE void transfer_runs(V& values, Real* memory, std::ptrdiff_t stride) {
  if constexpr (lanes_of<V> <= Run) {
    transfer<Stores>(values, memory);
  } else if constexpr (Stores) {
    store_runs<Run>(memory, stride, values);
  } else {
    values = load_runs<Run>(memory, stride);
  }
}

/// One complex number in each lane.
template <class Real>
struct Complex {
  Vector<Real> re, im;

  Complex() = default;
  FDHT_INLINE Complex(Vector<Real> re, Vector<Real> im) : re(re), im(im) {}
  // GCC would make the default copies 16 bytes at a time.
  // NOLINTBEGIN(modernize-use-equals-default)
  FDHT_INLINE Complex(const Complex& b) : re(b.re), im(b.im) {}
  FDHT_INLINE Complex& operator=(const Complex& b) {
    re = b.re;
    im = b.im;
    return *this;
  }
  // NOLINTEND(modernize-use-equals-default)

  FDHT_INLINE Complex operator+(const Complex& b) const { return {re + b.re, im + b.im}; }
  FDHT_INLINE Complex operator-(const Complex& b) const { return {re - b.re, im - b.im}; }
  FDHT_INLINE Complex operator*(Real b) const { return {re * b, im * b}; }
  FDHT_INLINE void operator+=(const Complex& b) { *this = *this + b; }
  FDHT_INLINE Complex times(Real b_re, Real b_im) const {
    return {re * b_re - im * b_im, re * b_im + im * b_re};
  }
  FDHT_INLINE Complex plus_times(const Complex& b, Real factor) const {
    Complex sum = *this;
    add_product(sum.re, b.re, factor);
    add_product(sum.im, b.im, factor);
    return sum;
  }
  FDHT_INLINE Complex plus_i_times(const Complex& b) const { return {re - b.im, im + b.re}; }
  FDHT_INLINE Complex minus_i_times(const Complex& b) const { return {re + b.im, im - b.re}; }
};

template <class Real>
FDHT_INLINE Complex<Real>* as_complex(Real* values) {
  return reinterpret_cast<Complex<Real>*>(values);
}

template <class Real>
FDHT_INLINE void clear(Complex<Real>* first, Complex<Real>* last) {
  std::memset(static_cast<void*>(first), 0, (last - first) * sizeof *first);
}

template <class Real>
FDHT_INLINE void store_transposed(Complex<Real>* to, Vector<Real>* re, Vector<Real>* im) {
  transpose<lanes<Real>>(re);
  FDHT_UNROLL
  for (int i = 0; i < lanes<Real>; ++i) to[i].re = re[i];
  transpose<lanes<Real>>(im);
  FDHT_UNROLL
  for (int i = 0; i < lanes<Real>; ++i) to[i].im = im[i];
}

template <class Real>
FDHT_INLINE void load_transposed(const Complex<Real>* from, Vector<Real>* re, Vector<Real>* im) {
  FDHT_UNROLL
  for (int i = 0; i < lanes<Real>; ++i) re[i] = from[i].re;
  transpose<lanes<Real>>(re);
  FDHT_UNROLL
  for (int i = 0; i < lanes<Real>; ++i) im[i] = from[i].im;
  transpose<lanes<Real>>(im);
}

/// Calls body(std::integral_constant<int, value>), for a value from Low to High.
template <int Low, int High, class Body>
FDHT_INLINE void with_constant(int value, const Body& body) {
  if (value == Low) {
    body(std::integral_constant<int, Low>{});
  } else if constexpr (Low < High) {
    with_constant<Low + 1, High>(value, body);
  }
}

}  // namespace
}  // namespace fdht::detail
