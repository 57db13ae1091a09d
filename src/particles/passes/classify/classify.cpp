#include "particles/passes/classify/classify.hpp"

#include "io/checksum.hpp"
#include "particles/passes/classify/clock.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/classify/result.hpp"
#include "particles/passes/classify/state.hpp"

namespace fdht::detail {
namespace class2d {
namespace {

/// Changes with anything that the passes so far depend on, and the state does not hold.
std::string identity_of(const Job& job, const Plan& plan, const ClassifyOptions& options,
                        std::span<const float> pictures) {
  const ParticleSet& set = job.set;
  std::uint32_t sum = io::checksum(io::as_bytes(pictures.data(), pictures.size()));
  for (std::size_t image = 0; image < set.count(); ++image) {
    const std::uint64_t position = set.position(image);
    sum = io::checksum(io::as_bytes(&position, 1), sum);
  }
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
  Classifier(Job& job, const Plan& plan, const ClassifyOptions& options)
      : job_(job),
        plan_(plan),
        options_(options),
        preparation_(job, basis_in(plan.frame, job.set.size(), plan.frame.top_band, plan.threads),
                     search_recipe(options.no_ctf)),
        clock_(job, plan) {}

  /// The pictures are at the frame's size.
  Classification run(std::span<const float> pictures, StateFile* file, const Sweeper& sweeper) {
    file_ = file;
    if (file != nullptr) state_ = file->load(plan_).value_or(Learning{});
    if (state_.passes_done < plan_.passes) learn(pictures);
    while (true) {
      const Sweep sweep{state_.model, needs_wide_search(),
                        state_.passes_done + 1 == plan_.all_passes(), options_.no_ctf};
      const std::string stage = clock_.start(state_.passes_done, sweep.model.band);
      const Basis<float> basis = sweep.basis(job_.set.size(), plan_.threads);
      preparation_.change_band(basis);
      const Halves halves = sweeper ? sweeper(sweep, state_.poses)
                                    : run_sweep(preparation_, sweep, 0, state_.poses, stage);
      if (sweep.is_last)
        return classification_of(job_, sweep.model, basis, halves, state_.poses,
                                 {.renumbers = pictures.empty(), .grows_mask = !options_.diameter});
      learn_from_sweep(state_, basis, halves);
      save();
    }
  }

 private:
  void learn(std::span<const float> pictures) {
    const std::size_t count = plan_.sample.size();
    const std::size_t size = plan_.frame.size;
    Crops crops(preparation_, plan_.frame, plan_.frame.top_band, count);
    const Learner learner(plan_.frame, crops.read(preparation_, plan_.sample), plan_.classes,
                          plan_.passes, plan_.threads);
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

  /// Picks that scatter widely leave some particles of the sample stuck beside their place.
  bool needs_wide_search() const {
    return state_.passes_done == plan_.passes &&
           (plan_.sample.size() < job_.set.count() || state_.model.priors.spread > square(0.1));
  }

  void save() const {
    if (file_ != nullptr) file_->save(state_);
  }

  Job& job_;
  const Plan& plan_;
  const ClassifyOptions& options_;
  Preparation<float> preparation_;
  PassClock clock_;
  Learning state_;
  StateFile* file_ = nullptr;
};

}  // namespace
}  // namespace class2d

Classified classify(Job& job, std::optional<int> classes, const References<float>& references,
                    const Path& output, const ClassifyOptions& options, const Sweeper& sweeper) {
  using namespace class2d;
  if (options.resume && output.empty())
    reject("`resume=true` needs the output of the run that was stopped");
  const Pictures<float> given =
      load_pictures(job, references, job.set.size() / 2.0, Mismatch::refuse);
  const int count = static_cast<int>(given.classes.size());
  if (!classes && count == 0) reject("give `classes`, or references to start from");
  if (count > 0 && classes.value_or(count) < count) {
    reject("`classes` is ", *classes, ", but there are ", count, " references; give ", count,
           " or more, or leave it out");
  }
  const Plan plan(job, classes.value_or(count), options);
  const std::vector<float> pictures = cropped_pictures(given.view(), plan.frame);

  Classifier classifier(job, plan, options);
  if (output.empty()) return {classifier.run(pictures, nullptr, sweeper), {}};
  ClassFiles files(job, output);
  StateFile state(job, with_suffix(output, suffix::state),
                  identity_of(job, plan, options, pictures), options.resume);
  Classified result{classifier.run(pictures, &state, sweeper), {}};
  state.finish();
  result.written = files.write(result.found);
  state.remove();
  return result;
}

}  // namespace fdht::detail
