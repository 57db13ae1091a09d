#include "particles/passes/refine/refinement.hpp"

#include "particles/passes/refine/doubts.hpp"
#include "support/sums.hpp"

namespace fdht::detail::map3d {
namespace {

/// A judgement: the halves share this many waves in every iteration, as RELION's do at 40 Å.
constexpr double joined_waves = 4;

/// What the poses of one iteration say together. Each mean is weighted.
struct PoseSummary {
  PoseSummary(std::span<const Pose> poses, std::span<const std::uint8_t> halves) {
    for (std::size_t i = 0; i < poses.size(); ++i) {
      if (halves[i] >= left_out) continue;
      const double weight = poses[i].weight;
      weights.add(weight);
      contrasts += {weight, weight * class2d::weight_of(poses[i].contrast), 0};
      squared_shifts += {weight, weight * std::norm(poses[i].shift), 0};
    }
  }

  Sums weights, contrasts, squared_shifts;
};

bool is_large(const Setting& setting) {
  return setting.job.set.count() > 2 * setting.sampled.size();
}

/// The margin is a judgement: the sums must show where the correlation ends.
int shell_to_sum(int resolved, int last) { return std::min(last, resolved + resolved / 4 + 6); }

class Refiner {
 public:
  Refiner(const Setting& setting, RefinementState& state, const Limits& limits,
          const Cluster& cluster)
      : setting_(setting),
        state_(state),
        model_(state.model),
        limits_(limits),
        cluster_(cluster),
        last_shell_(last_shell_of(setting.scene.side)) {}

  /// Returns the result if this iteration was the last.
  std::optional<Refined> step() {
    const bool is_due_to_end = state_.has_converged || state_.iterations + 1 >= limits_.iterations;
    if (is_due_to_end) {
      state_.is_on_sample = false;
      state_.summed_shell = last_shell_;
    }
    const bool could_end = !state_.is_on_sample && state_.summed_shell == last_shell_;
    HalfSums sums = align();
    HalfMaps maps(sums, model_.scene, setting_.outer_radius, setting_.threads);
    report(maps);
    const bool was_on_sample = state_.is_on_sample;
    judge_progress(maps);
    if (is_due_to_end || (state_.has_converged && could_end))
      return Refined{std::move(sums), std::move(maps)};
    learn(std::move(sums), maps, was_on_sample && !state_.is_on_sample);
    return {};
  }

 private:
  /// Runs the pass, takes its poses, noise and priors, and returns its complete sums.
  HalfSums align() {
    const MapPass pass(setting_.recipe, {model_, state_.summed_shell},
                       text("iteration ", ++state_.iterations));
    MapPass::Result result = state_.is_on_sample ? run_on_sample(pass)
                                                 : run_map_pass(setting_.job, pass, cluster_,
                                                                state_.poses, state_.halves);
    if (!state_.is_on_sample) state_.poses = std::move(result.poses);
    const PoseSummary summary = state_.is_on_sample
                                    ? PoseSummary(result.poses, of_sample(state_.halves))
                                    : PoseSummary(state_.poses, state_.halves);
    model_.scene.noise.update(result.residuals.means());
    // A judgement: a share of 0 or 1 could never change again.
    constexpr double least_share = 0.05;
    model_.molecule_share = std::clamp(summary.weights.mean(), least_share, 1 - least_share);
    if (summary.contrasts.count > 0) {
      // The shifts are peaks, which scatter less than the truth. This share of a wave is a
      // judgement.
      constexpr double shift_error = 0.15;
      model_.scene.shift_variance =
          summary.squared_shifts.mean() / 2 + class2d::least_spread +
          square(std::min(shift_error / model_.last_shell, model_.scene.max_shift()));
      // The mean contrast is 1, or the map's scale would drift.
      const auto factor = static_cast<float>(1 / summary.contrasts.mean());
      for (MapSums& half : result.sums) half.scale(factor, square(factor));
    }
    for (MapSums& half : result.sums) half.complete(setting_.symmetry, setting_.threads);
    return std::move(result.sums);
  }

  template <class T>
  std::vector<T> of_sample(const std::vector<T>& all) const {
    std::vector<T> some;
    for (const std::size_t image : sample_.images) some.push_back(all[image]);
    return some;
  }

  MapPass::Result run_on_sample(const MapPass& pass) {
    MapPass::Result result = pass.run(setting_.job.sample(sample_.images),
                                      {of_sample(state_.poses), of_sample(state_.halves)});
    for (std::size_t i = 0; i < result.poses.size(); ++i)
      state_.poses[sample_.images[i]] = result.poses[i];
    return result;
  }

  void report(const HalfMaps& maps) const {
    const int shell = maps.resolved_shell();
    setting_.job.reporter.note(
        text("iteration ", state_.iterations,
             state_.is_on_sample ? text(", on ", sample_.images.size(), " particles") : "",
             ": aligned to ", resolution_of(setting_.units, model_.last_shell),
             ", and the halves agree to ",
             shell > 0 ? resolution_of(setting_.units, shell) : "no resolution",
             shell == state_.summed_shell ? " or finer" : ""));
  }

  bool is_past_sample() const { return !state_.is_on_sample && is_large(setting_); }

  /// Returns how many iterations in a row must fail to help. It is a judgement: a weak map may rest
  /// for a while and then go on, but the sample has been through that.
  int patience() const { return is_past_sample() ? 1 : model_.is_mature ? 2 : 3; }

  void judge_progress(const HalfMaps& maps) {
    // A judgement: an iteration helps if the correlations' sum gains this share.
    constexpr double least_gain = 0.005;
    double area = 0;
    for (int shell = 1, last = maps.reached_shell(); shell <= last; ++shell)
      area += maps.fsc.corrected[shell];
    // In the first iteration, the reference that both halves share inflates their correlation.
    if (state_.iterations == state_.earlier_iterations + 1) area = 0;
    state_.stalls = area > (1 + least_gain) * state_.best_area ? 0 : state_.stalls + 1;
    if (state_.stalls == 0) state_.best_area = area;
    if (state_.stalls < patience()) return;
    state_.stalls = 0;
    state_.has_converged = !std::exchange(state_.is_on_sample, false);
  }

  void learn(HalfSums sums, const HalfMaps& maps, bool has_left_sample) {
    const int joined = std::min<int>(state_.shared_shell, model_.scene.shell_of(joined_waves));
    const int least = std::min(state_.summed_shell, std::max(2, joined + 1));
    model_.last_shell = std::min(limits_.finest_shell, std::max(least, maps.useful_shell()));
    model_.references =
        maps.references(std::move(sums), model_.last_shell, joined, setting_.threads);
    ++model_.seed;
    constexpr double mature_correlation = 0.9;  // It is a judgement.
    model_.is_mature =
        (state_.stalls > 0 || is_past_sample()) &&
        last_shell_above(maps.fsc.corrected, mature_correlation) * pi * model_.scene.frame.fill >=
            searched_band(model_);
    state_.summed_shell =
        shell_to_sum(std::max(model_.last_shell, maps.resolved_shell()), last_shell_);
    // More particles resolve more, by an amount that nothing here can tell.
    if (has_left_sample) state_.summed_shell = shell_to_sum(state_.summed_shell, last_shell_);
    // An iteration that may be the last takes all shells, if that costs less than a further one.
    const bool may_be_last =
        !state_.is_on_sample && !has_left_sample && state_.stalls + 1 >= patience();
    if (may_be_last && 2 * state_.summed_shell > last_shell_) state_.summed_shell = last_shell_;
    setting_.mark_repeats(state_.poses, state_.halves);
  }

  const Setting& setting_;
  RefinementState& state_;
  MapModel& model_;
  const Limits& limits_;
  const Cluster& cluster_;
  int last_shell_;
  FileOrder sample_{setting_.sampled};
};

}  // namespace

RefinementState first_state(const Setting& setting, const Volume& reference, int last_shell) {
  RefinementState state{
      .model = {.scene = setting.scene,
                .symmetry = setting.symmetry.name,
                .references = {reference, reference},
                .last_shell = last_shell,
                .molecule_share = 0.9,
                .seed = static_cast<std::uint32_t>(class2d::splitmix64(setting.options.seed))},
      .poses = std::vector<Pose>(setting.job.set.count()),
      .halves = setting.halves,
      .shared_shell = last_shell,
      .summed_shell = shell_to_sum(last_shell + last_shell / 2, last_shell_of(setting.scene.side)),
      .is_on_sample = is_large(setting)};
  setting.mark_repeats(state.poses, state.halves);
  return state;
}

Refined iterate(const Setting& setting, RefinementState& state, const Limits& limits,
                const Cluster& cluster, const std::function<void()>& save) {
  Refiner refiner(setting, state, limits, cluster);
  while (true) {
    save();
    if (std::optional<Refined> refined = refiner.step()) return std::move(*refined);
  }
}

}  // namespace fdht::detail::map3d
