#include "relion/job.hpp"

#include <unistd.h>

#include <algorithm>

#include "fdht/data_error.hpp"
#include "fdht/version.hpp"
#include "relion/log.hpp"
#include "relion/nodes.hpp"
#include "relion/runs.hpp"
#include "relion/supervisor.hpp"

namespace fdht::cli::relion {
namespace {

struct JobKind {
  std::string_view command;
  std::string_view stem;
  /// What the command's output has after the stem: nothing, if it is the start of several names.
  std::string_view extension;
  /// RELION's name for its own job of this kind.
  std::string_view job_type;
  /// What the user of RELION's next job must know.
  std::string_view advice = {};
};

constexpr std::string_view map_advice =
    "to use the map as RELION's reference, set 'Ref. map is on absolute greyscale?' to No";

/// Subset selection saves the chosen averages only if their path has "Class2D/".
constexpr std::array<JobKind, 5> job_kinds = {
    {{"classify", "Class2D/run", "", "class2d"},
     {"abinitio", "run", "", "initialmodel", map_advice},
     {"refine", "run", "", "refine3d", map_advice},
     {"denoise", "particles", ".mrcs", "",
      "where CTFs have been removed, RELION 3.1 and 4 cannot tell; set 'Do CTF-correction?' to No "
      "for such images, and refine the originals"},
     {"downsample", "particles", ".mrcs", "",
      "binning lowers the noise, so RELION may warn that these images are not normalised; "
      "relion_preprocess --norm mends that"}}};

const JobKind& kind_named(std::string_view name) {
  const auto kind = std::ranges::find(job_kinds, name, &JobKind::command);
  if (kind != job_kinds.end()) return *kind;
  std::string names;
  for (const JobKind& each : job_kinds) names += text(names.empty() ? "" : "|", each.command);
  reject("the field 'External executable' is 'fdht", name.starts_with('-') ? "" : text(" ", name),
         "'; give fdht ", names);
}

bool is_there(const Path& path) {
  std::error_code ignored;
  return exists(path, ignored);
}

/// No later job reads these, so a run is whole without them.
bool is_only_for_viewing(const Path& file) {
  return file.extension() == ".html" || file.extension() == ".png";
}

class ExternalJob {
 public:
  ExternalJob(Words words, Path folder, const Commands& commands)
      : folder_(std::move(folder)),
        kind_(kind_named(words[0])),
        command_(**std::ranges::find(commands, kind_.command, &Command::name)),
        parameters_(command_, words.subspan(1)),
        identity_(identity_of(command_.name, parameters_)),
        log_(parameters_.values.contains("--quiet")) {
    std::vector<std::string> line = ordinary_line();
    std::vector<char*> pointers;
    for (std::string& word : line) pointers.push_back(word.data());
    parse(static_cast<int>(pointers.size()), pointers.data(), commands);
    log_.print(Topic::note, text("version ", version(), ", running ", command_.name,
                                 " as the RELION job ", folder_.string()));
  }

  void run() {
    int number = 1;
    while (!complete(number)) ++number;
    write_nodes(folder_, kind_.job_type, files_);
    if (!kind_.advice.empty()) log_.print(Topic::note, std::string(kind_.advice));
    if (number == 1) return;
    log_.print(Topic::data,
               text("the files of this job's earlier runs stay as they are; give later "
                    "jobs the new ones, whose names start with ",
                    stem_of(number).string()));
  }

 private:
  Path stem_of(int number) const {
    return folder_ / text(kind_.stem, number == 1 ? "" : text(number));
  }
  Path output_of(int number) const { return stem_of(number) += kind_.extension; }
  /// A job's files belong in its folder, where RELION cleans and deletes them.
  Path side_output(const Path& named, int number) const {
    return (named.has_parent_path() ? named.parent_path() : folder_) /
           text(named.stem().string(), number == 1 ? "" : text(number), named.extension().string());
  }
  bool has_files(int number) const {
    return is_there(stem_of(number) += kind_.extension.empty() ? "_data.star" : kind_.extension);
  }

  std::vector<std::string> ordinary_line() const {
    std::vector<std::string> line{"fdht", command_.name, "--output=" + output_of(1).string()};
    for (const auto& [flag, value] : parameters_.values)
      line.push_back(value.empty() ? flag : text(flag, "=", value));
    line.insert(line.end(), parameters_.inputs.begin(), parameters_.inputs.end());
    return line;
  }

  template <class Value>
  Value& option(std::string_view names) {
    return *std::get<Value*>(std::ranges::find(command_.options, names, &Option::names)->target);
  }

  /// Finishes the run of this number, or returns false if its names belong to another run.
  bool complete(int number) {
    const RunRecord record(folder_, number);
    files_ = record.files_if_same(identity_);
    std::erase_if(files_, is_only_for_viewing);
    if (!files_.empty() && std::ranges::all_of(files_, is_there)) {
      log_.print(Topic::note, "the job has finished already, so its files stay as they are");
      return true;
    }
    if (record.exists() || has_files(number)) return false;
    const Path state = stem_of(number) += "_state.fdht";
    const bool was_stopped = is_there(state);
    try {
      compute(number);
      record.save(identity_, files_);
      return true;
    } catch (const DataError& error) {
      // Only the library knows which changes a stopped run can go on with.
      if (!was_stopped || error.error_number() != 0 ||
          !std::string_view(error.what()).starts_with(state.string() + ": "))
        throw;
      log_.print(Topic::note,
                 text("this run cannot go on from ", state.string(), ", which is kept"));
      return false;
    }
  }

  void compute(int number) {
    option<Path>("-o,--output") = output_of(number);
    for (const char* const flag : {"--sheet", "--save-model"}) {
      if (parameters_.values.contains(flag))
        option<Path>(flag) = side_output(parameters_.values.at(flag), number);
    }
    files_.clear();
    Monitor& monitor = command_.job_monitor.emplace();
    monitor.message = [&](Topic topic, const std::string& said) {
      log_.print(topic, with_flags(said));
    };
    monitor.progress = [&](auto... progress) { log_.show_progress(progress...); };
    // SIGKILL ends the supervisor at once, and its worker must not go on alone.
    monitor.poll = [&] {
      if (::getppid() == supervisor_) return;
      mark_as_failed(folder_);
      throw std::runtime_error("the job has been killed");
    };
    monitor.written = [&](const std::vector<Path>& paths) {
      files_.insert(files_.end(), paths.begin(), paths.end());
      for (const Path& path : paths) log_.print(Topic::note, "wrote " + path.string());
    };
    command_.run();
  }

  const pid_t supervisor_ = ::getppid();
  const Path folder_;
  const JobKind& kind_;
  Command& command_;
  const Parameters parameters_;
  const std::string identity_;
  Log log_;
  std::vector<Path> files_;
};

}  // namespace

bool can_be_a_job(const Command& command) {
  return std::ranges::count(job_kinds, command.name, &JobKind::command) > 0;
}

void run_job(Words words, const Path& folder, const Commands& commands) {
  ExternalJob(words, folder, commands).run();
}

}  // namespace fdht::cli::relion
