#include "particles/table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace fdht::detail {

const std::array<std::string_view, ParticleTable::field_count> ParticleTable::labels = {
    "rlnOpticsGroup",
    "rlnImageSize",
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
    "rlnAnglePsi",
    "rlnOriginX",
    "rlnOriginY",
    "rlnOriginXAngst",
    "rlnOriginYAngst",
    "rlnClassNumber"};

void ParticleTable::Numbers::add(std::string_view value, const io::StarReader& reader,
                                 std::string_view label) {
  std::optional<double> number = io::parse_number(value);
  if (!number && label.starts_with("rlnCtfDataAre")) {
    const std::string word = io::lower_case(io::unquoted(value));
    if (word == "true" || word == "false") number = word == "true" ? 1 : 0;
  }
  if (!number && problem.empty()) {
    problem = text("line ", reader.line(), " has '", value.substr(0, 40), "' for ", label,
                   "; write a finite number, with a point for decimals");
  }
  if (values.empty() || number.value_or(0) != values.back()) {
    if (values.size() < size) values.resize(size, double{values.back()});
    values.push_back(number.value_or(0));
  }
  ++size;
}

ParticleTable::ParticleTable(Path path, const ParticleOptions& options, Reporter& reporter)
    : path_(std::move(path)),
      selected_group_(options.optics_group),
      phase_flipped_(options.phase_flipped) {
  io::StarReader reader(path_);
  for (int index = 0; reader.next_table(); ++index) {
    const io::StarTable& table = reader.table();
    if (table.column("rlnImageName")) {
      if (!images_.empty() && particles_.header.is_loop) {
        reporter.warn(text(path_.string(), ": only the first table of particles is read, not data_",
                           table.block));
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
    fail(path_, "it has no table with rlnImageName; give a STAR file of particles");
  if (images_.empty()) {
    fail(path_, "it has no particles",
         selected_group_ ? text(" in optics group ", *selected_group_, "; choose another") : "");
  }
  join_groups();
  digest_ = reader.digest();
}

void ParticleTable::require_unchanged(const io::StarReader& reader) const {
  if (reader.digest() != digest_) fail(path_, "it has changed since it was opened; open it again");
}

bool ParticleTable::is_selected(const io::StarReader& reader,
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
  io::StarReader reader = reread();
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

  if (found.empty()) fail(path_, "its optics table has no rows; add one for each group");
  const bool rows_differ = std::ranges::count(found, found[0]) < std::ssize(found);
  std::vector<std::string> joined(size());
  for (std::size_t row = 0; row < size(); ++row)
    joined[row] = found[optics_row(row, rows_differ, label)];
  return joined;
}

void ParticleTable::read_table(io::StarReader& reader, Table& table, const Reporter& reporter) {
  table = {reader.table(), {}};
  std::vector<std::pair<int, std::size_t>> places;
  for (int field = 0; field < field_count; ++field) {
    if (const auto column = table.header.column(labels[field])) places.emplace_back(field, *column);
  }
  std::vector<std::size_t> zero_so_far;
  for (const auto* label : {"rlnBeamTiltX", "rlnBeamTiltY", "rlnOddZernike", "rlnEvenZernike"}) {
    if (const auto column = table.header.column(label)) zero_so_far.push_back(*column);
  }
  const std::optional<std::size_t> names = table.header.column("rlnImageName");
  const std::optional<std::size_t> groups = table.header.column(labels[group]);
  std::map<std::string, std::uint32_t, std::less<>> known_stacks;

  for (std::size_t rows = 1; reader.next_row(); ++rows) {
    if (rows % (1 << 16) == 0) reporter.poll();
    if (names && !is_selected(reader, groups)) continue;
    const std::vector<std::string_view>& row = reader.row();
    if (names) add_image(reader, io::unquoted(row[*names]), known_stacks);
    for (const auto& [field, column] : places)
      table.columns[field].add(row[column], reader, labels[field]);
    std::erase_if(zero_so_far, [&](std::size_t column) {
      const bool is_set = row[column].find_first_of("123456789") != std::string::npos;
      if (is_set) aberrations_.push_back(table.header.labels[column]);
      return is_set;
    });
  }
}

void ParticleTable::add_image(const io::StarReader& reader, std::string_view name,
                              std::map<std::string, std::uint32_t, std::less<>>& known) {
  const std::string_view whole = name;
  std::uint32_t number = 0;
  if (const std::size_t at = name.find_first_not_of("-0123456789");
      at > 0 && at < name.size() && name[at] == '@') {
    const auto [end, error] = std::from_chars(name.data(), name.data() + at, number);
    if (error != std::errc() || end != name.data() + at || number == 0) {
      fail(path_, "line ", reader.line(), " names the image '", whole,
           "'; the number before @ counts from 1");
    }
    name.remove_prefix(at + 1);
  }
  if (name.starts_with('>')) name.remove_prefix(1);
  if (name.ends_with(":mrcs") || name.ends_with(":mrc")) name = name.substr(0, name.rfind(':'));

  auto entry = known.find(name);
  if (entry == known.end()) {
    entry = known.emplace(name, stacks_.size()).first;
    stacks_.emplace_back(name);
  }
  images_.push_back({entry->second, number});
}

void ParticleTable::join_groups() {
  const Numbers& numbers = optics_.columns[group];
  for (std::size_t row = 0; row < numbers.size; ++row)
    optics_rows_.emplace(value(numbers, row), row);
  const Numbers& wanted = particles_.columns[group];
  for (std::size_t row = 0; row < wanted.size && !optics_rows_.empty(); ++row) {
    if (optics_rows_.contains(value(wanted, row))) continue;
    fail(path_, "particle ", row + 1, " is in optics group ", value(wanted, row),
         ", which the optics table lacks; add it there");
  }
}

double ParticleTable::value(const Numbers& column, std::size_t row) const {
  if (!column.problem.empty()) fail(path_, column.problem);
  return column.values[std::min(row, column.values.size() - 1)];
}

std::optional<double> ParticleTable::number(Field field, std::size_t row) const {
  if (particles_.columns[field].size > 0) return value(particles_.columns[field], row);
  const Numbers& shared = optics_.columns[field];
  if (shared.size == 0) return {};
  return value(shared, optics_row(row, shared.values.size() > 1, labels[field]));
}

std::size_t ParticleTable::optics_row(std::size_t row, bool rows_differ,
                                      std::string_view label) const {
  if (particles_.columns[group].size > 0)
    return optics_rows_.at(value(particles_.columns[group], row));
  if (rows_differ)
    fail(path_, "its optics groups differ in ", label,
         ", but its particles name no group; add rlnOpticsGroup");
  return 0;
}

double ParticleTable::required(Field field, std::size_t row) const {
  const std::optional<double> found = number(field, row);
  if (!found) fail(path_, "it has no ", labels[field], ", which the CTF needs; add the column");
  return *found;
}

int ParticleTable::whole_number(Field field, double value) const {
  if (std::abs(value) > 1e9 || value != std::round(value))
    fail(path_, labels[field], " is ", value, "; write a whole number below 1e9");
  return static_cast<int>(value);
}

std::optional<int> ParticleTable::optics_group(std::size_t row) const {
  if (particles_.columns[group].size == 0) return {};
  return whole_number(group, value(particles_.columns[group], row));
}

std::optional<double> ParticleTable::pixel_size(std::size_t row) const {
  std::optional<double> size = number(image_pixel_size, row);
  if (!size && has(detector_pixel_size) && has(magnification)) {
    size = 1e4 * required(detector_pixel_size, row) / required(magnification, row);
  }
  return size && *size > 0 && std::isfinite(*size) ? size : std::nullopt;
}

double ParticleTable::defocus(std::size_t row) const {
  const double u = required(defocus_u, row);
  return (u + number(defocus_v, row).value_or(u)) / 2;
}

Ctf ParticleTable::ctf(std::size_t row, double pixel_size) const {
  const Ctf usual{};
  return {
      .pixel_size = pixel_size,
      .defocus = defocus(row),
      .voltage = required(voltage, row),
      .cs = required(spherical_aberration, row),
      .amplitude_contrast = number(amplitude_contrast, row).value_or(usual.amplitude_contrast),
      .phase_shift = number(phase_shift, row).value_or(0),
      .b_factor = number(b_factor, row).value_or(0),
      .scale = number(scale, row).value_or(1),
      .astigmatism = required(defocus_u, row) - defocus(row),
      .astigmatism_angle = number(defocus_angle, row).value_or(0),
  };
}

CtfState ParticleTable::ctf_state(std::size_t row) const {
  if (number(is_corrected, row).value_or(0) != 0) return CtfState::corrected;
  if (number(is_premultiplied, row).value_or(0) != 0) return CtfState::premultiplied;
  const bool flipped = phase_flipped_ ? *phase_flipped_ : number(is_flipped, row).value_or(0) != 0;
  return flipped ? CtfState::phase_flipped : CtfState::raw;
}

Offset ParticleTable::origin(std::size_t row, std::optional<double> pixel_size) const {
  if (!has(origin_x_angstrom) && !has(origin_y_angstrom)) {
    return {number(origin_y, row).value_or(0), number(origin_x, row).value_or(0)};
  }
  const Offset angstroms = {number(origin_y_angstrom, row).value_or(0),
                            number(origin_x_angstrom, row).value_or(0)};
  if (angstroms.rows == 0 && angstroms.columns == 0) return angstroms;
  if (!pixel_size)
    fail(path_, "its origins are in Å, but no pixel size is known; give --pixel-size");
  return {angstroms.rows / *pixel_size, angstroms.columns / *pixel_size};
}

double ParticleTable::psi(std::size_t row) const {
  const double angle = number(psi_angle, row).value_or(0);
  return angle == -999 ? 0 : angle;
}

int ParticleTable::class_number(std::size_t row) const {
  return whole_number(class_field, number(class_field, row).value_or(1));
}

}  // namespace fdht::detail
