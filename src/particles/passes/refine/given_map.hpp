// Reads the user's reference, and brings it to the particles' box, centre, axes and scale.
#pragma once

#include "estimate/map_align/molecule.hpp"
#include "estimate/reconstruction/reference.hpp"
#include "particles/passes/refine/setting.hpp"

namespace fdht::detail::map3d {

class GivenMap {
 public:
  /// Refuses what is no map, before any other work.
  GivenMap(const FileOrVoxels& reference, std::optional<double> voxel_size, ParticleJob& job,
           int threads);

  /// It changes with the voxels and their size.
  std::string identity() const;
  /// Returns the mean evidence of the sample's judges, at the voxel size that is stated or likely.
  double evidence(const Setting& setting) const;
  /// Returns the map up to this shell, ready to align the particles to. It says what it changed.
  Volume fitted(const Setting& setting, int last_shell) const;

 private:
  Volume in_box(const Setting& setting, double voxel_size, bool is_centred, int last_shell) const;
  std::vector<double> other_voxel_sizes(const Setting& setting) const;
  bool is_conceivable(const Setting& setting, double voxel_size) const;
  double evidence_at(const Setting& setting, double voxel_size) const;
  double chosen_voxel_size(const Setting& setting) const;

  // The molecule is bright and the solvent 0. Lengths are in voxels along x.
  std::optional<Voxels> voxels_;
  Molecule molecule_{};
  std::optional<double> voxel_size_;
};

}  // namespace fdht::detail::map3d
