#include "estimate/reconstruction/map_sums.hpp"

#include "estimate/reconstruction/correlation.hpp"
#include "support/parallel.hpp"
#include "support/sums.hpp"

namespace fdht::detail::map3d {
namespace {

/// Interpolation reaches this many shells past the last point: √3 nodes, at 1.5 or more to a shell.
constexpr int touched_shells = 2;

void add_node(SumNode& to, const SumNode& from, float share = 1, float sign = 1) {
  to.re += share * from.re;
  to.im += share * sign * from.im;
  to.weight += share * from.weight;
}

bool keeps_the_grid(const Matrix3& rotation) {
  return std::ranges::all_of(rotation, [](const Vector3& row) {
    return std::ranges::any_of(row, [](double entry) { return std::abs(entry) > 1 - 1e-9; });
  });
}

bool holds(std::span<const Matrix3> group, const Matrix3& rotation) {
  return std::ranges::any_of(
      group, [&](const Matrix3& member) { return cosine_between(member, rotation) > 1 - 1e-9; });
}

/// Returns one rotation from each coset of a subgroup, starting with the identity.
std::vector<Matrix3> cosets_of(std::span<const Matrix3> subgroup, std::span<const Matrix3> group) {
  std::vector<Matrix3> cosets;
  for (const Matrix3& rotation : group) {
    const auto is_alike = [&](const Matrix3& other) {
      return holds(subgroup, product(rotation, transposed(other)));
    };
    if (std::ranges::none_of(cosets, is_alike)) cosets.push_back(rotation);
  }
  return cosets;
}

/// Returns lists of rotations, such that summing over each in turn sums over the group. They lead
/// through the rotations that keep the axes, and then the grid, so only the last list interpolates.
std::array<std::vector<Matrix3>, 3> factors_of(const Symmetry& symmetry) {
  std::vector<Matrix3> diagonal, exact;
  for (const Matrix3& rotation : symmetry.rotations) {
    if (!keeps_the_grid(rotation)) continue;
    exact.push_back(rotation);
    if (std::abs(rotation[0][0] * rotation[1][1]) > 0.5) diagonal.push_back(rotation);
  }
  return {diagonal, cosets_of(diagonal, exact), cosets_of(exact, symmetry.rotations)};
}

/// Adds the images of a row's first `count` nodes, under a rotation that keeps the grid.
void add_exact_row(SumNode* to, int count, const SumNode* sums, const Nodes& nodes, Vector3 first,
                   Vector3 step) {
  const float sign = first[0] + step[0] < 0 ? -1 : 1;
  const auto index_of = [&](const Vector3& place) {
    const auto whole = [&](int axis) { return static_cast<int>(std::lround(sign * place[axis])); };
    return nodes.index(whole(0), whole(1), whole(2));
  };
  const std::ptrdiff_t start = index_of(first), stride = index_of(step) - nodes.index(0, 0, 0);
  for (int x = 0; x < count; ++x) add_node(to[x], sums[start + x * stride], 1, sign);
}

void add_interpolated(SumNode& to, const SumNode* sums, const Nodes& nodes, Vector3 place) {
  const float sign = place[0] < 0 ? -1 : 1;
  std::array<int, 3> corner;
  std::array<float, 3> part;
  for (int axis = 0; axis < 3; ++axis) {
    const double shifted = sign * place[axis] + nodes.reach;
    corner[axis] = static_cast<int>(shifted) - nodes.reach;
    part[axis] = static_cast<float>(shifted - static_cast<int>(shifted));
  }
  const SumNode* const first = sums + nodes.index(corner[0], corner[1], corner[2]);
  for (int edge = 0; edge < 4; ++edge) {
    const SumNode* const from = first + edge % 2 * nodes.row() + edge / 2 * nodes.plane();
    const float share =
        (edge % 2 == 0 ? 1 - part[1] : part[1]) * (edge / 2 == 0 ? 1 - part[2] : part[2]);
    add_node(to, from[0], share * (1 - part[0]), sign);
    add_node(to, from[1], share * part[0], sign);
  }
}

}  // namespace

template <class Visit>
void MapSums::for_each_in_plane(int z, int last_shell, const Visit& visit) const {
  const auto shells_per_node = static_cast<float>(1 / padding_.nodes_per_shell());
  // The margin keeps rounding from putting a node into the next shell.
  const double radius = (last_shell + 0.499) * padding_.nodes_per_shell();
  padding_.nodes.for_each_in_plane(z, radius, [&](std::ptrdiff_t index, int x, int y) {
    visit(index, shell_of_node(x, y, z, shells_per_node));
  });
}

std::vector<float> MapSums::packed() const {
  std::vector<float> values;
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach; ++z) {
    for_each_in_plane(z, padding_.last_shell + touched_shells, [&](std::ptrdiff_t index, int) {
      values.insert(values.end(), {nodes_[index].re, nodes_[index].im, nodes_[index].weight});
    });
  }
  return values;
}

bool MapSums::unpack(std::span<const float> values) {
  std::size_t next = 0;
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach; ++z) {
    for_each_in_plane(z, padding_.last_shell + touched_shells, [&](std::ptrdiff_t index, int) {
      if (next + 3 <= values.size())
        nodes_[index] = {values[next], values[next + 1], values[next + 2], 0};
      next += 3;
    });
  }
  return next == values.size();
}

void MapSums::insert(const Spectra& spectra, std::span<const Insertion> insertions, int slab,
                     int slabs) {
  // Slices are densest in the middle planes, so the slabs are thinner there.
  const auto edge = [&](int number) {
    const double place = 2.0 * number / slabs - 1;
    return static_cast<int>(
        std::lround(place * (1 + square(place)) / 2 * (padding_.nodes.reach + 1)));
  };
  const int first_z = edge(slab), end_z = edge(slab + 1);
  std::vector<Section> sections;
  sections.reserve(insertions.size());
  for (const Insertion& term : insertions)
    sections.push_back(padding_.section(term.rotation, spectra.origin(term.image) + term.shift));
  // All particles add to one layer of shells while it is in the cache. It has about this many
  // nodes, which was fitted by timing.
  constexpr int layer_nodes = 1 << 14;
  const SliceKernels& kernels = slice_kernels();
  for (int first = 0, end = 0; first <= padding_.last_shell; first = end) {
    const double nodes_in_cube = 2 * pi / 3 * std::pow(padding_.nodes_per_shell(), 3);
    end = std::clamp(static_cast<int>(std::cbrt(std::pow(first, 3) + layer_nodes / nodes_in_cube)),
                     first + 1, padding_.last_shell + 1);
    for (std::size_t i = 0; i < insertions.size(); ++i) {
      const Insertion& term = insertions[i];
      kernels.insert(spectra.plane().shells(first, end), sections[i], spectra[term.image],
                     &spectra.levellers()[first], term.weight * term.contrast,
                     term.weight * square(term.contrast), first_z, end_z, nodes_.data());
    }
  }
}

void insert(HalfSums& sums, const Spectra& spectra,
            const std::array<std::vector<Insertion>, 2>& insertions, int threads) {
  // A judgement: each slab works out the cells of all points, so more would gain little.
  constexpr int most_slabs = 8;
  const int slabs = std::clamp(threads / 2, 1, most_slabs);
  parallel_for(std::size_t{2} * slabs, threads, [&](std::size_t task, int /*worker*/) {
    sums[task % 2].insert(spectra, insertions[task % 2], static_cast<int>(task / 2), slabs);
  });
}

void MapSums::add(const MapSums& more) {
  for (std::size_t i = 0; i < nodes_.size(); ++i) add_node(nodes_[i], more.nodes_[i]);
}

void MapSums::join(MapSums& other, int last_shell) {
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach; ++z) {
    for_each_in_plane(z, last_shell, [&](std::ptrdiff_t index, int /*shell*/) {
      add_node(nodes_[index], other.nodes_[index]);
      other.nodes_[index] = nodes_[index];
    });
  }
}

void MapSums::scale(float factor, float weight_factor) {
  for (SumNode& node : nodes_)
    node = {factor * node.re, factor * node.im, weight_factor * node.weight, 0};
}

void MapSums::add_images(std::span<const Matrix3> rotations, int threads) {
  if (rotations.size() == 1) return;
  const Nodes& nodes = padding_.nodes;
  Buffer<SumNode> total = nodes_;
  const double radius = (padding_.last_shell + 0.499) * padding_.nodes_per_shell();
  parallel_for(2 * nodes.reach + 1, threads, [&](std::size_t plane, int /*worker*/) {
    const int z = static_cast<int>(plane) - nodes.reach;
    for (const Matrix3& r : rotations.subspan(1)) {
      const Vector3 step = transposed(r)[0];
      const bool is_exact = keeps_the_grid(r);
      for (int y = -nodes.reach; y <= nodes.reach; ++y) {
        const int count = nodes.count_in_row(y, z, radius);
        if (count == 0) continue;
        SumNode* const row = &total[nodes.index(0, y, z)];
        Vector3 place = product(r, Vector3{0, 1.0 * y, 1.0 * z});
        if (is_exact) add_exact_row(row, count, nodes_.data(), nodes, place, step);
        for (int x = 0; !is_exact && x < count; ++x) {
          add_interpolated(row[x], nodes_.data(), nodes, place);
          for (int axis = 0; axis < 3; ++axis) place[axis] += step[axis];
        }
      }
    }
  });
  nodes_ = std::move(total);
}

void MapSums::complete(const Symmetry& symmetry, int threads) {
  const Nodes& nodes = padding_.nodes;
  for (int z = 0; z <= nodes.reach; ++z) {
    for (int y = z > 0 ? -nodes.reach : 0; y <= nodes.reach; ++y) {
      SumNode &node = nodes_[nodes.index(0, y, z)], &opposite = nodes_[nodes.index(0, -y, -z)];
      add_node(node, SumNode(opposite), 1, -1);
      opposite = {node.re, -node.im, node.weight, 0};
    }
  }
  symmetrise(symmetry, threads);
}

MapSums MapSums::core(int last_shell) const {
  MapSums inner(Padding(padding_.side, last_shell));
  const Nodes& nodes = inner.padding_.nodes;
  for (int z = -nodes.reach; z <= nodes.reach; ++z) {
    for (int y = -nodes.reach; y <= nodes.reach; ++y) {
      std::copy_n(&nodes_[padding_.nodes.index(0, y, z)], nodes.row(),
                  &inner.nodes_[nodes.index(0, y, z)]);
    }
  }
  return inner;
}

void MapSums::symmetrise(const Symmetry& symmetry, int threads) {
  const auto factors = factors_of(symmetry);
  for (const std::vector<Matrix3>& rotations : factors) add_images(rotations, threads);
  twice_tapered_ = 1 - 1 / static_cast<double>(factors.back().size());
}

std::vector<double> MapSums::mean_weights() const {
  std::vector<double> weights(padding_.last_shell + 1), counts(weights.size());
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach; ++z) {
    for_each_in_plane(z, padding_.last_shell, [&](std::ptrdiff_t index, int shell) {
      weights[shell] += nodes_[index].weight;
      ++counts[shell];
    });
  }
  for (std::size_t shell = 0; shell < weights.size(); ++shell) weights[shell] /= counts[shell];
  return weights;
}

double MapSums::evenness(int shell) const {
  constexpr double least_share = 0.01;  // A judgement, so that one empty node does not decide.
  const double mean = mean_weights()[shell];
  Sums reciprocals;
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach && mean > 0; ++z) {
    for_each_in_plane(z, shell, [&](std::ptrdiff_t index, int own_shell) {
      if (own_shell == shell)
        reciprocals.add(1 / std::max(least_share, nodes_[index].weight / mean));
    });
  }
  return mean > 0 ? 1 / reciprocals.mean() : 0;
}

std::vector<double> MapSums::correlation_with(const MapSums& other) const {
  std::vector<std::array<double, 3>> sums(padding_.last_shell + 1);
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach; ++z) {
    for_each_in_plane(z, padding_.last_shell, [&](std::ptrdiff_t index, int shell) {
      const SumNode &a = nodes_[index], &b = other.nodes_[index];
      sums[shell][0] += 1.0 * a.re * b.re + 1.0 * a.im * b.im;
      sums[shell][1] += square<double>(a.re) + square<double>(a.im);
      sums[shell][2] += square<double>(b.re) + square<double>(b.im);
    });
  }
  return correlations_of(sums);
}

std::vector<float> MapSums::priors(std::span<const double> ratios) const {
  const std::vector<double> weights = mean_weights();
  std::vector<float> priors;
  constexpr double tiny = 1e-20;  // It only prevents a division by 0.
  for (std::size_t shell = 0; shell < std::min(weights.size(), ratios.size()); ++shell)
    priors.push_back(static_cast<float>(tiny + weights[shell] / std::max(tiny, ratios[shell])));
  return priors;
}

Volume MapSums::map(std::span<const double> ratios, int threads) const {
  const std::vector<float> damping = priors(ratios);
  const int reach = padding_.nodes.reach;
  Spectrum spectrum(reach);
  parallel_for(2 * reach + 1, threads, [&](std::size_t plane, int /*worker*/) {
    for_each_in_plane(static_cast<int>(plane) - reach, static_cast<int>(damping.size()) - 1,
                      [&](std::ptrdiff_t index, int shell) {
                        const SumNode& node = nodes_[index];
                        spectrum.values[index] =
                            std::complex(node.re, node.im) * (1 / (node.weight + damping[shell]));
                      });
  });
  Volume map = volume_of(spectrum, padding_.period, padding_.side, threads);
  padding_.undo_taper(map);
  if (twice_tapered_ == 0) return map;
  // The second taper comes in many orientations, so only its mean at each distance matters.
  std::vector<float> gains;
  for (int squared = 0; squared <= 3 * square(map.side / 2); ++squared) {
    const double taper = std::pow(padding_.taper(std::sqrt(squared / 3.0)), 3);
    gains.push_back(static_cast<float>(1 / std::lerp(1.0, taper, twice_tapered_)));
  }
  map.for_each([&](std::size_t voxel, int x, int y, int z) {
    map.values[voxel] *= gains[x * x + y * y + z * z];
  });
  return map;
}

Volume MapSums::unfiltered_map(int threads) const {
  // A judgement: a node with less than this share of its shell's mean weight holds mostly noise.
  constexpr double least_share = 2e-3;
  return map(std::vector(padding_.last_shell + 1, 1 / least_share), threads);
}

std::vector<double> MapSums::fit_of(const MapSums& others, std::span<const double> ratios) const {
  const std::vector<float> damping = others.priors(ratios);
  std::vector<double> fits(damping.size());
  for (int z = -padding_.nodes.reach; z <= padding_.nodes.reach; ++z) {
    for_each_in_plane(z, static_cast<int>(fits.size()) - 1, [&](std::ptrdiff_t index, int shell) {
      const SumNode &own = nodes_[index], &other = others.nodes_[index];
      const double gain = 1 / (other.weight + damping[shell]);
      const double re = gain * other.re, im = gain * other.im;
      fits[shell] += re * own.re + im * own.im - own.weight * (re * re + im * im) / 2;
    });
  }
  return fits;
}

}  // namespace fdht::detail::map3d
