#include "estimate/reconstruction/volume.hpp"

#include "simd/dispatch.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

using Node = std::complex<float>;

/// One thread's DFTs along an axis, with a line in each vector lane.
class LineDft {
 public:
  explicit LineDft(int period)
      : lanes(chosen_instruction_set().of<float>().lanes),
        kernels_(chosen_instruction_set().of<float>()),
        plan_(period, lanes, kernels_.registers),
        line_(static_cast<std::size_t>(4) * plan_.fft.length * lanes) {}

  void clear() { std::fill_n(line_.data(), 2 * plan_.size * lanes, 0); }
  /// These return the real parts of an entry, which the imaginary parts follow. The entry's number
  /// is within one period of 0.
  float* input(int entry) { return at(wrapped(entry)); }
  const float* output(int entry) { return at(plan_.position[wrapped(entry)]); }
  void run() { kernels_.dft(plan_, line_.data(), at(plan_.fft.length)); }

  /// The entries j from `first` to `last` of a line, which are at j * step.
  struct Span {
    int first, last;
    std::ptrdiff_t step;
  };
  /// Transforms `width` neighbouring lines. A `sign` of -1 gives the inverse.
  void run(const Node* from, Span in, Node* to, Span out, int width, int sign) {
    for (int start = 0; start < width; start += lanes) {
      const int some = std::min(lanes, width - start);
      clear();
      for (int j = in.first; j <= in.last; ++j) {
        // Both ends of a whole even spectrum are one frequency.
        const float share = sign < 0 && 2 * std::abs(j) == plan_.size ? 0.5F : 1;
        const Node* const nodes = from + j * in.step + start;
        float* const entry = input(j);
        for (int i = 0; i < some; ++i) {
          entry[i] += share * nodes[i].real();
          entry[lanes + i] += share * nodes[i].imag();
        }
      }
      run();
      for (int j = out.first; j <= out.last; ++j) {
        Node* const nodes = to + j * out.step + start;
        const float* const entry = output(sign * j);
        for (int i = 0; i < some; ++i) nodes[i] = {entry[i], entry[lanes + i]};
      }
    }
  }

  const int lanes;

 private:
  int wrapped(int entry) const { return entry < 0 ? entry + plan_.size : entry; }
  float* at(std::ptrdiff_t place) { return line_.data() + 2 * place * lanes; }

  const Kernels<float>& kernels_;
  DftPlan<float> plan_;
  Buffer<float> line_;
};

/// What both directions share. The map passes through `planes`, as [z][frequency y][frequency x].
struct CubeDft {
  CubeDft(int side, int period, int reach, int threads)
      : side(side),
        first(-(side / 2)),
        last(first + side - 1),
        nodes{reach},
        width(reach + 1),
        threads(threads_worth_starting(2.0 * square(period) * period, threads)),
        planes(side * nodes.plane()),
        dfts(this->threads, LineDft(period)),
        rows(this->threads, Buffer<Node>((side + 1) * nodes.row())) {}

  Node* plane(int z, int y = 0) {
    return planes.data() + (z - first) * nodes.plane() + (y + nodes.reach) * nodes.row();
  }
  LineDft::Span voxels(std::ptrdiff_t step) const { return {first, last, step}; }
  LineDft::Span frequencies(std::ptrdiff_t step) const { return {-nodes.reach, nodes.reach, step}; }

  int side, first, last;
  Nodes nodes;
  int width, threads;
  Buffer<Node> planes;
  std::vector<LineDft> dfts;
  std::vector<Buffer<Node>> rows;  // For each thread, one section as [y][frequency x].
};

// Two real rows share each complex DFT.
void transform_rows(const CubeDft& cube, LineDft& dft, const float* section, float scale,
                    Node* rows) {
  const int lanes = dft.lanes;
  for (int start = 0; start < cube.side; start += 2 * lanes) {
    const int some = std::min(2 * lanes, cube.side - start);
    dft.clear();
    for (int x = 0; x < cube.side; ++x) {
      float* const entry = dft.input(x + cube.first);
      for (int i = 0; i < some; ++i)
        entry[i % 2 * lanes + i / 2] = section[(start + i) * cube.side + x];
    }
    dft.run();
    for (int k = 0; k < cube.width; ++k) {
      const float *const plus = dft.output(k), *const minus = dft.output(-k);
      for (int i = 0; 2 * i < some; ++i) {
        Node* const to = rows + static_cast<std::ptrdiff_t>(start + 2 * i) * cube.width + k;
        to[0] = scale / 2 * Node(plus[i] + minus[i], plus[lanes + i] - minus[lanes + i]);
        to[cube.width] = scale / 2 * Node(plus[lanes + i] + minus[lanes + i], minus[i] - plus[i]);
      }
    }
  }
}

void restore_rows(const CubeDft& cube, LineDft& dft, int period, const Node* rows, float scale,
                  float* section) {
  const int lanes = dft.lanes;
  for (int start = 0; start < cube.side; start += 2 * lanes) {
    const int some = std::min(2 * lanes, cube.side - start);
    dft.clear();
    for (int k = 0; k < cube.width; ++k) {
      float *const plus = dft.input(k), *const minus = dft.input(-k);
      const float share = k == 0 || 2 * k == period ? scale / 2 : scale;
      for (int i = 0; 2 * i < some; ++i) {
        const Node* const from = rows + static_cast<std::ptrdiff_t>(start + 2 * i) * cube.width + k;
        const Node a = share * from[0], b = 2 * i + 1 < some ? share * from[cube.width] : 0;
        plus[i] += a.real() - b.imag();
        plus[lanes + i] += a.imag() + b.real();
        minus[i] += a.real() + b.imag();
        minus[lanes + i] += b.real() - a.imag();
      }
    }
    dft.run();
    for (int x = 0; x < cube.side; ++x) {
      const float* const entry = dft.output(-(x + cube.first));
      for (int i = 0; i < some; ++i)
        section[(start + i) * cube.side + x] = entry[i % 2 * lanes + i / 2];
    }
  }
}

}  // namespace

Spectrum spectrum_of(const Volume& map, int period, int reach, int threads) {
  CubeDft cube(map.side, period, reach, threads);
  const auto scale = static_cast<float>(std::pow(map.side, -3.0));
  parallel_for(map.side, cube.threads, [&](std::size_t section, int worker) {
    Node* const rows = cube.rows[worker].data();
    transform_rows(cube, cube.dfts[worker], &map.values[section * map.side * map.side], scale,
                   rows);
    cube.dfts[worker].run(rows - cube.first * cube.nodes.row(), cube.voxels(cube.width),
                          cube.plane(static_cast<int>(section) + cube.first),
                          cube.frequencies(cube.width), cube.width, 1);
  });
  Spectrum spectrum;
  spectrum.nodes = cube.nodes;
  spectrum.period = period;
  spectrum.values.resize(cube.nodes.count());
  parallel_for(2 * reach + 1, cube.threads, [&](std::size_t row, int worker) {
    const int y = static_cast<int>(row) - reach;
    cube.dfts[worker].run(cube.plane(0, y), cube.voxels(cube.nodes.plane()),
                          &spectrum.values[cube.nodes.index(0, y, 0)],
                          cube.frequencies(cube.nodes.plane()), cube.width, 1);
  });
  return spectrum;
}

Volume volume_of(const Spectrum& spectrum, int period, int side, int threads) {
  const int reach = std::min(spectrum.nodes.reach, period / 2);
  CubeDft cube(side, period, reach, threads);
  parallel_for(2 * reach + 1, cube.threads, [&](std::size_t row, int worker) {
    const int y = static_cast<int>(row) - reach;
    cube.dfts[worker].run(&spectrum.values[spectrum.nodes.index(0, y, 0)],
                          cube.frequencies(spectrum.nodes.plane()), cube.plane(0, y),
                          cube.voxels(cube.nodes.plane()), cube.width, -1);
  });
  Volume map(side);
  const auto scale = static_cast<float>(std::pow(1.0 * side / period, 3));
  parallel_for(side, cube.threads, [&](std::size_t section, int worker) {
    Node* const rows = cube.rows[worker].data();
    cube.dfts[worker].run(cube.plane(static_cast<int>(section) + cube.first),
                          cube.frequencies(cube.width), rows - cube.first * cube.nodes.row(),
                          cube.voxels(cube.width), cube.width, -1);
    restore_rows(cube, cube.dfts[worker], period, rows, scale, &map.values[section * side * side]);
  });
  return map;
}

void filter_shells(Spectrum& spectrum, std::span<const double> gains) {
  // No node is as far as twice the reach.
  spectrum.for_each_to_shell(2 * spectrum.nodes.reach, [&](std::ptrdiff_t index, int shell, int) {
    spectrum.values[index] *= shell < std::ssize(gains) ? static_cast<float>(gains[shell]) : 0;
  });
}

}  // namespace fdht::detail::map3d
