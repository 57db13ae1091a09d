// The command classify: learns classes from a sample, and then sweeps all the particles into them.
#include "particles/passes/classify/classify.hpp"

#include "io/checksum.hpp"
#include "particles/passes/classify/clock.hpp"
#include "particles/passes/classify/crops.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/classify/page.hpp"
#include "particles/passes/classify/result.hpp"
#include "particles/passes/classify/sharing.hpp"
#include "particles/passes/classify/state.hpp"
#include "particles/passes/classify/sweep.hpp"
#include "particles/passes/common/references.hpp"

namespace fdht::detail::class2d {
namespace {

/// What the caller asks of a run.
struct Request {
  /// Returns a text that changes with anything that the passes depend on and the state does not
  /// hold. Stored states hold this text, so its form is fixed for each of their versions.
  std::string identity(int version) const {
    const ParticleSet& set = job.set;
    const std::vector<float> cropped =
        version == 1 ? cropped_references(references, plan_frame(job, options))
                     : std::vector<float>();
    const std::uint32_t sum =
        io::checksum(version == 1 ? io::as_bytes(cropped.data(), cropped.size())
                                  : io::as_bytes(references.data(), references.size()));
    return text(identity_of(set, sum), " ", classes, " ", options.passes.value_or(usual_passes),
                " ", options.seed, " ", options.no_ctf, " ", options.diameter.value_or(0), " ",
                options.max_shift.value_or(-1), " ", options.resolution.value_or(0));
  }

  ParticleJob& job;
  int classes;
  const ClassifyOptions& options;
  View<const float, 3> references;
  const Cluster& cluster;
};

/// A search with one mask.
class Classifier {
 public:
  /// Without a file, no state is kept.
  Classifier(const Request& request, const Overlaps& overlaps, RunState& state, StateFile* file)
      : request_(request),
        job_(request.job),
        state_(state),
        learning_(state.learning),
        file_(file),
        plan_(job_, request.classes, state.sizing.applied_to(request.options, job_.set),
              state.sizing.outline, state.groups_sample ? &overlaps : nullptr),
        recipe_(search_recipe(job_, plan_.frame, job_.flip_if_known(request.options.no_ctf),
                              plan_.threads)),
        sharing_(job_, overlaps, plan_.frame),
        clock_(job_, plan_) {}

  /// Returns false if the mask has proved too narrow. The state then has a wider one, and no more.
  bool learn() {
    Crops crops(job_.set, recipe_, plan_.frame, plan_.frame.top_band);
    Images sample = crops.read(job_, plan_.sample);
    sharing_.inspect(sample, plan_.sample, plan_.threads);
    Sharing::Arrangement arranged;
    if (state_.groups_sample) {
      arranged = sharing_.arrange(plan_.sample);
      sample = crops.keep(arranged.places);
      for (std::size_t& place : arranged.places) place = plan_.sample[place];
      plan_.sample = std::move(arranged.places);
    }
    const Learner learner(plan_.frame, sample, arranged.groups, state_.sizing.outline,
                          plan_.classes, plan_.passes, plan_.threads);
    if (learning_.passes_done > 0) {
      learning_.model.frame.fewest_waves = plan_.frame.fewest_waves;  // It is not stored.
      file_->check(learning_, plan_);
    } else {
      const std::vector<float> pictures = cropped_references(request_.references, plan_.frame);
      const std::size_t size = plan_.frame.size;
      learning_ = learner.start({pictures, {request_.references.shape(0), size, size}});
    }
    learning_.concentration = concentration_of(plan_.frame, state_.sizing.outline);
    clock_.has_read();
    while (learning_.passes_done < plan_.passes) {
      if (!pass(learner)) return false;
    }
    return true;
  }

  Classification finish() {
    bool has_repeated = false;
    while (true) {
      const bool is_last = learning_.passes_done + 1 == plan_.all_passes();
      const SweepPass pass(recipe_,
                           {.model = learning_.model,
                            .is_wide = needs_wide_search() && !has_repeated,
                            .is_last = is_last},
                           clock_.start(learning_.passes_done, learning_.model.band));
      const std::vector<std::uint8_t> halves = sharing_.halves(learning_.poses);
      auto total =
          run_pass(job_, pass, request_.cluster, [&](std::size_t first, std::size_t count) {
            return SweepPass::Input::part_of(learning_.poses, halves, first, count);
          });
      pass.finish(total, learning_);
      if (!is_last) {
        save();
      } else if (!has_repeated && sharing_.are_confused(halves, learning_.poses)) {
        has_repeated = true;
        job_.reporter.note("some picks have moved to one place, so the last pass is repeated");
      } else {
        Classification found = classification_of(
            job_, learning_.model, pass.recipe.basis, total.halves, learning_.poses,
            {.renumbers = request_.references.shape(0) == 0,
             .has_given_mask = request_.options.diameter.has_value(),
             .outline = state_.sizing.outline});
        sharing_.report(found, learning_.poses);
        return found;
      }
    }
  }

 private:
  bool pass(const Learner& learner) {
    const std::size_t count = plan_.sample.size();
    const std::string stage = clock_.start(learning_.passes_done, learning_.model.band);
    job_.reporter.progress(stage, 0, count);
    const double reach = learner.pass(
        learning_, [&](std::size_t done) { job_.reporter.progress(stage, done, count); });
    // Both are judgements. By a third of the passes the classes have their shapes, and little is
    // lost. Larger molecules that are faint show later, and by then only their detail is trusted.
    const int done = learning_.passes_done;
    const bool is_due = done == divide_up(plan_.passes, 3) ||
                        (done == divide_up(2 * plan_.passes, 3) && reach == endless);
    if (is_due && state_.sizing.widen(plan_.frame, reach, job_)) {
      learning_ = {};
      return false;
    }
    if (learning_.passes_done == plan_.passes) {
      const std::vector<Pose> poses =
          std::exchange(learning_.poses, std::vector<Pose>(job_.set.count()));
      for (std::size_t i = 0; i < count; ++i) learning_.poses[plan_.sample[i]] = poses[i];
    }
    save();
    return true;
  }

  /// The first sweep searches widely if there are particles that it has not met.
  bool needs_wide_search() const {
    return learning_.passes_done == plan_.passes && plan_.sample.size() < job_.set.count();
  }

  void save() const {
    if (file_ != nullptr) file_->save(state_);
  }

  const Request& request_;
  ParticleJob& job_;
  RunState& state_;
  Learning& learning_;
  StateFile* file_;
  Plan plan_;
  const Recipe<float> recipe_;
  Sharing sharing_;
  PassClock clock_;
};

Classification fulfil(const Request& request, StateFile* file) {
  std::optional<RunState> state = file != nullptr ? file->load() : std::nullopt;
  if (!state) state = RunState{Sizing::of(request.job, request.options)};
  const Overlaps overlaps(request.job.set);
  while (true) {
    Classifier classifier(request, overlaps, *state, file);
    if (classifier.learn()) return classifier.finish();
  }
}

}  // namespace

Classification bare_classes(ParticleJob& job, int classes, const ClassifyOptions& options) {
  check_run(job, classes, options);
  return fulfil({job, classes, options, {}, {}}, nullptr);
}

}  // namespace fdht::detail::class2d

namespace fdht {

Classification classify(const Particles& particles, std::optional<int> classes,
                        const Output& output, const ClassifyOptions& options,
                        View<const float, 3> references, const Monitor& monitor,
                        const ReferenceFiles& reference_files, const Cluster& cluster) {
  using namespace detail;
  using namespace detail::class2d;
  check_cluster(cluster);
  ParticleJob job(particles, monitor, output);
  if (options.resume && output.path.empty())
    reject("`resume=true` needs the output of the run that was stopped");
  const References<float> given = load_references(
      job, references, reference_files, job.set.disk(job.set.size() / 2.0), Mismatch::refuse);
  const int count = static_cast<int>(given.count());
  if (!classes && count == 0) reject("give `classes`, or references to start from");
  if (count > 0 && classes.value_or(count) < count) {
    reject("`classes` is ", *classes, ", but there are ", count, " references; give ", count,
           " or more, or leave it out");
  }
  const Request request{job, classes.value_or(count), options, given.view(), cluster};
  check_run(job, request.classes, options);

  const auto finished = [&](StateFile* state) {
    Classification found = fulfil(request, state);
    check_consistent(found);
    const std::string command = command_of(job.set, request.classes, options, reference_files,
                                           /*has_references=*/count > 0);
    found.report = class_report(job, found, report::record_of(job, command, !options.no_ctf),
                                output.path, options.threads);
    return found;
  };
  if (output.path.empty()) return finished(nullptr);
  ClassFiles files(job, output.path);
  StateFile state(
      job, with_suffix(output.path, suffix::state),
      [&](int version) { return request.identity(version); }, options);
  Classification found = finished(&state);
  state.finish();
  const std::vector<Path> written = files.write(found, found.report);
  state.remove();
  job.reporter.written(written);
  return found;
}

void Classification::save(const Output& output, const Monitor& monitor) const {
  using namespace detail;
  ParticleJob job(particles, monitor, output);
  class2d::ClassFiles files(job, output.path);
  class2d::check_consistent(*this);
  job.reporter.written(files.write(
      *this, class2d::class_report(job, *this, io::record_in(report), output.path, /*threads=*/1)));
}

}  // namespace fdht
