#include "particles/passes/select/classes.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "particles/passes/classify/files.hpp"
#include "particles/passes/common/good_classes.hpp"
#include "particles/passes/run_files.hpp"

namespace fdht::detail::class2d {
namespace {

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
                                          const std::map<int, std::size_t>& counts,
                                          const SelectOptions& choice, Reporter& reporter) {
  const bool are_needed = choice.resolution || choice.good;
  const char* const option = choice.good ? "`good=true`" : "`resolution`";
  if (!exists(path)) {
    if (!are_needed) return {};
    fail(particles.path(), option, " needs the _model.star file beside a _data.star; ",
         particles.is_converted() ? "" : "put it there, or ", "choose by number or count");
  }
  const ParticleTable model(TableFiles{path, TableFiles::references}, {}, reporter);
  if (const std::optional<Disagreement> found = compare_with_model(particles, counts, model)) {
    if (found->is_grave && are_needed)
      throw DataError(found->message + ", or do without " + option);
    reporter.warn(found->message);
  }
  if (choice.good && !model.has_label("rlnEstimatedResolution"))
    fail(path,
         "it has no rlnEstimatedResolution, which `good=true` needs; choose by number or count");
  return resolutions_in(model);
}

/// Returns the reason against each class that has particles but is not good, and says them.
std::map<int, std::string> reasons_against(const ParticleTable& table,
                                           const std::map<int, std::size_t>& counts,
                                           const std::map<int, double>& resolutions,
                                           Reporter& reporter) {
  std::vector<ClassFigures> figures;
  for (const auto& [number, count] : counts)
    figures.push_back({count, resolutions.contains(number) ? resolutions.at(number) : INFINITY});
  const auto [verdicts, doubt] = judge_classes(figures, table.pixel_size(0).has_value());
  if (std::ranges::none_of(verdicts, &ClassVerdict::is_good))
    fail(table.path(), doubt, "; check the picks, or classify again with fewer classes");
  std::map<int, std::string> reasons;
  auto verdict = verdicts.begin();
  for (const auto& [number, count] : counts) {
    if (!verdict->is_good) {
      reasons[number] = verdict->reason;
      reporter.note(text("leaving out class ", number, ", with ", counted(count, "particle"), ": ",
                         verdict->reason));
    }
    ++verdict;
  }
  if (!doubt.empty()) reporter.warn(doubt, Topic::model);
  return reasons;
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

/// Returns the classes that pass, in rising order. It refuses a choice that none passes.
std::vector<int> chosen_classes(const ParticleTable& table,
                                const std::map<int, std::size_t>& counts,
                                const std::map<int, double>& resolutions,
                                const std::map<int, std::string>& reasons,
                                const SelectOptions& choice) {
  // The sheet shows three digits, and a class must pass when its figure is typed in.
  const auto is_sharp = [&](int number) {
    if (!choice.resolution || !resolutions.contains(number)) return !choice.resolution;
    const double exact = resolutions.at(number);
    return std::min(exact, io::parse_number(rounded(exact)).value_or(exact)) <= *choice.resolution;
  };
  std::vector<int> kept;
  for (const auto& [number, count] : counts) {
    if (is_sharp(number) && (choice.keep.empty() || is_among(number, choice.keep)) &&
        !is_among(number, choice.drop) && !reasons.contains(number) &&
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

bool judges_classes(const SelectOptions& choice) {
  return !choice.keep.empty() || !choice.drop.empty() || choice.min_count || choice.resolution ||
         choice.good;
}

Selection select_classes(const ParticleTable& table, const Path& model,
                         const SelectOptions& options, Reporter& reporter) {
  const std::map<int, std::size_t> counts = count_classes(table);
  if (counts.empty() && (judges_classes(options) || table.size() == 0))
    fail(table.path(),
         "it gives no particle a class; name the particles of a finished classification");
  const std::map<int, double> resolutions =
      counts.empty() ? std::map<int, double>()
                     : checked_resolutions(model, table, counts, options, reporter);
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

  check_numbers(options, std::max({0, counts.rbegin()->first,
                                   resolutions.empty() ? 0 : resolutions.rbegin()->first}));
  if (options.good) kept.reasons = reasons_against(table, counts, resolutions, reporter);
  kept.classes = chosen_classes(table, counts, resolutions, kept.reasons, options);
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::optional<int> number = table.class_number(row);
    if (number && std::ranges::binary_search(kept.classes, *number)) kept.indices.push_back(row);
  }
  return kept;
}

}  // namespace fdht::detail::class2d
