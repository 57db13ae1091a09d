// The sums over particles from which a map is made, and the division that makes it.
#pragma once

#include "estimate/reconstruction/spectra.hpp"
#include "estimate/reconstruction/symmetry.hpp"

namespace fdht::detail::map3d {

/// At each node of a padded spectrum, Σ p h y and Σ p h² over the slices that pass it, each times
/// its shell's leveller.
class MapSums {
 public:
  explicit MapSums(const Padding& padding)
      : padding_(padding), nodes_(padding.nodes.count(), SumNode{}) {}

  const Padding& padding() const { return padding_; }
  /// Returns the values of the nodes that a slice can reach.
  std::vector<float> packed() const;
  /// The reverse. It returns false if their number is wrong.
  bool unpack(std::span<const float> values);

  /// Adds to one of `slabs` parts of the nodes. Threads may add to different slabs at once.
  void insert(const Spectra& spectra, std::span<const Insertion> insertions, int slab, int slabs);
  // The other sums must have the same padding.
  void add(const MapSums& more);
  /// Gives both the total of the two, up to this shell.
  void join(MapSums& other, int last_shell);
  /// The map that the sums give is multiplied by `factor` / `weight_factor`.
  void scale(float factor, float weight_factor);

  /// Adds each node's opposite and its images under the group. Call it once, after all insertions.
  void complete(const Symmetry& symmetry, int threads);

  // These need complete sums.

  /// Adds the images under the group to sums that were completed without any.
  void symmetrise(const Symmetry& symmetry, int threads);
  /// Returns a copy that ends at this shell.
  MapSums core(int last_shell) const;
  /// Returns the mean weight in each shell.
  std::vector<double> mean_weights() const;
  /// Returns the harmonic mean of a shell's weights over their plain mean. It is 1 if all
  /// directions are sampled alike (Baldwin and Lyumkis, Prog. Biophys. Mol. Biol. 150, 2020).
  double evenness(int shell) const;
  /// Returns the correlation of two sums in each shell, which favours the directions with weight.
  std::vector<double> correlation_with(const MapSums& other) const;
  /// Returns the Wiener estimate for this ratio of signal to noise in each shell. Shells without a
  /// ratio are 0. A node with little weight is damped more than the others of its shell.
  Volume map(std::span<const double> ratios, int threads) const;
  /// Returns the map in which only nodes with hardly any weight are damped.
  Volume unfiltered_map(int threads) const;
  /// Returns the log-likelihood that these sums' particles give to the Wiener estimate from
  /// `others`, less that of no map, in each shell and times its leveller.
  std::vector<double> fit_of(const MapSums& others, std::span<const double> ratios) const;

 private:
  /// Calls visit(index, shell) for the nodes of one plane.
  template <class Visit>
  void for_each_in_plane(int z, int last_shell, const Visit& visit) const;
  std::vector<float> priors(std::span<const double> ratios) const;
  void add_images(std::span<const Matrix3> rotations, int threads);

  Padding padding_;
  Buffer<SumNode> nodes_;
  // The share of the sums that the symmetry has interpolated a second time.
  double twice_tapered_ = 0;
};

/// The sums of two sets of particles that share no noise.
using HalfSums = std::array<MapSums, 2>;

/// Adds insertions[half] to each half. The bits do not depend on the threads.
void insert(HalfSums& sums, const Spectra& spectra,
            const std::array<std::vector<Insertion>, 2>& insertions, int threads);

}  // namespace fdht::detail::map3d
