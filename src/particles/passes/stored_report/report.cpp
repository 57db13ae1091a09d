// The command report: makes the page of a finished run from its files.
#include "io/input_file.hpp"
#include "particles/passes/common/run_output.hpp"
#include "particles/passes/report/class_grid.hpp"
#include "particles/passes/report/heading.hpp"
#include "particles/passes/stored_report/stored_maps.hpp"
#include "particles/passes/stored_report/stored_particles.hpp"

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

/// Returns the record in the page that the run wrote, if that is still there.
std::optional<io::RunRecord> earlier_record(const Path& prefix, std::uint32_t checksum) {
  const Path path = with_suffix(prefix, report_suffix);
  if (!is_regular_file(path)) return {};
  const std::optional<io::RunRecord> record = io::record_in(io::InputFile(path).contents());
  return record && record->checksum == checksum ? record : std::nullopt;
}

/// What the run's averages, or its first map, say of it.
struct Glimpse {
  Glimpse(const StoredRun& run, Job& job) : pixel_size(run.pixel_size) {
    if (run.has_maps) {
      const auto [map, voxel_size] = read_class_map(run.classes[0], job);
      pictures.side = map.side;
      checksum = checksum_of(map.values);
      if (!pixel_size) pixel_size = voxel_size;
    } else {
      pictures = read_averages(run, job.reporter);
      checksum = checksum_of(pictures.pixels);
    }
  }

  /// fdht gives images of no known size a pixel size of 1, so that says nothing.
  std::optional<double> box() const {
    if (pixel_size.value_or(1) == 1) return {};
    return static_cast<double>(pictures.side) * pixel_size.value_or(1);
  }

  ClassPictures pictures;
  std::optional<double> pixel_size;
  std::uint32_t checksum = 0;
};

void add_grid(io::Page& page, const StoredRun& run, const ClassPictures& pictures,
              const ParticleSet& set, std::span<const int> labels, int threads,
              Reporter& reporter) {
  ShownClasses classes{pictures.view(), {}, {}, labels, run.prefix};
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
      add_classes(page, classes, set, shows_members ? &members : nullptr, threads, reporter);
  grid.figures.insert(grid.figures.end(), run.figures.begin(), run.figures.end());
  if (run.has_maps) grid.remark = "Each class is shown by its projection along z.";
}

io::Page page_from(const class2d::RunFiles& files, const Path& data_dir, int threads, Job& job) {
  StoredRun run(files, data_dir, job);
  Glimpse glimpse(run, job);
  const std::optional<io::RunRecord> record = earlier_record(run.prefix, glimpse.checksum);
  ParticleOptions options{.data_dir = data_dir};
  if (run.are_phases_flipped) options.phase_flipped = true;
  if (record) {
    run.uses_ctfs = record->uses_ctfs;
    options.crop = record->crop;
    options.pad = record->pad;
    options.luminance = record->luminance;
  }
  const ParticleSet set = open_particles(files.data, options, glimpse.box(), job.reporter);
  const std::vector<int> labels = labels_in(set, run, job.reporter);

  const bool has_grid = !run.has_bodies && (!run.has_maps || run.classes.size() > 1);
  const char* const kind = !run.has_maps ? "2-D classes" : has_grid ? "3-D classes" : "3-D map";
  io::Page page = page_of(kind, set, record, run.prefix);
  if (!record) page.command = run.relion_command;
  const auto side = static_cast<double>(glimpse.pictures.side);
  page.box = side * glimpse.pixel_size.value_or(set.source().pixel_size().value_or(1));
  if (glimpse.box()) page.unit = "Å";
  if (page.unit == "pixels")
    page.facts.push_back(
        {"Lengths", text("in the pixels of the results, which are ", side, " wide")});
  if (run.has_maps) glimpse.pictures = add_maps(page, run, set, labels, threads, job);
  if (has_grid) add_grid(page, run, glimpse.pictures, set, labels, threads, job.reporter);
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
  io::Page page = detail::report::page_from(files, options.data_dir, threads, job);
  detail::report::add_warnings(page, job.reporter.warnings());
  job.outputs.create(path).append(io::html_of(page));
  job.commit();
}
