#include "cuda/tables/tables.hpp"

#include <algorithm>
#include <limits>

#include "cuda/tables/builders.hpp"
#include "fdht/limits.hpp"
#include "harmonics/least_squares.hpp"

namespace fdht::detail::cuda {
namespace {

static_assert(largest_bandlimit <= fine_turns * coarse_turns, "an order is below the bandlimit");

template <class Real>
std::array<Matrix<Real>, 2> upload_matrices(MatrixPair<Real> matrices, Memory& memory) {
  const auto upload = [&](TiledMatrix<Real>& matrix) {
    matrix.fill_idle_steps();
    const ProductTable<Real> table{
        memory.upload(matrix.starts),
        reinterpret_cast<const Pack<Real>*>(memory.upload(matrix.weights)),
        memory.upload(matrix.sources), memory.upload(matrix.targets)};
    return Matrix<Real>{table, matrix.tiles(), matrix.tasks(), matrix.steps()};
  };
  return {upload(matrices.analysis), upload(matrices.synthesis)};
}

/// Returns the row of each pixel.
template <class Real>
std::vector<int> place_pixels(const Region& region, Tables<Real>& tables, Memory& memory) {
  std::vector<int> rows(region.pixels(), no_row);
  tables.pixel_rows = 0;
  region.for_each_pixel([&](std::size_t index, const ExtendedComplex& /*place*/) {
    rows[index] = tables.pixel_rows++;
  });
  tables.pixels = {static_cast<int>(rows.size()), memory.upload(rows), nullptr, nullptr};
  return rows;
}

/// Returns the row of each function.
template <class Real>
std::vector<int> place_functions(const Modes& modes, Tables<Real>& tables, Memory& memory) {
  const SymmetryClasses classes(modes.symmetry_classes());
  std::vector<int> rows(modes.count());
  for (int row = 0; const int function : classes.functions) rows[function] = row++;

  constexpr int segment_rows = 128;
  std::vector<Segment> segments;
  for (int index = 0; index < symmetry_classes; ++index) {
    if (index < classes.count()) {
      const auto end = static_cast<int>(classes.starts[index + 1]);
      for (auto row = static_cast<int>(classes.starts[index]); row < end; row += segment_rows)
        segments.push_back({row, std::min(row + segment_rows, end), index});
    }
    tables.class_starts[index + 1] = static_cast<int>(segments.size());
  }
  tables.segments = memory.upload(segments);

  std::vector<int> partners(modes.count());
  std::vector<Pair> pairs;
  std::vector<double> roots;
  modes.for_each_pair([&](int order, int plus, int minus) {
    partners[plus] = minus;
    partners[minus] = plus;
    pairs.push_back({plus, minus, order});
    roots.push_back(modes.roots[plus]);
  });
  tables.pairs = memory.upload(pairs);
  tables.pair_roots = memory.upload(roots);
  tables.pair_count = static_cast<int>(pairs.size());
  tables.functions = {static_cast<int>(rows.size()), memory.upload(rows), memory.upload(partners),
                      memory.upload(modes.n)};
  return rows;
}

/// Wide tasks read whole cache lines, but small ones let a multiprocessor hold several, so that one
/// computes while another waits for memory.
int default_ring_bytes(int angles, const Device& device) {
  constexpr int small_block = 24 << 10;
  constexpr int sector_bytes = 32;  // A narrower load still fetches this much.
  const int two_blocks = device.shared_bytes_of_block / 2 - 1024;
  return std::max(std::min(angles * row_bytes, small_block),
                  std::min(angles * sector_bytes, two_blocks));
}

template <class Real>
void plan_rings(const PolarGrid& grid, const Tuning& tuning, const Device& device,
                Tables<Real>& tables, Memory& memory) {
  const int angles = std::ranges::max(grid.rings, {}, &Ring::angles).angles;
  const int least = angles * strip_bytes;
  if (least > device.shared_bytes_of_block) {
    reject("Basis: its longest ring needs ", least, " bytes of shared memory, but ",
           device.description, " has ", device.shared_bytes_of_block,
           "; lower the bandlimit, raise eps, or use the CPU");
  }
  const RingTables<Real> rings = ring_tables<Real>(
      grid, std::clamp(tuning.ring_bytes.value_or(default_ring_bytes(angles, device)), least,
                       device.shared_bytes_of_block));
  tables.ring_tasks = memory.upload(rings.tasks);
  tables.twiddles = memory.upload(rings.twiddles);
  tables.splits = memory.upload(rings.splits);
  tables.ring_task_count = static_cast<int>(rings.tasks.size());
  int waves = 0;
  for (const RingTask& task : rings.tasks) waves = std::max(waves, task.length << task.log2_strips);
  tables.ring_bytes = waves * 2 * strip_bytes;
  // The first pass then takes as few rounds as it can, with all threads busy in each.
  constexpr int warp = 32;
  const int butterflies = waves / first_radix;
  tables.ring_threads =
      round_up(divide_up(butterflies, divide_up(butterflies, most_ring_threads)), warp);
}

}  // namespace

template <class Real>
Tables<Real>::Tables(const Settings& settings, const Tuning& tuning, const Device& device,
                     Memory& memory) {
  const Modes modes(settings);
  const PolarGrid grid(settings, modes, std::numeric_limits<Real>::epsilon());
  sample_rows = grid.sample_rows;
  order_rows = grid.order_rows;
  plan_rings(grid, tuning, device, *this, memory);
  const auto require_room = [&](std::size_t bytes) {
    device.require_free(bytes);
    require_memory(static_cast<double>(bytes), "building the GPU's tables", "lower the bandlimit");
  };
  radial =
      upload_matrices(radial_matrices<Real>(grid, settings, modes,
                                            place_functions(modes, *this, memory), require_room),
                      memory);
  spreading = upload_matrices(
      spreading_matrices<Real>(grid, settings, place_pixels(settings.region, *this, memory),
                               require_room),
      memory);
}

template struct Tables<float>;
template struct Tables<double>;

}  // namespace fdht::detail::cuda
