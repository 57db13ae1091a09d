// The command select: keeps the particles of some classes. No image is read.
#include <map>

#include "particles/passes/classify/files.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail::class2d {
namespace {

/// The files of a run. As in RELION, the name of any one gives the names of the others.
struct RunFiles {
  Path data, model = {}, optimiser = {};
};

RunFiles run_files(const Path& input) {
  std::string prefix = input.string();
  for (const std::string_view end : {suffix::data, suffix::model, suffix::optimiser}) {
    if (input.native().ends_with(end)) prefix.resize(prefix.size() - end.size());
  }
  if (prefix == input.native() && !exists(with_suffix(prefix, suffix::data))) return {input};
  return {with_suffix(prefix, suffix::data), with_suffix(prefix, suffix::model),
          with_suffix(prefix, suffix::optimiser)};
}

/// Returns the resolution of each class by its number. It is infinite where the model gives none.
std::map<int, double> resolutions_in(const Path& model, Reporter& reporter) {
  const ParticleTable table(TableFiles{model, TableFiles::references}, {}, reporter);
  const std::vector<std::string> values = table.has_label("rlnEstimatedResolution")
                                              ? table.texts("rlnEstimatedResolution")
                                              : std::vector<std::string>(table.size());
  std::map<int, double> resolutions;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const double value = io::parse_number(values[row]).value_or(0);
    resolutions[table.class_number(row).value_or(0)] =
        value > 0 && value != unresolved ? value : INFINITY;
  }
  return resolutions;
}

bool is_among(int number, const std::vector<NumberRange>& ranges) {
  return std::ranges::any_of(ranges, [&](const NumberRange& range) {
    return number > 0 && range.first <= static_cast<std::size_t>(number) &&
           static_cast<std::size_t>(number) <= range.last;
  });
}

void check_numbers(const SelectOptions& choice, int highest) {
  for (const auto* const ranges : {&choice.keep, &choice.drop}) {
    for (const NumberRange& range : *ranges) {
      if (range.last <= static_cast<std::size_t>(highest)) continue;
      reject(ranges == &choice.keep ? "`keep`" : "`drop`", " names class ", range.last,
             ", but the last is ", highest, "; use the numbers on the sheet");
    }
  }
}

void check_options(const Output& output, const SelectOptions& choice) {
  if (choice.keep.empty() && choice.drop.empty() && !choice.min_count && !choice.resolution)
    reject("give at least one of `keep`, `drop`, `min_count` and `resolution`");
  check_ranges("`keep`", choice.keep);
  check_ranges("`drop`", choice.drop);
  require_positive("`min_count`", choice.min_count);
  require_positive("`resolution`", choice.resolution);
  if (!output.path.empty() && io::format_of_name(output.path) != io::Format::star)
    reject("the selection is a STAR file, so the output ", output.path.string(),
           " must end in .star");
}

/// Returns the classes that pass, in rising order. It refuses a choice that none passes.
std::vector<int> chosen_classes(const ParticleTable& table,
                                const std::map<int, double>& resolutions,
                                const SelectOptions& choice) {
  std::map<int, std::size_t> counts;
  for (std::size_t row = 0; row < table.size(); ++row) {
    if (const std::optional<int> number = table.class_number(row)) ++counts[*number];
  }
  check_numbers(choice, std::max({0, counts.rbegin()->first,
                                  resolutions.empty() ? 0 : resolutions.rbegin()->first}));
  // The sheet shows three digits, and a class must pass when its figure is typed in.
  const auto is_sharp = [&](int number) {
    if (!choice.resolution || !resolutions.contains(number)) return !choice.resolution;
    const double exact = resolutions.at(number);
    return std::min(exact, io::parse_number(rounded(exact)).value_or(exact)) <= *choice.resolution;
  };
  std::vector<int> kept;
  for (const auto& [number, count] : counts) {
    if (is_sharp(number) && (choice.keep.empty() || is_among(number, choice.keep)) &&
        !is_among(number, choice.drop) &&
        std::cmp_greater_equal(count, choice.min_count.value_or(0)))
      kept.push_back(number);
  }
  if (!kept.empty()) return kept;
  const auto by_value = [](const auto& entry) { return entry.second; };
  const double finest =
      resolutions.empty() ? INFINITY : std::ranges::min_element(resolutions, {}, by_value)->second;
  fail(table.path(), "no class with particles passes all the conditions: the largest has ",
       counted(std::ranges::max_element(counts, {}, by_value)->second, "particle"),
       std::isfinite(finest) ? text(", and the finest resolution is ", rounded(finest)) : "",
       "; loosen the choice");
}

}  // namespace
}  // namespace fdht::detail::class2d

namespace fdht {

Selection select(const io::Path& run, const Output& output, const SelectOptions& options,
                 const Monitor& monitor) {
  using namespace detail;
  class2d::check_options(output, options);
  Job job(monitor, output);
  const auto [data, model, optimiser] = class2d::run_files(run);
  if (io::InputFile file(data); io::recognize(file) != io::Format::star)
    fail(data, "it is no STAR file; name the _data.star file of a classification");
  const ParticleTable table(star_files(data, {}), {}, job.reporter);
  if (!table.has_classes() || table.files().dialect == TableFiles::references)
    fail(data, "it gives no particle a class; name the _data.star file of a classification");
  if (options.resolution && !exists(model)) {
    fail(data,
         "`resolution` needs the _model.star file beside its _data.star; put it there, "
         "or choose by number or count");
  }
  const auto resolutions =
      exists(model) ? class2d::resolutions_in(model, job.reporter) : std::map<int, double>();

  Selection kept{data, {}, class2d::chosen_classes(table, resolutions, options)};
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::optional<int> number = table.class_number(row);
    if (number && std::ranges::binary_search(kept.classes, *number)) kept.indices.push_back(row);
  }
  if (!output.path.empty()) {
    job.outputs.protect({data, model, optimiser});
    rewrite_star(table,
                 {kept.indices.size(), [&](std::size_t i) { return kept.indices[i]; },
                  [](std::size_t /*i*/) { return NewRow{}; }},
                 job.outputs.create(output.path));
  }
  std::vector<std::string> names;
  for (const int number : kept.classes) names.push_back(text(number));
  job.reporter.note(text("kept ", kept.indices.size(), " of ", counted(table.size(), "particle"),
                         ", in ", names.size() == 1 ? "class " : "classes ", listed(names)));
  job.commit();
  return kept;
}

}  // namespace fdht
