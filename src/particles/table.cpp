#include "particles/table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace fdht::io {

const std::array<std::string_view, Particles::field_count> Particles::labels = {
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

void Particles::Column::add(std::string_view value, const StarReader& reader,
                            std::string_view label) {
  std::optional<double> number = parse_number(value);
  if (!number && label.starts_with("rlnCtfDataAre")) {
    const std::string word = lower_case(unquoted(value));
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

Particles::Particles(Path path, std::optional<int> optics_group, const Warn& warn)
    : path_(std::move(path)), selected_group_(optics_group) {
  StarReader reader(path_);
  for (int index = 0; reader.next_table(); ++index) {
    const StarTable& table = reader.table();
    if (table.column("rlnImageName")) {
      if (!images_.empty() && particles_.header.is_loop) {
        warn(text(path_.string(), ": only the first table of particles is read, not data_",
                  table.block));
        continue;
      }
      images_.clear();
      stacks_.clear();
      read_table(reader, particles_);
      particle_table_ = index;
    } else if (table.column(labels[group]) && (optics_table_ < 0 || table.block == "optics") &&
               (table.column(labels[voltage]) || table.column(labels[image_pixel_size]) ||
                table.block == "optics")) {
      read_table(reader, optics_);
      optics_table_ = index;
    }
  }
  if (particle_table_ < 0)
    fail(path_, "it has no table with rlnImageName; give a STAR file of particles");
  if (images_.empty()) {
    fail(path_, "it has no particles",
         optics_group ? text(" in optics group ", *optics_group, "; choose another") : "");
  }
  join_groups();
}

bool Particles::is_selected(const StarReader& reader,
                            std::optional<std::size_t> group_column) const {
  return !selected_group_ ||
         (group_column ? parse_number(reader.row()[*group_column]) : 1) == *selected_group_;
}

bool Particles::has_label(std::string_view label) const {
  return particles_.header.column(label) || optics_.header.column(label);
}

void Particles::read_table(StarReader& reader, Table& table) {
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

  while (reader.next_row()) {
    if (names && !is_selected(reader, groups)) continue;
    const std::vector<std::string_view>& row = reader.row();
    if (names) add_image(reader, unquoted(row[*names]), known_stacks);
    for (const auto& [field, column] : places)
      table.columns[field].add(row[column], reader, labels[field]);
    std::erase_if(zero_so_far, [&](std::size_t column) {
      const bool is_set = row[column].find_first_of("123456789") != std::string::npos;
      if (is_set) aberrations_.push_back(table.header.labels[column]);
      return is_set;
    });
  }
}

void Particles::add_image(const StarReader& reader, std::string_view name,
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

void Particles::join_groups() {
  const Column& numbers = optics_.columns[group];
  for (std::size_t row = 0; row < numbers.size; ++row)
    optics_rows_.emplace(value(numbers, row), row);
  const Column& wanted = particles_.columns[group];
  for (std::size_t row = 0; row < wanted.size && !optics_rows_.empty(); ++row) {
    if (optics_rows_.contains(value(wanted, row))) continue;
    fail(path_, "particle ", row + 1, " is in optics group ", value(wanted, row),
         ", which the optics table lacks; add it there");
  }
}

double Particles::value(const Column& column, std::size_t row) const {
  if (!column.problem.empty()) fail(path_, column.problem);
  return column.values[std::min(row, column.values.size() - 1)];
}

std::optional<double> Particles::number(Field field, std::size_t row) const {
  if (particles_.columns[field].size > 0) return value(particles_.columns[field], row);
  const Column& shared = optics_.columns[field];
  if (shared.size == 0) return {};
  if (particles_.columns[group].size > 0)
    return value(shared, optics_rows_.at(value(particles_.columns[group], row)));
  if (shared.values.size() > 1)
    fail(path_, "its optics groups differ in ", labels[field],
         ", but its particles name no group; add rlnOpticsGroup");
  return value(shared, 0);
}

double Particles::required(Field field, std::size_t row) const {
  const std::optional<double> found = number(field, row);
  if (!found) fail(path_, "it has no ", labels[field], ", which the CTF needs; add the column");
  return *found;
}

int Particles::whole_number(Field field, double value) const {
  if (std::abs(value) > 1e9 || value != std::round(value))
    fail(path_, labels[field], " is ", value, "; write a whole number below 1e9");
  return static_cast<int>(value);
}

std::optional<int> Particles::optics_group(std::size_t row) const {
  if (particles_.columns[group].size == 0) return {};
  return whole_number(group, value(particles_.columns[group], row));
}

std::optional<double> Particles::pixel_size(std::size_t row) const {
  std::optional<double> size = number(image_pixel_size, row);
  if (!size && has(detector_pixel_size) && has(magnification)) {
    size = 1e4 * required(detector_pixel_size, row) / required(magnification, row);
  }
  return size && *size > 0 && std::isfinite(*size) ? size : std::nullopt;
}

double Particles::defocus(std::size_t row) const {
  const double u = required(defocus_u, row);
  return (u + number(defocus_v, row).value_or(u)) / 2;
}

Ctf Particles::ctf(std::size_t row, double pixel_size) const {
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

CtfState Particles::ctf_state(std::size_t row) const {
  if (number(is_corrected, row).value_or(0) != 0) return CtfState::corrected;
  if (number(is_premultiplied, row).value_or(0) != 0) return CtfState::premultiplied;
  return number(is_flipped, row).value_or(0) != 0 ? CtfState::phase_flipped : CtfState::raw;
}

Offset Particles::origin(std::size_t row, std::optional<double> pixel_size) const {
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

double Particles::psi(std::size_t row) const {
  const double angle = number(psi_angle, row).value_or(0);
  return angle == -999 ? 0 : angle;
}

int Particles::class_number(std::size_t row) const {
  return whole_number(class_field, number(class_field, row).value_or(1));
}

}  // namespace fdht::io
