// The members of ParticleTable that interpret a row's numbers.
#include <algorithm>
#include <cmath>

#include "particles/tables/table.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

double ParticleTable::value(const Numbers& column, std::size_t row) const {
  if (!column.problem.empty()) fail(path(), column.problem);
  return column.values[std::min(row, column.values.size() - 1)];
}

std::optional<double> ParticleTable::number(Field field, std::size_t row) const {
  if (particles_.columns[field].size > 0) return value(particles_.columns[field], row);
  const Numbers& shared = optics_.columns[field];
  if (shared.size == 0) return {};
  return value(shared, optics_row(row, shared.values.size() > 1, labels[field]));
}

std::size_t ParticleTable::optics_row(std::size_t row, bool rows_differ,
                                      std::string_view wanted) const {
  if (particles_.columns[group].size > 0)
    return optics_rows_.at(value(particles_.columns[group], row));
  if (rows_differ)
    fail(path(), "its optics groups differ in ", wanted,
         ", but its particles name no group; add rlnOpticsGroup");
  return 0;
}

std::optional<double> ParticleTable::set_value(Field field, std::size_t row) const {
  const std::optional<double> found = number(field, row);
  return found == unset ? std::nullopt : found;
}

double ParticleTable::required(Field field, std::size_t row) const {
  const std::optional<double> found = number(field, row);
  if (!found)
    fail(path(), "it has no ", labels[field],
         ", which the CTF needs; add the column, or do without the CTF (`no_ctf=true`)");
  return *found;
}

int ParticleTable::whole_number(Field field, double value) const {
  if (std::abs(value) > 1e9 || value != std::round(value))
    fail(path(), labels[field], " is ", value, "; write a whole number below 1e9");
  return static_cast<int>(value);
}

std::optional<int> ParticleTable::optics_group(std::size_t row) const {
  if (particles_.columns[group].size == 0) return {};
  return whole_number(group, value(particles_.columns[group], row));
}

std::optional<double> ParticleTable::pixel_size(std::size_t row) const {
  std::optional<double> size = number(image_pixel_size, row);
  if (!size && has(detector_pixel_size) && has(magnification)) {
    // The detector's pixel size is in µm.
    size = 1e4 * required(detector_pixel_size, row) / required(magnification, row);
  }
  return size && *size > 0 && std::isfinite(*size) ? std::optional(*size * binning_) : std::nullopt;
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

bool ParticleTable::has_origins() const {
  return has(origin_x) || has(origin_y) || has(origin_x_angstrom) || has(origin_y_angstrom);
}

bool ParticleTable::has_pose() const {
  if (has_psi()) return true;
  // Extraction writes origins of 0 beside an unset psi.
  return std::ranges::any_of(
      std::array{origin_x, origin_y, origin_x_angstrom, origin_y_angstrom}, [&](Field field) {
        return !range(field).is_all(unset) && !(range(field).is_all(0) && has(psi_angle));
      });
}

Offset ParticleTable::origin(std::size_t row, std::optional<double> pixel_size) const {
  const auto pair = [&](Field y, Field x, double unit) {
    return Offset{set_value(y, row).value_or(0) / unit, set_value(x, row).value_or(0) / unit};
  };
  if (!has(origin_x_angstrom) && !has(origin_y_angstrom)) return pair(origin_y, origin_x, binning_);
  // Origins were measured in pixels, so they convert back with the table's own pixel size, even if
  // the user has corrected it.
  if (const std::optional<double> own = this->pixel_size(row)) pixel_size = own;
  const Offset offset = pair(origin_y_angstrom, origin_x_angstrom, pixel_size.value_or(1));
  if (!pixel_size && (offset.rows != 0 || offset.columns != 0))
    fail(path(), "its origins are in Å, but no pixel size is known; give `pixel_size`");
  return offset;
}

std::optional<double> ParticleTable::psi(std::size_t row) const {
  const std::optional<double> angle = set_value(psi_angle, row);
  return angle ? angle : set_value(psi_prior, row);
}

std::optional<std::array<double, 2>> ParticleTable::view_angles(std::size_t row) const {
  const std::optional<double> rot = set_value(rot_angle, row), tilt = set_value(tilt_angle, row);
  return rot && tilt ? std::optional(std::array{*rot, *tilt}) : std::nullopt;
}

std::array<double, 3> ParticleTable::view(std::size_t row) const {
  const double rot = radians(set_value(rot_angle, row).value_or(0));
  const double tilt = radians(set_value(tilt_angle, row).value_or(0));
  return {std::sin(tilt) * std::cos(rot), std::sin(tilt) * std::sin(rot), std::cos(tilt)};
}

std::optional<int> ParticleTable::class_number(std::size_t row) const {
  if (!has_classes()) return 1;
  const std::optional<double> found = set_value(class_field, row);
  return found ? std::optional(whole_number(class_field, *found)) : std::nullopt;
}

}  // namespace fdht::detail
