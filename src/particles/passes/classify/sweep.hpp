// A sweep is a pass over all the particles, which finds each one's class and pose among fixed
// classes, and adds the particle to its class.
#pragma once

#include "estimate/class2d/halves.hpp"
#include "particles/passes/classify/state_fields.hpp"
#include "particles/passes/common/four_steps.hpp"

namespace fdht::detail::class2d {

struct Sweep {
  friend void fields(auto& io, Sweep& sweep) {
    io(sweep.model, sweep.model.frame.fewest_waves, sweep.is_wide, sweep.is_last);
  }

  /// Returns the basis of the sums, for images of this size. In the last sweep it reaches Nyquist.
  Basis<float> basis(int size, int threads) const;

  ClassModel model;
  bool is_wide;  ///< Whether the poses may be far off, or unknown.
  bool is_last;
};

class SweepPass {
 public:
  static constexpr std::string_view name = "sweep";
  struct Input {
    friend void fields(auto& io, Input& input) { io(input.poses, input.halves); }
    /// Takes some particles' values. If those are all the poses, they are moved out.
    static Input part_of(std::vector<Pose>& poses, std::span<const std::uint8_t> halves,
                         std::size_t first, std::size_t count);

    std::vector<Pose> poses;           ///< The poses from which the search starts.
    std::vector<std::uint8_t> halves;  ///< The half of its class to which each particle is added.
  };
  struct Result {
    friend void fields(auto& io, Result& result) {
      io(result.halves.parts, result.poses, result.log);
    }

    Halves halves;
    std::vector<Pose> poses = {};
    PreparationLog log = {};
  };

  /// The recipe's basis is replaced by the sweep's. Progress is shown under the name `stage`.
  SweepPass(const Recipe<float>& recipe, Sweep planned, std::string stage)
      : sweep(std::move(planned)),
        recipe(recipe.with_basis(sweep.basis(recipe.basis.size(), recipe.threads()))),
        stage_(std::move(stage)) {}
  explicit SweepPass(const StoredPlan& plan)
      : sweep(plan.rest.next<Sweep>()), recipe(plan.recipe(sweep.basis(plan.size, plan.threads))) {}
  void write_plan(FieldWriter& plan) const { plan(sweep); }

  Result run(const Part& part, Input input) const;

  Result empty_result() const { return {Halves(sweep.model.references.size())}; }
  void merge(Result& total, const Result& later) const {
    total.halves.merge(later.halves);
    total.poses.insert(total.poses.end(), later.poses.begin(), later.poses.end());
  }

  /// Gives the state the new poses and, unless this sweep is the last, the new classes.
  void finish(Result& total, Learning& state) const {
    state.poses = std::move(total.poses);
    if (!sweep.is_last) learn_from_sweep(state, recipe.basis, total.halves);
  }

  const Sweep sweep;
  const Recipe<float> recipe;

 private:
  std::string stage_;
};

}  // namespace fdht::detail::class2d
