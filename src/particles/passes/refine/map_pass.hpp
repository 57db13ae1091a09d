// A pass that finds each particle's pose in fixed maps, or takes it as given, and adds the particle
// to the sums of its half.
#pragma once

#include "particles/passes/common/four_steps.hpp"
#include "particles/passes/refine/map_fields.hpp"

namespace fdht::detail::map3d {

/// Only the values that have been added to are sent.
void fields(auto& io, MapSums& sums) {
  std::vector<float> packed;
  if constexpr (!std::remove_cvref_t<decltype(io)>::reads) packed = sums.packed();
  io(packed);
  if constexpr (std::remove_cvref_t<decltype(io)>::reads)
    io.archive.require(sums.unpack(packed), "the sums have another size");
}

struct MapSweep {
  friend void fields(auto& io, MapSweep& sweep) { io(sweep.model, sweep.last_shell); }

  /// If it has no references, the poses stay as they are, and only its noise and side are used.
  MapModel model;
  int last_shell;  ///< That of the sums.
};

class MapPass {
 public:
  static constexpr std::string_view name = "map";
  struct Input {
    friend void fields(auto& io, Input& input) { io(input.poses, input.halves); }

    std::vector<Pose> poses;
    std::vector<std::uint8_t> halves;
  };
  struct Result {
    friend void fields(auto& io, Result& result) {
      io(result.sums, result.residuals.powers, result.residuals.weight, result.poses, result.log);
    }

    HalfSums sums;
    Residuals residuals = {};
    std::vector<Pose> poses = {};
    PreparationLog log = {};
  };

  /// Progress is shown under the name `stage`.
  MapPass(const Recipe<float>& recipe, MapSweep planned, std::string stage)
      : sweep(std::move(planned)),
        recipe(recipe.with_basis(basis_for(sweep, recipe.threads()))),
        stage_(std::move(stage)) {}
  explicit MapPass(const StoredPlan& plan)
      : sweep(plan.rest.next<MapSweep>()), recipe(plan.recipe(basis_for(sweep, plan.threads))) {}
  void write_plan(FieldWriter& plan) const { plan(sweep); }

  Result run(const Part& part, Input input) const;

  Result empty_result() const;
  void merge(Result& total, const Result& later) const;

  const MapSweep sweep;
  const Recipe<float> recipe;

 private:
  static Basis<float> basis_for(const MapSweep& sweep, int threads);

  std::string stage_;
};

/// Runs the pass over the job's whole set, here or on the cluster.
MapPass::Result run_map_pass(ParticleJob& job, const MapPass& pass, const Cluster& cluster,
                             std::span<const Pose> poses, std::span<const std::uint8_t> halves);

}  // namespace fdht::detail::map3d
