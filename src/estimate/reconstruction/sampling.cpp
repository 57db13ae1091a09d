#include "estimate/reconstruction/sampling.hpp"

namespace fdht::detail::map3d {

const SliceKernels& slice_kernels() { return compiled_for<SliceKernels>(chosen_instruction_set()); }

Plane::Plane(int last_shell) {
  std::vector<std::vector<std::pair<int, int>>> shells(last_shell + 1);
  for (int y = -last_shell; y <= last_shell; ++y) {
    for (int x = y < 0 ? 1 : 0; x <= last_shell; ++x) {
      const auto shell = static_cast<int>(std::lround(std::sqrt(x * x + y * y)));
      if (shell <= last_shell) shells[shell].emplace_back(x, y);
    }
  }
  for (auto& shell : shells) {
    // Neighbours along a shell share lines of the cache.
    std::ranges::sort(shell, [](const auto& a, const auto& b) {
      return a.second * b.first < b.second * a.first;
    });
    starts_.push_back(static_cast<int>(size()));
    counts_.push_back(static_cast<int>(shell.size()));
    shell.resize(round_up<std::size_t>(shell.size(), point_block));
    for (const auto& [x, y] : shell) {
      x_.push_back(static_cast<float>(x));
      y_.push_back(static_cast<float>(y));
    }
  }
  starts_.push_back(static_cast<int>(size()));
}

Padding::Padding(int side, int last_shell) : side(side), last_shell(last_shell) {
  // A judgement: larger maps would fill a laptop's memory if they were padded twice.
  constexpr int largest_doubled = 256;
  period = fft_length((side <= largest_doubled ? 2 : 1.5) * side, 2);
  const auto reach_of = [&](int shell) {
    return static_cast<int>((shell + 0.5) * nodes_per_shell()) + 1;
  };
  // The period depends only on the side, so that the nodes of a narrower padding are among these.
  while (2 * reach_of(last_shell_of(side)) > period) period = fft_length(period + 1, 2);
  nodes = {reach_of(last_shell)};
}

Padding Padding::for_shell(int last_shell, int largest_side) {
  if (last_shell >= last_shell_of(largest_side)) return {largest_side, last_shell};
  return {std::min(largest_side, fft_length(2 * last_shell + 2, 2)), last_shell};
}

Section Padding::section(const Matrix3& rotation, Shift shift) const {
  Section section{
      {}, static_cast<float>(nodes_per_shell()), nodes.reach, {shift.real(), shift.imag()}};
  for (int i = 0; i < 9; ++i)
    section.axes[i / 3][i % 3] = static_cast<float>(rotation[i % 3][i / 3]);
  return section;
}

double Padding::taper(double distance) const {
  const double angle = pi * distance / period;
  return angle == 0 ? 1 : square(std::sin(angle) / angle);
}

void Padding::undo_taper(Volume& map) const {
  std::vector<float> gains;
  for (int distance = 0; distance <= side / 2; ++distance)
    gains.push_back(static_cast<float>(1 / taper(distance)));
  map.for_each([&](std::size_t voxel, int x, int y, int z) {
    map.values[voxel] *= gains[std::abs(x)] * (gains[std::abs(y)] * gains[std::abs(z)]);
  });
}

Projector::Projector(const Volume& map, const Padding& padding, int threads) : padding_(padding) {
  Volume tapered = resized(map, padding.side, threads);
  padding.undo_taper(tapered);
  spectrum_ = spectrum_of(tapered, padding.period, padding.nodes.reach, threads);
}

}  // namespace fdht::detail::map3d
