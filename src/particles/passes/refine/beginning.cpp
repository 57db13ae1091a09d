#include "particles/passes/refine/beginning.hpp"

#include "estimate/reconstruction/trials.hpp"
#include "particles/passes/refine/doubts.hpp"

namespace fdht::detail::map3d {
namespace {

/// Returns the last shell of a first reference that has detail to this many waves.
int first_shell(const Setting& setting, double waves) {
  const RefineOptions& options = setting.options;
  // A judgement: a third of the shells stay free to state a resolution.
  const int most = std::max(2, 2 * setting.scene.noise.last_filled_shell() / 3);
  const int shell =
      options.reference_resolution
          ? setting.shell_at(*options.reference_resolution)
          : std::clamp(static_cast<int>(std::lround(setting.scene.shell_of(waves))), 2, most);
  return options.resolution ? std::min(shell, setting.shell_at(*options.resolution)) : shell;
}

RefinementState started_at(const Setting& setting, const Beginning& beginning, int shell) {
  return first_state(
      setting, cut_at(beginning.reference, shell, setting.scene.side, setting.threads), shell);
}

/// Keeps the sign with which a positive map explains the particles better.
void choose_sign(Setting& setting, const std::optional<GivenMap>& given) {
  const auto evidence = [&] {
    if (given) return given->evidence(setting);
    const Scene& scene = setting.scene;
    const Volume map = quick_map(scene, setting.sample(), setting.threads, setting.progress());
    return judge(scene, setting.sample(), map, Symmetry(), tested_waves(scene), setting.threads)
        .mean_evidence();
  };
  const double bright = evidence();
  setting.invert();
  if (!(evidence() > bright)) setting.invert();
}

std::string contest_note(const FirstMap& first) {
  if (!first.agreement) return "there was one start, so no other can confirm it";
  return text("the likeliest of ", first.starts, " starts is kept; ",
              first.seconders > 0 ? text(first.seconders, " more") : "no other",
              " found the same map, and the most alike correlates with it by ",
              rounded(std::floor(100 * *first.agreement) / 100));
}

}  // namespace

MapState begin(Setting& setting, const std::optional<GivenMap>& given) {
  if (!setting.sizing.outline) choose_sign(setting, given);
  const Scene& scene = setting.scene;
  const Sample& sample = setting.sample();
  // It was fitted: a nearly round molecule has hardly any views to find in fewer waves.
  constexpr double reference_waves = 12;
  int shell = first_shell(setting, reference_waves);
  Beginning beginning;
  if (given) {
    const std::vector<std::string>& said = setting.job.reporter.warnings();
    const std::ptrdiff_t earlier = std::ssize(said);
    beginning.reference = given->fitted(setting, shell);
    beginning.warnings.assign(said.begin() + earlier, said.end());
  } else {
    const FirstMap first = first_map(scene, sample, setting.symmetry, setting.options.starts,
                                     setting.options.seed, setting.threads, setting.progress());
    setting.job.reporter.note(contest_note(first));
    beginning = {first.map, first.agreement, !first.is_found, first.refutes_symmetry};
    shell = first_shell(setting, first.waves);
  }
  const Volume& map = beginning.reference;
  beginning.shows_nothing = !is_seen(scene, sample, map, setting.symmetry, setting.threads);
  if (given && !beginning.shows_nothing)
    beginning.refutes_symmetry = refutes(scene, sample, map, setting.symmetry, setting.threads);
  return {setting.sizing, beginning, started_at(setting, beginning, shell)};
}

void warn_of(const Beginning& beginning, const Setting& setting) {
  Reporter& reporter = setting.job.reporter;
  for (const std::string& warning : beginning.warnings) reporter.warn(warning);
  if (beginning.is_lost) {
    reporter.warn(
        "no start was found that the particles confirm, so the map is probably wrong, and no "
        "resolution is stated; select good classes, or give more `starts`, the `symmetry` or a "
        "`reference`",
        Topic::model);
  }
  if (beginning.refutes_symmetry) {
    reporter.warn(text("the particles fit a map without symmetry better than one with ",
                       setting.symmetry.name,
                       ", so this map is wrong, or a blend of unequal parts; try `symmetry=C1`"),
                  Topic::model);
  }
}

bool begin_coarser(const Setting& setting, MapState& state, int resolved_shell) {
  RefinementState& run = state.refinement;
  constexpr double fewest_waves = 3.5;  // A judgement: a coarser reference is a blob.
  const int coarser =
      std::max({2, run.shared_shell / 2, static_cast<int>(setting.scene.shell_of(fewest_waves))});
  if (!run.has_converged || run.is_independent(resolved_shell) || state.beginning.is_lost ||
      setting.options.reference_resolution || coarser + spread_shells >= resolved_shell)
    return false;
  setting.job.reporter.note(
      text("the map is no finer than its reference, so the run starts again from ",
           resolution_of(setting.units, coarser)));
  const int iterations = run.iterations;
  run = started_at(setting, state.beginning, coarser);
  run.iterations = run.earlier_iterations = iterations;
  return true;
}

}  // namespace fdht::detail::map3d
