// The command select: keeps the particles of some classes.
#include <map>

#include "particles/passes/classify/files.hpp"
#include "particles/passes/duplicates.hpp"
#include "particles/passes/run_files.hpp"
#include "particles/set/stack_search.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail::class2d {
namespace {

TableFiles table_to_select_from(const Path& data, Reporter& reporter) {
  io::InputFile file(data);
  const io::Format format = io::recognize(file);
  if (format == io::Format::cs) return cryosparc_files(data, {}, reporter).value();
  if (format == io::Format::cs_group) return cryosparc_group_files(data);
  if (format != io::Format::star)
    fail(data, "it is no STAR file or .cs file; name the particles of a classification");
  TableFiles files = star_files(data, {});
  // The reader would ask for the option `stack`, which select does not have.
  for (io::StarReader reader(data); files.dialect == TableFiles::cistem && reader.next_table();) {
    const io::StarTable& table = reader.table();
    if (table.column("cisTEMPositionInStack") && !table.column("cisTEMStackFilename")) {
      fail(data,
           "it has no cisTEMStackFilename; add that column, or convert the table first with "
           "downsample, which can be given its stack");
    }
  }
  return files;
}

/// Returns the number of particles in each class that has any.
std::map<int, std::size_t> count_classes(const ParticleTable& table) {
  std::map<int, std::size_t> counts;
  if (!table.has_classes() || table.files().dialect == TableFiles::references) return counts;
  for (std::size_t row = 0; row < table.size(); ++row) {
    // RELION gives class 0 to the particles that no iteration has used yet.
    if (const int number = table.class_number(row).value_or(0); number > 0) ++counts[number];
  }
  return counts;
}

/// Returns the resolution of each class by its number. It is infinite where the model gives none.
std::map<int, double> resolutions_in(const ParticleTable& table) {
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

/// Reads the resolutions of a model, if there is one, once it is known to describe the particles.
std::map<int, double> checked_resolutions(const Path& path, const ParticleTable& particles,
                                          const std::map<int, std::size_t>& counts, bool are_needed,
                                          Reporter& reporter) {
  if (!exists(path)) {
    if (!are_needed) return {};
    fail(particles.path(), "`resolution` needs the _model.star file beside a _data.star; ",
         particles.is_converted() ? "" : "put it there, or ", "choose by number or count");
  }
  const ParticleTable model(TableFiles{path, TableFiles::references}, {}, reporter);
  if (const std::optional<Disagreement> found = compare_with_model(particles, counts, model)) {
    const std::string message =
        found->message + "; if one is cut short or belongs to another run, copy both again";
    if (found->is_grave && are_needed) throw DataError(message + ", or do without `resolution`");
    reporter.warn(message);
  }
  return resolutions_in(model);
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

bool judges_classes(const SelectOptions& choice) {
  return !choice.keep.empty() || !choice.drop.empty() || choice.min_count || choice.resolution;
}

void check_options(const Output& output, const SelectOptions& choice) {
  if (!judges_classes(choice) && !choice.unique)
    reject("give at least one of `keep`, `drop`, `min_count`, `resolution` and `unique=true`");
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
                                const std::map<int, std::size_t>& counts,
                                const std::map<int, double>& resolutions,
                                const SelectOptions& choice) {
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

Selection select_classes(const ParticleTable& table, const Path& model,
                         const SelectOptions& options, Reporter& reporter) {
  const std::map<int, std::size_t> counts = count_classes(table);
  if (counts.empty() && (judges_classes(options) || table.size() == 0))
    fail(table.path(),
         "it gives no particle a class; name the particles of a finished classification");
  const std::map<int, double> resolutions =
      counts.empty()
          ? std::map<int, double>()
          : checked_resolutions(model, table, counts, options.resolution.has_value(), reporter);
  Selection kept;
  if (!judges_classes(options)) {
    for (const auto& [number, count] : counts) kept.classes.push_back(number);
    for (std::size_t row = 0; row < table.size(); ++row) kept.indices.push_back(row);
    return kept;
  }
  if (table.files().dialect == TableFiles::cryosparc)
    reporter.note("classes count from 1 here, so class 1 is cryoSPARC's class 0");
  std::size_t unclassified = table.size();
  for (const auto& [number, count] : counts) unclassified -= count;
  if (unclassified > 0)
    reporter.note(text("leaving out ", counted(unclassified, "particle"), " with no class"));

  kept.classes = chosen_classes(table, counts, resolutions, options);
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::optional<int> number = table.class_number(row);
    if (number && std::ranges::binary_search(kept.classes, *number)) kept.indices.push_back(row);
  }
  return kept;
}

void write_rows(const ParticleTable& table, const std::vector<std::size_t>& rows,
                io::OutputFile& file, Reporter& reporter) {
  StarChanges changes{rows.size(), [&](std::size_t i) { return rows[i]; },
                      [](std::size_t /*i*/) { return NewRow{}; }};
  if (!table.is_converted()) return rewrite_star(table, changes, file);
  // Other programs' names of images are respelt for RELION, from the working folder if possible.
  const auto found =
      locate_stacks(table.stacks(), table.path(), FirstFolder::working, {}, {}, reporter);
  changes.changed = [&](std::size_t i) {
    const auto [stack, number] = table.image(rows[i]);
    return NewRow{image_name(number, found[stack].value_or(table.stacks()[stack])), {}};
  };
  drop_lone_half_set(table, changes);
  rewrite_star(table, changes, file);
}

}  // namespace
}  // namespace fdht::detail::class2d

namespace fdht {

Selection select(const io::Path& run, const Output& output, const SelectOptions& options,
                 const Monitor& monitor) {
  using namespace detail;
  class2d::check_options(output, options);
  Job job(monitor, output);
  const auto [data, model, optimiser, prefix] = class2d::run_files(run, job.reporter);
  const ParticleTable table(class2d::table_to_select_from(data, job.reporter), {}, job.reporter);
  Selection kept = class2d::select_classes(table, model, options, job.reporter);
  kept.table = data;
  if (options.unique) class2d::remove_duplicates(table, exists(model), kept.indices, job.reporter);
  if (!output.path.empty()) {
    job.outputs.protect({data, model, optimiser});
    class2d::write_rows(table, kept.indices, job.outputs.create(output.path), job.reporter);
  }
  std::vector<std::string> names;
  for (const int number : kept.classes) names.push_back(text(number));
  job.reporter.note(text("kept ", kept.indices.size(), " of ", counted(table.size(), "particle"),
                         names.empty()       ? ""
                         : names.size() == 1 ? ", in class "
                                             : ", in classes ",
                         listed(names)));
  job.commit();
  return kept;
}

}  // namespace fdht
