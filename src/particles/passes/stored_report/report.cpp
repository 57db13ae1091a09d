// The command report: makes the page of a finished run from its files.
#include "io/input_file.hpp"
#include "particles/passes/common/run_output.hpp"
#include "particles/passes/report/class_grid.hpp"
#include "particles/passes/report/heading.hpp"
#include "particles/passes/stored_report/stored_maps.hpp"

namespace fdht::detail::report {
namespace {

class2d::RunFiles files_of_a_run(const Path& run, const Reporter& reporter) {
  class2d::RunFiles files = class2d::run_files(run, reporter);
  if (!files.model.empty()) return files;
  io::fail_with(exists(run) ? 0 : ENOENT, run,
                text("it is no run of fdht or RELION; name a file that ends in ", data_suffix,
                     ", the start of that name, or its folder"));
}

/// A run that was named without its iteration gets a page without one.
Path usual_output(const Path& run, const class2d::RunFiles& files) {
  const Path& prefix = files.prefix;
  const bool names_the_iteration = !is_directory(run) && run.native().starts_with(prefix.native());
  return with_suffix(names_the_iteration ? prefix : class2d::without_iteration(prefix),
                     report_suffix);
}

/// A copy of a run often lacks the particles' stacks, and most of the page can do without them.
ParticleSet particles_of(const Path& data, const ParticleOptions& options, Reporter& reporter) {
  try {
    return open_set({data}, options, reporter);
  } catch (const DataError& error) {
    Reporter quiet({.message = [](Topic, const std::string&) {}, .poll = [&] { reporter.poll(); }});
    ParticleSet set = open_set({data}, options, quiet, Strictness::lenient);
    reporter.warn(text("the page shows nothing that needs the particles' images: ", error.what()));
    return set;
  }
}

/// Returns each particle's index among the run's classes, or -1.
std::vector<int> labels_in(const ParticleSet& set, const StoredRun& run, Reporter& reporter) {
  std::map<int, int> indices;
  for (const StoredClass& each : run.classes)
    indices.emplace(each.number, static_cast<int>(&each - run.classes.data()));
  std::vector<int> labels(set.count(), -1);
  std::map<int, std::size_t> counts;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const int number = set.has_row(image) ? set.class_number(image).value_or(0) : 0;
    if (number > 0) ++counts[number];
    if (const auto found = indices.find(number); found != indices.end())
      labels[image] = found->second;
  }
  if (!run.model) return labels;
  if (const auto found =
          class2d::compare_with_model(set.source().tables()[0], counts, *run.model)) {
    const std::string message =
        found->message + "; if one is cut short or belongs to another run, copy both again";
    if (found->is_grave) throw DataError(message);
    reporter.warn(message);
  }
  return labels;
}

StoredImages read_averages(const StoredRun& run, Reporter& reporter) {
  StoredImages averages;
  std::unique_ptr<io::Stack> stack;
  for (std::size_t label = 0; label < run.classes.size(); ++label) {
    const StoredClass& stored = run.classes[label];
    if (label == 0 || stored.file != run.classes[label - 1].file)
      stack = io::open_stack(stored.file, reporter.warner());
    const io::StackInfo& info = stack->info;
    if (label == 0) averages.side = info.rows;
    if (info.rows != averages.side || info.columns != averages.side ||
        info.channels != io::Channels::grey || stored.image >= info.count) {
      fail(stored.file, "it holds ", info.summary(), ", among which there is no average of class ",
           stored.number, "; copy the run again");
    }
    averages.pixels.resize(averages.pixels.size() + info.samples());
    const std::span average = std::span(averages.pixels).last(info.samples());
    stack->read(stored.image, 1, average.data());
    if (std::ranges::all_of(average, [](float value) { return std::isfinite(value); })) continue;
    reporter.warn_of_one_file(
        text("the average of class ", stored.number, " is not finite, and is shown blank"));
    std::ranges::fill(average, 0);
  }
  return averages;
}

/// Returns the record in the page that the run wrote, if that is still there.
std::optional<io::RunRecord> earlier_record(const Path& prefix) {
  const Path path = with_suffix(prefix, report_suffix);
  return is_regular_file(path) ? io::record_in(io::InputFile(path).contents()) : std::nullopt;
}

io::Page page_from(const class2d::RunFiles& files, const commands::ReportOptions& options,
                   int threads, Job& job) {
  StoredRun run(files, options.data_dir, job);
  const Path& prefix = files.prefix;
  std::optional<io::RunRecord> record = earlier_record(prefix);
  StoredImages shown = run.has_maps ? StoredImages() : read_averages(run, job.reporter);
  if (record &&
      record->checksum != (run.has_maps ? checksum_of_map(run, job) : checksum_of(shown.pixels)))
    record.reset();
  if (record) run.uses_ctfs = record->uses_ctfs;

  const ParticleSet set =
      particles_of(files.data,
                   {.data_dir = options.data_dir,
                    .phase_flipped = run.are_phases_flipped ? std::optional(true) : std::nullopt},
                   job.reporter);
  const std::vector<int> labels = labels_in(set, run, job.reporter);
  io::Page page = page_of(!run.has_maps            ? "2-D classes"
                          : run.classes.size() > 1 ? "3-D classes"
                                                   : "3-D map",
                          set, record, prefix);
  if (!record) page.command = run.relion_command;
  // fdht gives images of no known size a pixel size of 1.
  if (run.pixel_size.value_or(1) != 1) page.unit = "Å";
  if (run.has_maps) {
    shown = add_maps(page, run, set, labels, threads, job);
  } else {
    page.box = static_cast<double>(shown.side) *
               run.pixel_size.value_or(set.source().pixel_size().value_or(1));
  }
  if (run.has_maps && run.classes.size() == 1) return page;

  ShownClasses classes{shown.view(), {}, {}, labels, prefix};
  for (const StoredClass& stored : run.classes) {
    classes.numbers.push_back(stored.number);
    classes.resolutions.push_back(stored.resolution);
  }
  const auto placement = [&](std::size_t image) {
    return Placement{0, radians(set.psi(image)), set.origin(image)};
  };
  const MemberSource members{set, placement, run.uses_ctfs};
  const bool shows_members = !run.has_maps && set.source().is_readable();
  io::ClassGrid& grid =
      add_classes(page, classes, set, shows_members ? &members : nullptr, threads, job.reporter);
  grid.figures.insert(grid.figures.end(), run.figures.begin(), run.figures.end());
  if (run.has_maps) grid.remark = "Each class is shown by its projection along z.";
  return page;
}

}  // namespace
}  // namespace fdht::detail::report

void fdht::commands::report(const io::Path& run, const Output& output, const ReportOptions& options,
                            const Monitor& monitor) {
  using namespace detail;
  const int threads = checked_threads("report", options.threads);
  const std::string extension = io::lower_case(output.path.extension().string());
  if (!output.path.empty() && extension != ".html" && extension != ".htm")
    reject("the report is a web page, so the output ", output.path.string(), " must end in .html");
  Job job(monitor, output);
  const class2d::RunFiles files = detail::report::files_of_a_run(run, job.reporter);
  const Path path = output.path.empty() ? detail::report::usual_output(run, files) : output.path;
  job.outputs.check(path);
  io::Page page = detail::report::page_from(files, options, threads, job);
  detail::report::add_warnings(page, job.reporter.warnings());
  job.outputs.create(path).append(io::html_of(page));
  job.commit();
}
