#include "demo/molecule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/rigid.hpp"
#include "support/numbers.hpp"

namespace fdht::cli {
namespace {

using detail::Matrix3, detail::Vector3, detail::pi, detail::product, detail::sum;

/// A low-discrepancy sequence in [0, 1), which is the same on every platform.
double scatter(int index, double step) { return std::fmod(0.5 + index * step, 1.0); }

Matrix3 about_z(double angle) { return detail::rotation_matrix({angle, 0, 0}); }

Matrix3 orientation(const Placing& placing) {
  return detail::rotation_matrix({placing.angle, placing.tilt, placing.spin});
}

/// The standard deviation of a bead, in the pixels of an image of this size.
double bead_width(int size) { return std::max(1.2, 0.01 * size); }

/// A bead's position on a helix along z, with 3.6 beads to a turn.
Vector3 on_helix(int bead, int beads, double radius, double rise) {
  return product(about_z(1.745 * bead), Vector3{radius, 0, rise * (bead - beads / 2.0)});
}

}  // namespace

Placing Placing::numbered(int view, double angle) {
  // The steps are 1 / ρ² and 1 / ρ for the plastic number ρ, which cover a square evenly.
  return {2 * pi * scatter(view, 0.5698402910), std::acos(2 * scatter(view, 0.7548776662) - 1),
          angle};
}

Molecule Molecule::lobes() {
  constexpr int helices = 18;
  constexpr int beads = 22;
  Molecule molecule;
  for (int helix = 0; helix < helices; ++helix) {
    const int lobe = helix < 9 ? 0 : helix < 15 ? 1 : 2;
    const Vector3 centre =
        product(about_z(2.2 * lobe), Vector3{0.2 + 0.06 * lobe, 0, 0.05 * (lobe - 1)});
    const Matrix3 turn = orientation(Placing::numbered(7 * helix, 2.4 * helix));
    for (int bead = 0; bead < beads; ++bead) {
      const Vector3 coil = on_helix(bead, beads, 0.035, 0.02);
      const Vector3 p = product(turn, sum(coil, {0.2 - 0.04 * lobe, 0, 0}));
      molecule.beads_.push_back(detail::scaled(sum(p, centre), 1.4));
    }
  }
  return molecule;
}

Molecule Molecule::ring() {
  struct Helix {
    Vector3 centre;
    double lean, towards;
    int beads;
  };
  constexpr std::array<Helix, 8> subunit = {{{{0.20, 0.00, 0.10}, 0.2, 1.5, 18},
                                             {{0.26, 0.04, 0.11}, 0.3, 1.2, 18},
                                             {{0.26, -0.03, 0.09}, 0.2, 2.0, 16},
                                             {{0.32, 0.07, 0.13}, 0.9, 0.8, 12},
                                             {{0.20, 0.08, 0.17}, 1.4, 1.9, 14},
                                             {{0.16, 0.03, -0.03}, 0.9, 0.3, 14},
                                             {{0.08, 0.00, -0.15}, 0.2, 1.5, 22},
                                             {{0.12, 0.04, -0.26}, 1.4, 0.9, 10}}};
  Molecule molecule;
  for (int copy = 0; copy < 6; ++copy) {
    const Matrix3 around = about_z(copy * pi / 3);
    for (const auto& [centre, lean, towards, beads] : subunit) {
      const Matrix3 turn = orientation({0, lean, towards});
      for (int bead = 0; bead < beads; ++bead) {
        const Vector3 p = product(turn, on_helix(bead, beads, 0.014, 0.0095));
        molecule.beads_.push_back(product(around, sum(p, centre)));
      }
    }
  }
  return molecule;
}

void Molecule::project(const Placing& placing, int size, std::span<float> image) const {
  const double radius = size / 2.0;
  const double width = bead_width(size);
  const int reach = detail::ceil_to_int(5 * width);
  const Matrix3 turn = orientation(placing);
  std::fill(image.begin(), image.end(), 0);
  std::array<std::vector<float>, 2> profiles;
  for (const Vector3& bead : beads_) {
    const Vector3 p = product(turn, bead);
    std::array<int, 2> first{};
    for (int axis = 0; axis < 2; ++axis) {
      const double centre = std::floor(radius) + placing.offset[axis] + radius * p[axis];
      first[axis] = std::max(0, static_cast<int>(centre) - reach);
      profiles[axis].clear();
      for (int i = first[axis]; i < std::min(size, first[axis] + 2 * reach + 2); ++i) {
        profiles[axis].push_back(
            std::exp(static_cast<float>(-detail::square((i - centre) / width) / 2)));
      }
    }
    for (std::size_t i = 0; i < profiles[0].size(); ++i) {
      float* const row = &image[(first[0] + i) * size + first[1]];
      for (std::size_t j = 0; j < profiles[1].size(); ++j)
        row[j] += profiles[0][i] * profiles[1][j];
    }
  }
}

std::vector<float> Molecule::density(int size, int side) const {
  const double width = bead_width(size);
  const int reach = detail::ceil_to_int(5 * width);
  const int middle = side / 2;
  std::vector<float> voxels(detail::square<std::size_t>(side) * side);
  for (const Vector3& bead : beads_) {
    std::array<std::vector<std::pair<std::size_t, float>>, 3> profiles;
    for (int axis = 0; axis < 3; ++axis) {
      const double centre = middle + size / 2.0 * bead[axis];
      const int nearest = static_cast<int>(std::lround(centre));
      for (int i = std::max(0, nearest - reach); i < std::min(side, nearest + reach + 1); ++i)
        profiles[axis].emplace_back(i, std::exp(-detail::square((i - centre) / width) / 2));
    }
    for (const auto& [z, along_z] : profiles[2])
      for (const auto& [y, along_y] : profiles[1])
        for (const auto& [x, along_x] : profiles[0])
          voxels[(z * side + y) * side + x] += along_z * along_y * along_x;
  }
  return voxels;
}

}  // namespace fdht::cli
