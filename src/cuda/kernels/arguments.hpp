// What the host hands to each kernel, and the layout of every buffer between them.
//
// A group of images goes through the stages together, with one image in each lane of a row.
// So all threads that read a row share one weight, and every load takes adjacent addresses.
//
//   images         [image][x][y]
//      | ToRows
//   pixels         [pixel of the domain][lane]
//      | Product: spread each pixel over nearby rings and angles
//   samples        [ring][angle][lane], at angles 2π(l + ½)/count
//      | RingFft
//   orders         [ring][order][cosine, sine][lane]
//      | Product: for each order, a matrix of Bessel functions
//   functions      [function, by symmetry class][lane]
//      | FromRows
//   coefficients   [image][function]
//
// Analysis runs downwards. Synthesis runs the transpose of each stage, upwards. Every stage is a
// gather in which one thread adds in a fixed order, so the bits never change. Synthesis has
// transposed tables of its own for that, and needs no atomic additions.
#pragma once

#include <cstddef>

namespace fdht::detail::cuda {

/// A row is one cache line, and a pack is the most that one thread loads at once.
inline constexpr int row_bytes = 128;
inline constexpr int pack_bytes = 16;
inline constexpr int packs_in_row = row_bytes / pack_bytes;
template <class Real>
inline constexpr int lanes = row_bytes / sizeof(Real);

/// Marks an entry of a table that has no row to read or write.
inline constexpr int no_row = -1;

/// The groups of one launch. A block's index is its task times `count`, plus its group.
struct Groups {
  int count;
  std::size_t stride;  ///< The packs from a row of one group to the same row of the next.
  const int* busy;     ///< Unless this is null, the groups whose entry is 0 are left out.
};

template <class Real>
struct alignas(pack_bytes) Pack {
  static constexpr int size = pack_bytes / sizeof(Real);
  Real values[size];
};

template <class Real>
struct alignas(2 * sizeof(Real)) Complex {
  Real re, im;
};

// The transposition between the caller's arrays and rows.

/// Says where the pixels of an image, or its coefficients, are among the rows.
struct Layout {
  int length;
  const int* rows;
  const int* partners;  ///< For coefficients, the index of the function with the opposite order.
  const int* orders;
};

enum class Encoding {
  real,            ///< Real values, with one lane for each image.
  complex,         ///< Complex pixels, with a lane for each of their parts.
  complex_kind,    ///< Coefficients of a complex image. Two lanes hold its parts in the real kind.
  real_as_complex  ///< Coefficients of the complex kind. One lane holds the image's real part.
};

/// Whether a coefficient is made from the rows of both +n and -n.
constexpr bool pairs_functions(Encoding encoding) {
  return encoding == Encoding::complex_kind || encoding == Encoding::real_as_complex;
}

/// Each thread takes one pixel or coefficient of every image in a group.
inline constexpr int transposer_threads = 128;
/// The extra pack keeps the threads of a warp in different banks of shared memory.
inline constexpr int transposer_pitch = packs_in_row + 1;
inline constexpr int transposer_tile_bytes = transposer_threads * transposer_pitch * pack_bytes;

template <class Real>
struct ToRows {
  Groups groups;
  Layout layout;
  Encoding encoding;
  int images;
  const Real* in;
  Pack<Real>* out;
  bool subtracts;  ///< Whether the rows become the input less their present values.
};

template <class Real>
struct FromRows {
  Groups groups;
  Layout layout;
  Encoding encoding;
  int images;
  const Pack<Real>* in;
  Real* out;
};

// A sparse matrix times rows.

/// A tile is 16 outputs that read the same inputs. In each step it adds one input to all of them.
inline constexpr int tile_height = 16;
/// The threads of a task have 8 slots, each with its own input and output rows. Either all slots
/// share one tile, as the square's symmetries do, or pairs of slots do, as cosines and sines do.
inline constexpr int slots = 8;
inline constexpr int product_threads = slots * packs_in_row;
inline constexpr int steps_in_chunk = 8;
/// A launch with few tasks gives each block only this many of a tile's outputs, to fill the GPU.
inline constexpr int short_height = 4;

template <class Real>
struct ProductTable {
  const int* starts;          ///< Each task's first chunk, and then the number of chunks.
  const Pack<Real>* weights;  ///< [chunk][step][tile][output]
  const int* sources;         ///< [chunk][step][slot]
  const int* targets;         ///< [task][output][slot]
};

template <class Real, int Tiles, int Height>
struct Product {
  /// It holds two chunks of weights and of sources.
  static constexpr int shared_bytes =
      2 * steps_in_chunk * (Tiles * tile_height * sizeof(Real) + slots * sizeof(int));

  Groups groups;
  ProductTable<Real> table;
  const Pack<Real>* in;
  Pack<Real>* out;
};

// The tiles of a task. A spreading that has no symmetries takes the radial stage's number.
inline constexpr int spreading_tiles = 1;
inline constexpr int radial_tiles = 4;

// The FFT along a ring.

/// A thread transforms 8 bytes of a row: two floats or one double.
inline constexpr int strip_bytes = 8;
inline constexpr int strips_in_row = row_bytes / strip_bytes;
inline constexpr int first_radix = 8;
inline constexpr int most_ring_threads = 256;
inline constexpr int radix_bits = 4;

/// Some adjacent strips of one ring. Two samples make one complex value.
struct alignas(16) RingTask {
  int length;        ///< The number of complex values, a multiple of `first_radix`.
  unsigned radices;  ///< The passes after the first, from the lowest bits up.
  int first_twiddle, first_split;
  int first_sample, first_order;  ///< Both are indices of rows.
  int orders;
  short first_strip, log2_strips;
};

/// The FFT's outputs at n and length - n, which together give the orders n and length - n.
template <class Real>
struct alignas(16) Split {
  Complex<Real> even, odd;  ///< The factors of the even samples' and the odd samples' transforms.
  int order;
  int place, mirror_place;  ///< Where the FFT leaves the two outputs.
};

template <class Real, bool IsAnalysis>
struct RingFft {
  Groups groups;
  const RingTask* tasks;
  const Complex<Real>* twiddles;
  const Split<Real>* splits;
  Pack<Real>* samples;
  Pack<Real>* orders;
};

// The diagonal operators, which work on the caller's arrays.

inline constexpr int diagonal_threads = 256;
inline constexpr int diagonal_piece = 2048;  ///< The pairs or the reals that one block takes.
/// A turn by n times an angle is the product of a fine and a coarse one, from two short tables.
inline constexpr int fine_turns = 32;
inline constexpr int coarse_turns = 64;

/// The functions +n and -n that share a root.
struct alignas(16) Pair {
  int plus, minus, order;
};

enum class PairOperator { rotate, rotation_rate, reflect, lowpass };

template <class Real>
struct MapPairs {
  PairOperator operation;
  bool is_complex;
  int functions, pair_count, pieces;
  const Pair* pairs;
  const double* roots;  ///< One for each pair.
  double bandlimit;
  const double* angles;
  int angle_step;  ///< 0 if one angle serves all images.
  const Real* in;
  Real* out;
};

template <class Real>
struct Multiply {
  int log2_parts;  ///< 1 for complex coefficients, and 0 for real ones.
  bool has_complex_multipliers;
  int functions, pieces;
  const Real* multipliers;
  std::size_t multiplier_step;  ///< In reals. It is 0 if one row serves all images.
  const Real* in;
  Real* out;
};

// Conjugate gradients, as in harmonics/least_squares.cpp. A Sweep goes over the vectors and leaves
// a sum for each segment. Then a Decide adds those up, and updates each lane's Progress.

inline constexpr int symmetry_classes = 6;
inline constexpr int sweep_threads = 128;

/// Adjacent rows of one symmetry class.
struct Segment {
  int begin, end, symmetry_class;
};

enum class Step {
  scale,      ///< Finds a unit in which squares neither overflow nor vanish.
  begin,      ///< Starts from zero.
  curvature,  ///< Finds the length of each class's step.
  descend,    ///< Takes the steps, and finds which images go on.
  redirect,   ///< Sets the next direction. It is only a Sweep.
  answer,     ///< Puts the best iterate in `direction`, and finds which residuals are in doubt.
  report      ///< Measures those residuals, and writes the outcomes.
};

/// The state of one lane. `current` and `smallest` are squared residuals.
struct Progress {
  double unit, initial, residual;
  double current[symmetry_classes], smallest[symmetry_classes];
  double length[symmetry_classes], carry[symmetry_classes];
  int iterations;
  int is_active;
};

/// On a little-endian machine this is a fdht::Convergence, with zeros in its padding.
struct Outcome {
  long long iterations;
  double residual;
  long long converged;
};

template <class Real>
struct Sweep {
  Groups groups;
  Step step;
  int segment_count;
  const Segment* segments;
  const Progress* progress;  ///< [group][lane]
  double* sums;              ///< [group][segment][lane]
  Pack<Real>*solution, *best, *residual, *direction, *product;
};

template <class Real>
struct Decide {
  Groups groups;
  Step step;
  int class_starts[symmetry_classes + 1];  ///< Each class's first segment, and the end.
  const double* sums;
  Progress* progress;
  int* busy;
  double rtol, rounding;
  int images, parts;
  Outcome* outcomes;
};

/// In double precision some kernels need more registers, or they would spill on a V100.
template <class Real>
constexpr int fewer_in_double(int blocks) {
  return sizeof(Real) == sizeof(double) ? blocks * 2 / 3 : blocks;
}

// Every kernel, as KERNEL(name, most threads, least blocks on a multiprocessor, arguments). The two
// numbers bound the registers that the compiler may use.
#define FDHT_KERNELS_OF(KERNEL, Real)                                                              \
  KERNEL(to_rows_##Real, transposer_threads, 5, ToRows<Real>)                                      \
  KERNEL(from_rows_##Real, transposer_threads, 5, FromRows<Real>)                                  \
  KERNEL(spread_##Real, product_threads, 6, Product<Real, spreading_tiles, tile_height>)           \
  KERNEL(spread_short_##Real, product_threads, 8, Product<Real, spreading_tiles, short_height>)    \
  KERNEL(radial_##Real, product_threads, fewer_in_double<Real>(6),                                 \
         Product<Real, radial_tiles, tile_height>)                                                 \
  KERNEL(radial_short_##Real, product_threads, 8, Product<Real, radial_tiles, short_height>)       \
  KERNEL(ring_analysis_##Real, most_ring_threads, fewer_in_double<Real>(3), RingFft<Real, true>)   \
  KERNEL(ring_synthesis_##Real, most_ring_threads, fewer_in_double<Real>(3), RingFft<Real, false>) \
  KERNEL(map_pairs_##Real, diagonal_threads, 4, MapPairs<Real>)                                    \
  KERNEL(multiply_##Real, diagonal_threads, 4, Multiply<Real>)                                     \
  KERNEL(sweep_##Real, sweep_threads, 8, Sweep<Real>)                                              \
  KERNEL(decide_##Real, symmetry_classes* lanes<Real>, 1, Decide<Real>)
#define FDHT_KERNELS(KERNEL) FDHT_KERNELS_OF(KERNEL, float) FDHT_KERNELS_OF(KERNEL, double)

}  // namespace fdht::detail::cuda
