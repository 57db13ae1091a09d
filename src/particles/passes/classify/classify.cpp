// The command classify: learns classes from a sample, and then sweeps all the particles into them.
#include "io/checksum.hpp"
#include "particles/passes/classify/clock.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/classify/result.hpp"
#include "particles/passes/classify/state.hpp"
#include "particles/passes/classify/sweep.hpp"
#include "particles/passes/common/references.hpp"

namespace fdht::detail::class2d {
namespace {

/// Returns a text that changes with anything that the passes depend on and the state does not hold.
/// Stored states hold this text, so its form is fixed.
std::string identity_of(const ParticleJob& job, const Plan& plan, const ClassifyOptions& options,
                        std::span<const float> pictures) {
  const ParticleSet& set = job.set;
  const std::uint32_t sum =
      set.checksum(io::checksum(io::as_bytes(pictures.data(), pictures.size())));
  const ParticleOptions& given = set.source().options();
  return text(set.source().fingerprint(), " ", sum, " ", set.size(), " ",
              set.source().pixel_size().value_or(0), " ", given.no_repair, given.crop, given.pad,
              given.luminance, " ", given.optics_group.value_or(-1), " ",
              given.phase_flipped ? int{*given.phase_flipped} : -1, " ", plan.classes, " ",
              plan.passes, " ", options.seed, " ", options.no_ctf, " ",
              options.diameter.value_or(0), " ", options.max_shift.value_or(-1), " ",
              options.resolution.value_or(0));
}

class Classifier {
 public:
  Classifier(ParticleJob& job, const Plan& plan, const ClassifyOptions& options)
      : job_(job),
        plan_(plan),
        options_(options),
        recipe_(search_recipe(job, plan.frame, job.flip_if_known(options.no_ctf), plan.threads)),
        clock_(job, plan) {}

  /// The pictures are the references at the frame's size. Without a file, no state is kept.
  Classification run(std::span<const float> pictures, StateFile* file, const Cluster& cluster) {
    file_ = file;
    if (file != nullptr) state_ = file->load(plan_).value_or(Learning{});
    if (state_.passes_done < plan_.passes) learn(pictures);
    while (true) {
      const SweepPass pass(recipe_,
                           {.model = state_.model,
                            .is_wide = needs_wide_search(),
                            .is_last = state_.passes_done + 1 == plan_.all_passes()},
                           clock_.start(state_.passes_done, state_.model.band));
      auto total = run_pass(job_, pass, cluster, [&](std::size_t first, std::size_t count) {
        if (count == state_.poses.size()) return std::move(state_.poses);
        const std::span<const Pose> some = std::span(state_.poses).subspan(first, count);
        return std::vector(some.begin(), some.end());
      });
      pass.finish(total, state_);
      if (pass.sweep.is_last) {
        return classification_of(job_, state_.model, pass.recipe.basis, total.halves, state_.poses,
                                 {.renumbers = pictures.empty(), .grows_mask = !options_.diameter});
      }
      save();
    }
  }

 private:
  void learn(std::span<const float> pictures) {
    const std::size_t count = plan_.sample.size();
    const std::size_t size = plan_.frame.size;
    Crops crops(job_.set, recipe_, plan_.frame, plan_.frame.top_band);
    const Learner learner(plan_.frame, crops.read(job_, plan_.sample), plan_.classes, plan_.passes,
                          plan_.threads);
    if (state_.passes_done == 0)
      state_ = learner.start({pictures, {pictures.size() / (size * size), size, size}});
    clock_.has_read();
    while (state_.passes_done < plan_.passes) {
      const std::string stage = clock_.start(state_.passes_done, state_.model.band);
      job_.reporter.progress(stage, 0, count);
      learner.pass(state_, [&](std::size_t done) { job_.reporter.progress(stage, done, count); });
      if (state_.passes_done == plan_.passes) {
        const std::vector<Pose> poses =
            std::exchange(state_.poses, std::vector<Pose>(job_.set.count()));
        for (std::size_t i = 0; i < count; ++i) state_.poses[plan_.sample[i]] = poses[i];
      }
      save();
    }
  }

  /// The first sweep searches widely if there are particles that it has not met. It does so too if
  /// the picks scatter widely, since some of the sample are then stuck beside their true place.
  bool needs_wide_search() const {
    constexpr double wide_scatter = 0.1;  // A judgement, in radii of the disk.
    return state_.passes_done == plan_.passes &&
           (plan_.sample.size() < job_.set.count() ||
            state_.model.priors.offset_variance > square(wide_scatter));
  }

  void save() const {
    if (file_ != nullptr) file_->save(state_);
  }

  ParticleJob& job_;
  const Plan& plan_;
  const ClassifyOptions& options_;
  const Recipe<float> recipe_;
  PassClock clock_;
  Learning state_;
  StateFile* file_ = nullptr;
};

}  // namespace
}  // namespace fdht::detail::class2d

namespace fdht {

Classification classify(const Particles& particles, std::optional<int> classes,
                        const Output& output, const ClassifyOptions& options,
                        View<const float, 3> references, const Monitor& monitor,
                        const ReferenceFiles& reference, const Cluster& cluster) {
  using namespace detail;
  using namespace detail::class2d;
  check_cluster(cluster);
  ParticleJob job(particles, monitor, output);
  if (options.resume && output.path.empty())
    reject("`resume=true` needs the output of the run that was stopped");
  const References<float> given =
      load_references(job, references, reference, job.set.size() / 2.0, Mismatch::refuse);
  const int count = static_cast<int>(given.count());
  if (!classes && count == 0) reject("give `classes`, or references to start from");
  if (count > 0 && classes.value_or(count) < count) {
    reject("`classes` is ", *classes, ", but there are ", count, " references; give ", count,
           " or more, or leave it out");
  }
  const Plan plan(job, classes.value_or(count), options);
  const std::vector<float> pictures = cropped_references(given.view(), plan.frame);

  Classifier classifier(job, plan, options);
  if (output.path.empty()) return classifier.run(pictures, nullptr, cluster);
  ClassFiles files(job, output.path);
  StateFile state(job, with_suffix(output.path, suffix::state),
                  identity_of(job, plan, options, pictures), options);
  Classification found = classifier.run(pictures, &state, cluster);
  state.finish();
  const std::vector<Path> written = files.write(found);
  state.remove();
  job.reporter.written(written);
  return found;
}

void Classification::save(const Output& output, const Monitor& monitor) const {
  detail::ParticleJob job(particles, monitor, output);
  job.reporter.written(detail::class2d::ClassFiles(job, output.path).write(*this));
}

}  // namespace fdht
