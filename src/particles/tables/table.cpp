#include "particles/tables/table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "particles/tables/dialects/table_size.hpp"

namespace fdht::detail {

const std::array<std::string_view, ParticleTable::field_count> ParticleTable::labels = {
    "rlnOpticsGroup",
    "rlnImageSize",
    "rlnImageDimensionality",
    "rlnImagePixelSize",
    "rlnDetectorPixelSize",
    "rlnMagnification",
    "rlnDefocusU",
    "rlnDefocusV",
    "rlnDefocusAngle",
    "rlnVoltage",
    "rlnSphericalAberration",
    "rlnAmplitudeContrast",
    "rlnPhaseShift",
    "rlnCtfBfactor",
    "rlnCtfScalefactor",
    "rlnCtfDataArePhaseFlipped",
    "rlnCtfDataAreCtfPremultiplied",
    "rlnCtfDataAreCtfCorrected",
    "rlnAngleRot",
    "rlnAngleTilt",
    "rlnAnglePsi",
    "rlnAnglePsiPrior",
    "rlnOriginX",
    "rlnOriginY",
    "rlnOriginXAngst",
    "rlnOriginYAngst",
    "rlnClassNumber"};

std::optional<ImageName> split_image_name(std::string_view name) {
  std::uint32_t number = 0;
  if (const std::size_t at = name.find_first_not_of("-0123456789");
      at > 0 && at < name.size() && name[at] == '@') {
    const auto [end, error] = std::from_chars(name.data(), name.data() + at, number);
    if (error != std::errc() || end != name.data() + at || number == 0) return {};
    name.remove_prefix(at + 1);
  }
  if (name.starts_with('>')) name.remove_prefix(1);
  if (name.ends_with(":mrcs") || name.ends_with(":mrc")) name = name.substr(0, name.rfind(':'));
  return ImageName{name, number};
}

void ParticleTable::Numbers::add(std::string_view value, const io::TableReader& reader,
                                 std::string_view label) {
  std::optional<double> number = io::parse_number(value);
  if (!number && label.starts_with("rlnCtfDataAre")) {
    const std::string word = io::lower_case(io::unquoted(value));
    if (word == "true" || word == "false") number = word == "true" ? 1 : 0;
  }
  if (!number && problem.empty()) {
    problem = text(reader.place(), " has '", value.substr(0, 40), "' for ", label,
                   "; write a finite number, with a point for decimals");
  }
  if (values.empty() || number.value_or(0) != values.back()) {
    if (values.size() < size) values.resize(size, double{values.back()});
    values.push_back(number.value_or(0));
  }
  range = {std::min(range.lowest, values.back()), std::max(range.highest, values.back())};
  ++size;
}

ParticleTable::ParticleTable(TableFiles files, Opener opener, const ParticleOptions& options,
                             Reporter& reporter)
    : files_(std::move(files)),
      opener_(std::move(opener)),
      selected_group_(options.optics_group),
      phase_flipped_(options.phase_flipped) {
  const std::unique_ptr<io::TableReader> file = reread();
  io::TableReader& reader = *file;
  for (int index = 0; reader.next_table(); ++index) {
    const io::StarTable& table = reader.table();
    if (table.column("rlnImageName")) {
      if (!images_.empty() && particles_.header.is_loop) {
        reporter.warn(text(path().string(),
                           ": only the first table of particles is read, not data_", table.block));
        continue;
      }
      images_.clear();
      stacks_.clear();
      read_table(reader, particles_, reporter);
      particle_table_ = index;
    } else if (table.column(labels[group]) && (optics_table_ < 0 || table.block == "optics") &&
               (table.column(labels[voltage]) || table.column(labels[image_pixel_size]) ||
                table.block == "optics")) {
      read_table(reader, optics_, reporter);
      optics_table_ = index;
    }
  }
  if (particle_table_ < 0)
    fail(path(), "it has no table with rlnImageName; give a STAR file of particles");
  if (images_.empty()) {
    fail(path(), "it has no particles",
         selected_group_ ? text(" in optics group ", *selected_group_, "; choose another") : "");
  }
  join_groups();
  digest_ = reader.digest();
  for (const std::string& doubt : reader.doubts())
    reporter.warn(text(path().string(), ": ", doubt));
}

void ParticleTable::require_unchanged(io::TableReader& reader) const {
  if (reader.digest() != digest_) fail(path(), "it has changed since it was opened; open it again");
}

bool ParticleTable::is_selected(const io::TableReader& reader,
                                std::optional<std::size_t> group_column) const {
  return !selected_group_ ||
         (group_column ? io::parse_number(reader.row()[*group_column]) : 1) == *selected_group_;
}

bool ParticleTable::has_label(std::string_view label) const {
  return particles_.header.column(label) || optics_.header.column(label);
}

std::vector<std::string> ParticleTable::all_labels() const {
  std::vector<std::string> all = particles_.header.labels;
  all.insert(all.end(), optics_.header.labels.begin(), optics_.header.labels.end());
  return all;
}

ParticleTable::Field ParticleTable::field_of(std::string_view label) {
  return static_cast<Field>(std::ranges::find(labels, io::lower_case(label), io::lower_case) -
                            labels.begin());
}

std::vector<double> ParticleTable::kept_numbers(std::string_view label) const {
  const Field field = field_of(label);
  std::vector<double> values(size());
  for (std::size_t row = 0; row < size(); ++row) values[row] = required(field, row);
  return values;
}

std::vector<std::string> ParticleTable::texts(std::string_view label) const {
  const bool is_own = particles_.header.column(label).has_value();
  std::vector<std::string> found;
  const std::unique_ptr<io::TableReader> file = reread();
  io::TableReader& reader = *file;
  for (int index = 0; reader.next_table(); ++index) {
    const std::optional<std::size_t> column = reader.table().column(label);
    if (!column || index != (is_own ? particle_table_ : optics_table_)) continue;
    const std::optional<std::size_t> groups = reader.table().column(labels[group]);
    while (reader.next_row()) {
      if (!is_own || is_selected(reader, groups))
        found.emplace_back(io::unquoted(reader.row()[*column]));
    }
  }
  require_unchanged(reader);
  if (is_own) return found;

  if (found.empty()) fail(path(), "its optics table has no rows; add one for each group");
  const bool rows_differ = std::ranges::count(found, found[0]) < std::ssize(found);
  std::vector<std::string> joined(size());
  for (std::size_t row = 0; row < size(); ++row)
    joined[row] = found[optics_row(row, rows_differ, label)];
  return joined;
}

void ParticleTable::read_table(io::TableReader& reader, Table& table, const Reporter& reporter) {
  table = {reader.table(), {}};
  std::vector<std::pair<int, std::size_t>> places;
  for (int field = 0; field < field_count; ++field) {
    if (const auto column = table.header.column(labels[field])) places.emplace_back(field, *column);
  }
  std::vector<std::size_t> neutral_so_far;
  for (const std::string_view label : aberration_labels) {
    if (const auto column = table.header.column(label)) neutral_so_far.push_back(*column);
  }
  const std::optional<std::size_t> names = table.header.column("rlnImageName");
  const std::optional<std::size_t> groups = table.header.column(labels[group]);
  std::map<std::string, std::uint32_t, std::less<>> known_stacks;

  for (std::size_t rows = 1; reader.next_row(); ++rows) {
    if (rows % (1 << 16) == 0) {
      reporter.poll();
      check_table_size(path(), names ? images_.size() : rows);
    }
    if (names && !is_selected(reader, groups)) continue;
    const std::vector<std::string_view>& row = reader.row();
    if (names) add_image(reader, io::unquoted(row[*names]), known_stacks);
    for (const auto& [field, column] : places)
      table.columns[field].add(row[column], reader, labels[field]);
    std::erase_if(neutral_so_far, [&](std::size_t column) {
      const std::string& label = table.header.labels[column];
      // The magnification matrix is neutral with 1 on its diagonal, and all else with 0.
      const bool is_set = label.ends_with("00") || label.ends_with("11")
                              ? io::parse_number(row[column]) != 1
                              : row[column].find_first_of("123456789") != std::string::npos;
      if (is_set) aberrations_.push_back(label);
      return is_set;
    });
  }
}

void ParticleTable::add_image(const io::TableReader& reader, std::string_view name,
                              std::map<std::string, std::uint32_t, std::less<>>& known) {
  const std::optional<ImageName> image = split_image_name(name);
  if (!image) {
    fail(path(), reader.place(), " names the image '", name,
         "'; the number before @ counts from 1");
  }
  auto entry = known.find(image->stack);
  if (entry == known.end()) {
    entry = known.emplace(image->stack, stacks_.size()).first;
    stacks_.emplace_back(image->stack);
  }
  images_.push_back({entry->second, image->number});
}

void ParticleTable::join_groups() {
  const Numbers& numbers = optics_.columns[group];
  for (std::size_t row = 0; row < numbers.size; ++row)
    optics_rows_.emplace(value(numbers, row), row);
  const Numbers& wanted = particles_.columns[group];
  for (std::size_t row = 0; row < wanted.size && !optics_rows_.empty(); ++row) {
    if (optics_rows_.contains(value(wanted, row))) continue;
    fail(path(), "particle ", row + 1, " is in optics group ", value(wanted, row),
         ", which the optics table lacks; add it there");
  }
}

}  // namespace fdht::detail
