#include "particles/passes/classify/state.hpp"

#include "estimate/archive.hpp"

namespace fdht::detail::class2d {
namespace {

constexpr std::string_view state_magic = "FDHTCLAS";
constexpr int state_version = 1;
constexpr std::int64_t most_entries = 1 << 30;

/// Both directions go through the same list of fields, so they cannot disagree.
class Writing {
 public:
  Writing()
      : archive_(state_magic, state_version, smallest_size, {0.0, 0.0, Kind::real, 0.0}, 32) {}

  template <class Number>
  void number(const Number& value) {
    archive_.numbers(std::array{static_cast<double>(value)});
  }
  template <class Values>
  void array(const Values& values) {
    archive_.string(io::as_bytes(values.data(), values.size()));
  }
  template <class Items>
  void length(const Items& items) {
    archive_.integer(std::ssize(items));
  }
  std::string finish() { return std::move(archive_).finish(); }

 private:
  ArchiveWriter archive_;
};

class Reading {
 public:
  explicit Reading(std::string_view bytes)
      : archive(bytes, state_magic, state_version, "state of a classification"),
        most_(std::ssize(bytes) / 8) {}

  template <class Number>
  void number(Number& value) {
    const double stored = archive.numbers(1)[0];
    archive.require(!std::is_integral_v<Number> || std::abs(stored) < most_entries,
                    "a count is too large");
    value = static_cast<Number>(stored);
  }
  template <class Values>
  void array(Values& values) {
    const std::string bytes = archive.string();
    archive.require(bytes.size() % sizeof values[0] == 0, "an array is cut short");
    values.resize(bytes.size() / sizeof values[0]);
    std::ranges::copy(bytes, reinterpret_cast<char*>(values.data()));
  }
  template <class Items>
  void length(Items& items) {
    items.resize(archive.integer(0, most_));
  }

  ArchiveReader archive;

 private:
  std::int64_t most_;
};

void model_fields(auto& io, auto& model) {
  io.number(model.frame.size);
  for (auto* const value :
       {&model.frame.fill, &model.frame.mask, &model.frame.max_shift, &model.frame.top_band,
        &model.band, &model.priors.spread, &model.priors.contrast_precision, &model.noise.unit})
    io.number(*value);
  for (auto* const values :
       {&model.noise.powers, &model.noise.variances, &model.noise.usual_filters})
    io.array(*values);
  io.array(model.biases);
  io.length(model.references);
  for (auto& reference : model.references) io.array(reference);
}

void sums_fields(auto& io, auto& classes) {
  io.length(classes);
  for (auto& sums : classes) {
    io.number(sums.members);
    io.array(sums.values);
    io.array(sums.weights);
  }
}

void learning_fields(auto& io, auto& state) {
  io.number(state.passes_done);
  model_fields(io, state.model);
  io.array(state.poses);
  io.array(state.roles);
  io.length(state.window);
  for (auto& batch : state.window) {
    io.number(batch.first);
    io.number(batch.count);
    sums_fields(io, batch.classes);
  }
}

void sweep_fields(auto& io, auto& sweep) {
  model_fields(io, sweep.model);
  for (auto* const flag : {&sweep.is_wide, &sweep.is_last, &sweep.no_ctf}) io.number(*flag);
}

/// Whether every index that it leads to is in range.
bool suits(const Learning& state, const Plan& plan, std::size_t count) {
  const std::size_t classes = plan.classes;
  const ClassModel& model = state.model;
  const bool has_learnt = state.passes_done >= plan.passes;
  const auto is_whole = [&](const Learning::Batch& batch) {
    return batch.classes.size() == classes &&
           std::ranges::all_of(batch.classes, [](const ClassSums& sums) {
             return sums.values.size() == sums.weights.size();
           });
  };
  const auto is_placed = [&](const Pose& pose) {
    return pose.label >= 0 && pose.label < plan.classes && std::abs(pose.offset) < 10 &&
           pose.rivals.count <= Shortlist::room &&
           std::ranges::max(pose.rivals.labels) < plan.classes;
  };
  return state.passes_done > 0 && state.passes_done < plan.all_passes() &&
         model.frame == plan.frame && model.band >= pi && model.band <= plan.frame.top_band &&
         model.priors.spread > 0 && model.priors.contrast_precision > 0 &&
         std::ssize(model.noise.variances) ==
             Pairs(basis_in(plan.frame, plan.frame.size, plan.frame.top_band)).shells() &&
         model.noise.powers.size() == model.noise.variances.size() &&
         model.noise.usual_filters.size() == model.noise.variances.size() &&
         model.references.size() == (has_learnt ? classes : 0) && model.biases.size() == classes &&
         state.roles.size() == classes &&
         state.poses.size() == (has_learnt ? count : plan.sample.size()) &&
         std::ranges::all_of(state.poses, is_placed) && std::ranges::all_of(state.window, is_whole);
}

}  // namespace

StateFile::StateFile(Job& job, Path path, std::string identity, bool resume)
    : path_(std::move(path)), identity_(std::move(identity)), count_(job.set.count()) {
  std::error_code ignored;
  resumes_ = resume && exists(path_, ignored);
  if (resumes_) return;
  if (resume) job.reporter.note(text("there is no ", path_.string(), ", so the run starts afresh"));
  if (exists(path_, ignored) && !job.outputs.replaces()) {
    io::fail_with(
        EEXIST, path_,
        "a run with this output was stopped; pass `resume=true` to go on with it, or `force=true` "
        "to start afresh");
  }
  job.outputs.check(path_);
}

std::optional<Learning> StateFile::load(const Plan& plan) const {
  if (!resumes_) return {};
  const std::string bytes = io::InputFile(path_).contents();
  try {
    Reading reading(bytes);
    std::string identity;
    reading.array(identity);
    if (identity != identity_) {
      reject(
          "it is of a run with other particles, references or options; give the same ones, or "
          "pass `force=true` and not `resume=true` to start afresh");
    }
    Learning state;
    learning_fields(reading, state);
    reading.archive.finish();
    reading.archive.require(suits(state, plan, count_), "its parts do not fit together");
    return state;
  } catch (const std::invalid_argument& error) {
    fail(path_, error.what());
  }
}

void StateFile::save(const Learning& state) {
  finish();
  Writing writing;
  writing.array(identity_);
  learning_fields(writing, state);
  saving_ = std::async(std::launch::async, [this, writing = std::move(writing)]() mutable {
    io::Outputs outputs(/*replace=*/true);
    outputs.create(path_).append(writing.finish());
    outputs.commit();
  });
}

void StateFile::finish() {
  if (saving_.valid()) saving_.get();
}

void StateFile::remove() const {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

std::string to_bytes(const Sweep& sweep) {
  Writing writing;
  sweep_fields(writing, sweep);
  return writing.finish();
}

Sweep sweep_from_bytes(std::string_view bytes) {
  Reading reading(bytes);
  Sweep sweep{};
  sweep_fields(reading, sweep);
  return sweep;
}

std::string to_bytes(const Halves& halves) {
  Writing writing;
  sums_fields(writing, halves.parts);
  return writing.finish();
}

Halves halves_from_bytes(std::string_view bytes) {
  Reading reading(bytes);
  Halves halves(0);
  sums_fields(reading, halves.parts);
  return halves;
}

}  // namespace fdht::detail::class2d
