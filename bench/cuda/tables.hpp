// The tables of the GPU's benchmark, and what they share. Each prints Markdown.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <deque>

#include "oracle.hpp"
#include "runtime.hpp"

namespace fdht::bench {

using Sizes = std::vector<int>;

/// Times both directions, beside cuFFT.
void speed_table(const Sizes& sizes);
/// Times both directions at other settings of Tuning.
void tuning_table(const Sizes& sizes);
/// The bytes, the multiply-adds and the time of each stage.
void stages_table(const Sizes& sizes);
/// The errors, as shares of eps.
void errors_table(const Sizes& sizes);

/// On the emulated driver the times mean nothing, and only show that the benchmark runs.
inline bool is_emulated(const test::Gpu& gpu) {
  return dlsym(gpu.device.api.library, "fdht_emulator") != nullptr;
}

/// A batch that is far larger than any GPU's cache.
inline std::size_t large_batch(const test::Gpu& gpu, int size) {
  return is_emulated(gpu) ? 33 : std::max(128, (1 << 26) / (size * size));
}

/// Noise on the GPU. Zeros could run faster than real data.
template <class Real, std::size_t Rank>
View<Real, Rank> noise_on(test::Gpu& gpu, const std::array<std::size_t, Rank>& shape) {
  const test::Values noise = test::white_noise(1 << 18, 1);
  std::vector<Real> pattern;
  for (const test::Complex value : noise) pattern.push_back(static_cast<Real>(value.real()));
  const std::size_t count = View<Real, Rank>(nullptr, shape).size();
  Real* const values = gpu.memory.allocate<Real>(count);
  for (std::size_t first = 0; first < count; first += pattern.size()) {
    gpu.check(
        gpu.device.api.copy_to_device(test::Device::address_of(values + first), pattern.data(),
                                      std::min(pattern.size(), count - first) * sizeof(Real)));
  }
  gpu.wait(nullptr);
  return {values, shape};
}

/// Returns the median seconds of each call. They take turns, as replays of graphs, so the host's
/// own time is left out.
inline std::vector<double> race(const test::Gpu& gpu, test::Stream stream,
                                const std::vector<std::function<void()>>& calls) {
  const int calls_in_graph = is_emulated(gpu) ? 1 : 20;
  const int rounds = is_emulated(gpu) ? 1 : 7;
  std::deque<test::Graph> graphs;
  for (const auto& call : calls) {
    if (!is_emulated(gpu)) call();
    gpu.wait(stream);
    graphs.emplace_back(gpu, stream, [&] {
      for (int i = 0; i < calls_in_graph; ++i) call();
    });
  }
  std::vector<std::vector<double>> times(calls.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < calls.size(); ++i) {
      const auto start = std::chrono::steady_clock::now();
      graphs[i].replay(stream);
      gpu.wait(stream);
      times[i].push_back(
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
  }
  std::vector<double> medians;
  for (std::vector<double>& of_call : times) {
    std::ranges::sort(of_call);
    medians.push_back(of_call[rounds / 2] / calls_in_graph);
  }
  return medians;
}

}  // namespace fdht::bench
