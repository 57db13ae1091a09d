#include "particles/passes/select.hpp"

#include <map>
#include <set>

#include "particles/passes/classify/files.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail::class2d {
namespace {

/// As in RELION, each file's name gives the others'.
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

/// By class number. It is infinite where the model gives none.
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

void check_numbers(const ClassChoice& choice, int highest) {
  for (const auto* const ranges : {&choice.keep, &choice.drop}) {
    for (const NumberRange& range : *ranges) {
      if (range.last <= static_cast<std::size_t>(highest)) continue;
      reject(ranges == &choice.keep ? "`keep`" : "`drop`", " names class ", range.last,
             ", but the last is ", highest, "; use the numbers on the sheet");
    }
  }
}

}  // namespace

void select_classes(const Path& input, const ClassChoice& choice, const Path& output,
                    io::Outputs& outputs, Reporter& reporter) {
  if (choice.keep.empty() && choice.drop.empty() && !choice.min_count && !choice.resolution)
    reject("give at least one of `keep`, `drop`, `min_count` and `resolution`");
  require_positive("`min_count`", choice.min_count);
  require_positive("`resolution`", choice.resolution);
  if (io::format_of_name(output) != io::Format::star)
    reject("the selection is a STAR file, so -o ", output.string(), " must end in .star");

  const RunFiles files = run_files(input);
  if (io::InputFile file(files.data); io::recognize(file) != io::Format::star)
    fail(files.data, "it is no STAR file; name the _data.star file of a classification");
  const ParticleTable table(star_files(files.data, {}), {}, reporter);
  if (!table.has_classes() || table.files().dialect == TableFiles::references)
    fail(files.data, "it gives no particle a class; name the _data.star file of a classification");
  const bool has_model = std::filesystem::exists(files.model);
  if (choice.resolution && !has_model) {
    fail(files.data,
         "`resolution` needs the _model.star file beside its _data.star; put it there, "
         "or choose by number or count");
  }
  const std::map<int, double> resolutions =
      has_model ? resolutions_in(files.model, reporter) : std::map<int, double>();
  outputs.protect({files.data, files.model, files.optimiser});

  std::map<int, std::size_t> counts;
  for (std::size_t row = 0; row < table.size(); ++row) {
    if (const std::optional<int> number = table.class_number(row)) ++counts[*number];
  }
  check_numbers(choice, std::max({0, counts.rbegin()->first,
                                  resolutions.empty() ? 0 : resolutions.rbegin()->first}));
  std::set<int> kept;
  std::vector<std::string> names;
  for (const auto& [number, count] : counts) {
    // The sheet shows three digits, and a class whose figure is typed must pass.
    const bool is_sharp =
        !choice.resolution ||
        (resolutions.contains(number) &&
         std::min(resolutions.at(number),
                  io::parse_number(rounded(resolutions.at(number))).value_or(INFINITY)) <=
             *choice.resolution);
    if (is_sharp && (choice.keep.empty() || is_among(number, choice.keep)) &&
        !is_among(number, choice.drop) &&
        std::cmp_greater_equal(count, choice.min_count.value_or(0))) {
      kept.insert(number);
      names.push_back(text(number));
    }
  }
  if (kept.empty()) {
    const auto by_value = [](const auto& entry) { return entry.second; };
    const double finest = resolutions.empty()
                              ? INFINITY
                              : std::ranges::min_element(resolutions, {}, by_value)->second;
    fail(files.data, "no class with particles passes: the largest has ",
         std::ranges::max_element(counts, {}, by_value)->second,
         std::isfinite(finest) ? text(", and the finest resolution is ", rounded(finest)) : "",
         "; loosen the choice");
  }

  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::optional<int> number = table.class_number(row);
    if (number && kept.contains(*number)) rows.push_back(row);
  }
  rewrite_star(table,
               {rows.size(), [&](std::size_t i) { return rows[i]; },
                [](std::size_t /*i*/) { return NewRow{}; }},
               outputs.create(output));
  reporter.note(text("kept ", rows.size(), " of ", counted(table.size(), "particle"), ", in ",
                     kept.size() == 1 ? "class " : "classes ", listed(names)));
}

}  // namespace fdht::detail::class2d
