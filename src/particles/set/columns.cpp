#include "particles/set/columns.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/number_text.hpp"

namespace fdht::detail {
namespace {

/// Bit 0 of an index into these selects y, and bit 1 selects Å.
constexpr std::array<std::string_view, 4> origin_labels = {"rlnOriginX", "rlnOriginY",
                                                           "rlnOriginXAngst", "rlnOriginYAngst"};
constexpr std::array<std::string_view, 7> whole_number_labels = {
    "rlnOpticsGroup",           "rlnImageDimensionality",    "rlnImageSize",
    "rlnClassNumber",           "rlnCtfDataArePhaseFlipped", "rlnCtfDataAreCtfPremultiplied",
    "rlnCtfDataAreCtfCorrected"};

template <class Labels>
auto find_label(const Labels& labels, std::string_view label) {
  return std::ranges::find(labels, io::lower_case(label), io::lower_case);
}

/// The values that come from the images or the options. They replace those of the tables.
std::map<std::string, double> shared_values(const Source& source) {
  std::map<std::string, double> values = {{"rlnImageSize", source.size()}};
  if (source.pixel_size()) values["rlnImagePixelSize"] = *source.pixel_size();
  if (const std::optional<bool> flipped = source.options().phase_flipped)
    values["rlnCtfDataArePhaseFlipped"] = *flipped ? 1 : 0;
  return values;
}

/// Whether the table has the column, or it is an origin that can be converted from the other unit.
bool can_give(const ParticleTable& table, const Source& source, std::string_view label) {
  const auto origin = find_label(origin_labels, label) - origin_labels.begin();
  return table.has_label(label) || (origin < std::ssize(origin_labels) && source.pixel_size() &&
                                    table.has_label(origin_labels[origin ^ 2]));
}

std::vector<double> numbers_of(const ParticleTable& table, const Source& source,
                               std::string_view label) {
  const auto origin = find_label(origin_labels, label) - origin_labels.begin();
  if (io::same_letters(label, "rlnDetectorPixelSize")) {
    std::vector<double> sizes = table.kept_numbers(label);
    for (double& size : sizes) size *= source.box_scale();
    return sizes;
  }
  if (origin == std::ssize(origin_labels) ||
      (table.has_label(label) && !source.overrides_pixel_size() &&
       (origin >= 2 || source.box_scale() == 1)))
    return table.kept_numbers(label);
  std::vector<double> values(table.size());
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Offset offset = source.origin({table, row});
    values[row] =
        (origin % 2 == 0 ? offset.columns : offset.rows) * (origin < 2 ? 1 : *source.pixel_size());
  }
  return values;
}

/// Gathers each image's value. read(table) gives a table's whole column, and is called once for
/// each table.
template <class Read>
auto for_each_particle(const ParticleSet& set, const Read& read) {
  using Values = std::invoke_result_t<Read, const ParticleTable&>;
  std::map<const ParticleTable*, Values> whole;
  Values values;
  values.reserve(set.count());
  for (std::size_t image = 0; image < set.count(); ++image) {
    const auto [table, row] = set.particle(image);
    if (!whole.contains(&table)) whole[&table] = read(table);
    values.push_back(whole[&table][row]);
  }
  return values;
}

template <class Number>
std::optional<std::vector<Number>> parse_all(const std::vector<std::string>& texts) {
  std::vector<Number> numbers;
  for (const std::string& value : texts) {
    const std::optional<Number> number = io::whole_text_as<Number>(value);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

/// Parses a column as integers or reals if it can. Names stay text, even 001, and so do identifiers
/// too long for 64 bits.
Column typed(std::string_view label, std::vector<std::string> texts) {
  if (io::lower_case(label).ends_with("name")) return texts;
  if (auto integers = parse_all<std::int64_t>(texts)) return *std::move(integers);
  const bool all_digits = std::ranges::all_of(texts, [](const std::string& value) {
    return value.find_first_not_of("0123456789") == std::string::npos;
  });
  if (auto reals = parse_all<double>(texts); reals && !all_digits) return *std::move(reals);
  return texts;
}

Column typed(std::string_view label, std::vector<double> numbers) {
  const bool is_whole = find_label(whole_number_labels, label) != whole_number_labels.end() &&
                        std::ranges::all_of(numbers, [](double x) {
                          return x == std::round(x) && std::abs(x) < 1e18;
                        });
  if (is_whole) return std::vector<std::int64_t>(numbers.begin(), numbers.end());
  return numbers;
}

}  // namespace

std::vector<std::string> column_labels(const ParticleSet& set) {
  const Source& source = set.source();
  std::vector<const ParticleTable*> tables = set.tables();
  if (set.count() == 0 && !source.tables().empty()) tables.push_back(&source.tables()[0]);
  for (std::size_t image = 0; !source.is_all_rows() && image < set.count(); ++image) {
    if (!set.has_row(image)) tables.clear();
  }

  std::vector<std::string> labels;
  const auto add = [&](const std::string& label) {
    if (find_label(labels, label) == labels.end()) labels.push_back(label);
  };
  if (!tables.empty()) {
    std::vector<std::string> candidates = tables[0]->all_labels();
    candidates.insert(candidates.end(), origin_labels.begin(), origin_labels.end());
    for (const std::string& label : candidates) {
      if (std::ranges::all_of(tables,
                              [&](const auto* table) { return can_give(*table, source, label); }))
        add(label);
    }
  }
  for (const auto& [label, value] : shared_values(source)) add(label);
  return labels;
}

Column read_column(const ParticleSet& set, std::string_view label) {
  const Source& source = set.source();
  if (label.starts_with('_')) label.remove_prefix(1);
  for (const auto& [name, value] : shared_values(source)) {
    if (io::lower_case(name) == io::lower_case(label))
      return typed(label, std::vector<double>(set.count(), value));
  }
  if (const auto labels = column_labels(set); find_label(labels, label) == labels.end()) {
    fail(source.path(), "there is no ", label, " for all of these images; choose from ",
         listed(labels));
  }
  if (ParticleTable::is_kept(label)) {
    return typed(label, for_each_particle(set, [&](const ParticleTable& table) {
                   return numbers_of(table, source, label);
                 }));
  }
  return typed(label, for_each_particle(
                          set, [&](const ParticleTable& table) { return table.texts(label); }));
}

}  // namespace fdht::detail
