#include "particles/passes/stored_report/stored_run.hpp"

#include <fstream>

#include "particles/passes/classify/files.hpp"
#include "particles/set/stack_search.hpp"

namespace fdht::detail::report {
namespace {

/// The values that stand by themselves in a STAR file, outside any loop.
class StarValues {
 public:
  /// A missing file adds nothing.
  void add(const Path& path) {
    if (!exists(path)) return;
    for (io::StarReader reader(path); reader.next_table();) {
      if (reader.table().is_loop || !reader.next_row()) continue;
      for (std::size_t i = 0; i < reader.row().size(); ++i)
        values_.emplace(io::lower_case(reader.table().labels[i]), io::unquoted(reader.row()[i]));
    }
  }
  std::string word(std::string_view label) const {
    const auto found = values_.find(io::lower_case(label));
    return found == values_.end() ? "" : found->second;
  }
  std::optional<double> number(std::string_view label) const {
    return io::parse_number(word(label));
  }

 private:
  std::map<std::string, std::string> values_;
};

/// RELION starts its optimiser file with a comment that holds its arguments.
std::string relion_command_in(const Path& optimiser) {
  constexpr int searched_lines = 4;
  std::ifstream file(optimiser);
  std::string line;
  for (int i = 0; i < searched_lines && std::getline(file, line); ++i) {
    if (line.starts_with("# --"))
      return "relion_refine " + line.substr(2, line.find_last_not_of(" \r") - 1);
  }
  return "";
}

/// A run may have been renamed, moved or copied, while its model has the old names. So the file
/// that goes with the model's own name comes first, and any other gets a warning.
Path file_named(const std::string& name, const Path& model, const Path& data_dir,
                Reporter& reporter) {
  const std::string named = Path(name).filename();
  const std::string start =
      model.native().substr(0, model.native().size() - class2d::suffix::model.size());
  for (const char* const kind : {"_class", "_body"}) {
    const std::size_t place = named.rfind(kind);
    if (place != named.npos && exists(Path(start + named.substr(place))))
      return start + named.substr(place);
  }
  std::optional<Path> found = model.parent_path() / named;
  if (!exists(*found))
    found = locate_stacks({name}, model, FirstFolder::working, data_dir, {}, reporter)[0];
  if (!found)
    io::fail_with(ENOENT, model,
                  text("it names ", name, ", which was not found; put that file beside it"));
  reporter.warn_of_one_file(
      text(model.string(), ": it names ", found->string(),
           ", which does not go with its own name; check that this is not another run's"));
  return *found;
}

/// Returns NaN for each value that is no number.
std::vector<double> numbers_under(const ParticleTable& model, std::string_view label) {
  std::vector<double> numbers(model.size(), NAN);
  if (!model.has_label(label)) return numbers;
  std::ranges::transform(model.texts(label), numbers.begin(), [](const std::string& value) {
    return io::parse_number(value).value_or(NAN);
  });
  return numbers;
}

std::vector<io::ClassFigure> figures_in(const ParticleTable& model) {
  // The page has its own figures for these.
  constexpr std::array known = {"rlnimagename", "rlnclassnumber", "rlnestimatedresolution",
                                "rlnopticsgroup"};
  std::vector<io::ClassFigure> figures;
  for (const std::string& label : model.particle_header().labels) {
    if (std::ranges::count(known, io::lower_case(label)) > 0) continue;
    std::vector<double> values = numbers_under(model, label);
    if (std::ranges::none_of(values, [](double value) { return std::isfinite(value); })) continue;
    figures.push_back({label, "", std::move(values), label.starts_with("rlnAccuracy")});
  }
  return figures;
}

/// The table data_model_class_N has the curve of class N. Without halves, RELION fills it with 0.
void add_correlations(std::vector<StoredClass>& classes, const Path& model) {
  for (io::StarReader reader(model); reader.next_table();) {
    const std::optional<std::size_t> column = reader.table().column("rlnGoldStandardFsc");
    const auto owner = std::ranges::find_if(classes, [&](const StoredClass& each) {
      return reader.table().block == text("model_class_", each.number) ||
             reader.table().block == text("model_body_", each.number);
    });
    if (!column || owner == classes.end()) continue;
    std::vector<double> curve;
    while (reader.next_row())
      curve.push_back(io::parse_number(reader.row()[*column]).value_or(NAN));
    if (std::ranges::any_of(curve, [](double value) { return value > 0 && value != 1; }))
      owner->correlation = std::move(curve);
  }
}

}  // namespace

StoredRun::StoredRun(const class2d::RunFiles& files, const Path& data_dir, Job& job)
    : prefix(files.prefix) {
  // Until its last iteration, a refinement of RELION's has only a model of each half.
  const Path of_half = with_suffix(prefix, "_half1_model.star");
  const Path path = exists(files.model) || !exists(of_half) ? files.model : of_half;
  const Path sampling = with_suffix(prefix, "_sampling.star");
  job.outputs.protect({files.data, path, files.optimiser, sampling});
  if (!exists(path)) {
    const Path map = with_suffix(prefix, "_class001.mrc");
    if (!exists(map) || exists(with_suffix(prefix, "_class002.mrc")))
      io::fail_with(ENOENT, path, "it is missing, and has the classes; copy it beside the run");
    classes.push_back({1, map, 0, INFINITY});
    return;
  }
  if (path == of_half)
    job.reporter.warn(
        "this iteration has only half maps, so the page shows that of the first half");

  StarValues values;
  for (const Path& file : {path, files.optimiser, sampling}) values.add(file);
  pixel_size = values.number("rlnPixelSize");
  b_factor = values.number("rlnBfactorUsedForSharpening");
  is_fdhts = b_factor.has_value();  // RELION sharpens only in post-processing.
  has_bodies = values.number("rlnNrBodies") > 1;
  symmetry = values.word("rlnSymmetryGroup");
  are_phases_flipped = values.number("rlnCtfDataArePhaseFlipped") == 1;
  uses_ctfs = values.number("rlnDoCorrectCtf") != 0;
  relion_command = relion_command_in(files.optimiser);

  model.emplace(TableFiles{path, TableFiles::references}, ParticleOptions{}, job.reporter);
  if (model->size() == 0) fail(path, "it lists no classes; name a finished run");
  has_maps =
      values.number("rlnReferenceDimensionality").value_or(model->image(0).number > 0 ? 2 : 3) == 3;
  std::vector<Path> stacks;
  for (const std::string& name : model->stacks())
    stacks.push_back(file_named(name, path, data_dir, job.reporter));
  job.outputs.protect(stacks);
  const std::vector<double> resolutions = numbers_under(*model, "rlnEstimatedResolution");
  for (std::size_t row = 0; row < model->size(); ++row) {
    const auto [stack, number] = model->image(row);
    const bool is_stated = resolutions[row] > 0 && resolutions[row] != class2d::unresolved;
    classes.push_back({model->class_number(row).value_or(0), stacks[stack],
                       number > 0 ? number - 1 : 0, is_stated ? resolutions[row] : INFINITY});
  }
  figures = figures_in(*model);
  if (has_maps) add_correlations(classes, path);
}

}  // namespace fdht::detail::report
