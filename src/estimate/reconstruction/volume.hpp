// A cubic map and its spectrum, with the DFT between them.
//
// A map covers the particles' box, whatever its number of voxels. So a frequency is counted in
// cycles across the box, and a shell is that number, rounded. Matrices act on (x, y, z), where x is
// the fastest axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <vector>

#include "fdht/view.hpp"
#include "support/buffer.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::map3d {

struct Volume {
  Volume() = default;
  explicit Volume(int side) : side(side), values(square<std::size_t>(side) * side) {}
  /// Copies a cube.
  explicit Volume(View<const float, 3> cube)
      : side(static_cast<int>(cube.shape(0))), values(cube.data(), cube.data() + cube.size()) {}

  bool empty() const { return side == 0; }
  View<const float, 3> view() const {
    const std::size_t n = side;
    return {values.data(), {n, n, n}};
  }
  /// Calls visit(index, x, y, z) for every voxel, with positions from the centre voxel.
  template <class Visit>
  void for_each(const Visit& visit) const {
    const int first = -(side / 2), end = first + side;
    std::size_t index = 0;
    for (int z = first; z < end; ++z) {
      for (int y = first; y < end; ++y) {
        for (int x = first; x < end; ++x) visit(index++, x, y, z);
      }
    }
  }

  int side = 0;
  std::vector<float> values;  ///< [z][y][x]. The centre is voxel side / 2.
};

/// Returns the shell of a node. std::lround would be a library call for each one.
inline int shell_of_node(int x, int y, int z, float shells_per_node = 1) {
  const float distance = std::sqrt(static_cast<float>(x * x + y * y + z * z));
  return (static_cast<int>(2 * distance * shells_per_node) + 1) / 2;
}

/// The nodes of half a spectrum, as [z][y][x]: x is from 0 to `reach`, and y and z from -`reach`.
struct Nodes {
  std::ptrdiff_t row() const { return reach + 1; }
  std::ptrdiff_t plane() const { return row() * (2 * reach + 1); }
  std::size_t count() const { return plane() * (2 * reach + 1); }
  std::ptrdiff_t index(int x, int y, int z) const {
    return (z + reach) * plane() + (y + reach) * row() + x;
  }
  /// Returns how many of a row's nodes lie within `radius` of the origin.
  int count_in_row(int y, int z, double radius) const {
    const double left = square(radius) - square(y) - square(z);
    return left < 0 ? 0 : 1 + static_cast<int>(std::min<double>(reach, std::sqrt(left)));
  }
  /// Calls visit(index, x, y) for the nodes of one plane that lie within `radius` of the origin.
  template <class Visit>
  void for_each_in_plane(int z, double radius, const Visit& visit) const {
    for (int y = -reach; y <= reach; ++y) {
      for (int x = 0, count = count_in_row(y, z, radius); x < count; ++x)
        visit(index(x, y, z), x, y);
    }
  }
  bool operator==(const Nodes&) const = default;

  int reach = 0;
};

/// The values are those of the map's Fourier series over the box. So they depend neither on the
/// map's side nor on the padding, and the value at 0 is the map's mean.
struct Spectrum {
  Spectrum() = default;
  explicit Spectrum(int reach) : nodes{reach}, values(nodes.count(), 0) {}

  /// Calls visit(index, shell, copies) for the nodes of an unpadded spectrum, up to shell `last`.
  /// `copies` is 2 for a node that also stands for its opposite, 0 for one that only repeats
  /// another at the Nyquist limit, and otherwise 1.
  template <class Visit>
  void for_each_to_shell(int last, const Visit& visit) const {
    for (int z = -nodes.reach; z <= nodes.reach; ++z) {
      nodes.for_each_in_plane(z, last + 0.5, [&](std::ptrdiff_t index, int x, int y) {
        visit(index, shell_of_node(x, y, z),
              2 * y == period || 2 * z == period ? 0
              : x == 0 || 2 * x == period        ? 1
                                                 : 2);
      });
    }
  }

  Nodes nodes;
  int period = -1;  ///< That of the DFT which made it, if one did.
  Buffer<std::complex<float>> values;
};

/// Pads the map with zeros to a side of `period`, and returns the nodes up to `reach`, which is at
/// most half of that. There are then period / side nodes to a shell.
Spectrum spectrum_of(const Volume& map, int period, int reach, int threads);
/// Returns the whole spectrum, without padding.
inline Spectrum spectrum_of(const Volume& map, int threads) {
  return spectrum_of(map, map.side, map.side / 2, threads);
}

/// The inverse of spectrum_of(). Nodes past half the period are left out, and missing ones are 0.
Volume volume_of(const Spectrum& spectrum, int period, int side, int threads);

/// Multiplies each shell of an unpadded spectrum by its gain. Shells past the last gain become 0.
void filter_shells(Spectrum& spectrum, std::span<const double> gains);

/// Returns the same box with another number of voxels.
inline Volume resized(const Volume& map, int side, int threads) {
  return side == map.side ? map : volume_of(spectrum_of(map, threads), side, side, threads);
}

}  // namespace fdht::detail::map3d
