// What a RELION STAR file says about its particles.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "fdht/ctf.hpp"
#include "fdht/images.hpp"
#include "io/star.hpp"

namespace fdht::io {

/// What has been done about the CTF already.
enum class CtfState { raw, phase_flipped, premultiplied, corrected };

class Particles {
 public:
  struct Image {
    std::uint32_t stack;   ///< Into stacks().
    std::uint32_t number;  ///< From 1, or 0 for the whole file.
  };

  /// Keeps only the rows of `optics_group`, if one is given.
  Particles(Path path, std::optional<int> optics_group, const Warn& warn);

  const Path& path() const { return path_; }
  std::size_t size() const { return images_.size(); }
  /// As the file spells them.
  const std::vector<std::string>& stacks() const { return stacks_; }
  Image image(std::size_t row) const { return images_[row]; }

  // A particle's own value wins over its optics group's. A value that is needed but missing or
  // malformed is a DataError.

  std::optional<int> optics_group(std::size_t row) const;
  std::optional<double> box_size(std::size_t row) const { return number(image_size, row); }
  std::optional<double> pixel_size(std::size_t row) const;
  bool has_defocus() const { return has(defocus_u); }
  /// The mean of U and V.
  double defocus(std::size_t row) const;
  Ctf ctf(std::size_t row, double pixel_size) const;
  CtfState ctf_state(std::size_t row) const;
  bool has_pose() const { return has(psi_angle) || has(origin_x) || has(origin_x_angstrom); }
  /// Moving the content by this centres the particle.
  Offset origin(std::size_t row, std::optional<double> pixel_size) const;
  /// Degrees; 0 if unset.
  double psi(std::size_t row) const;
  int class_number(std::size_t row) const;
  /// Labels of aberrations that no command models.
  const std::vector<std::string>& aberrations() const { return aberrations_; }

  // For rewriting: tables are numbered from 0 in the order of the file.
  int particle_table() const { return particle_table_; }
  int optics_table() const { return optics_table_; }
  bool is_selected(const StarReader& reader, std::optional<std::size_t> group_column) const;
  bool has_label(std::string_view label) const;

 private:
  enum Field {
    group,
    image_size,
    image_pixel_size,
    detector_pixel_size,
    magnification,
    defocus_u,
    defocus_v,
    defocus_angle,
    voltage,
    spherical_aberration,
    amplitude_contrast,
    phase_shift,
    b_factor,
    scale,
    is_flipped,
    is_premultiplied,
    is_corrected,
    psi_angle,
    origin_x,
    origin_y,
    origin_x_angstrom,
    origin_y_angstrom,
    class_field,
    field_count
  };
  static const std::array<std::string_view, field_count> labels;

  struct Column {
    void add(std::string_view value, const StarReader& reader, std::string_view label);

    std::size_t size = 0;
    std::deque<double> values;  ///< Rows past its end repeat its last value, which saves memory.
    std::string problem;        ///< The first malformed value, reported only if the column is used.
  };

  struct Table {
    StarTable header;
    std::array<Column, field_count> columns;
  };

  void read_table(StarReader& reader, Table& table);
  void add_image(const StarReader& reader, std::string_view name,
                 std::map<std::string, std::uint32_t, std::less<>>& known);
  void join_groups();
  bool has(Field field) const {
    return particles_.columns[field].size + optics_.columns[field].size > 0;
  }
  double value(const Column& column, std::size_t row) const;
  std::optional<double> number(Field field, std::size_t row) const;
  double required(Field field, std::size_t row) const;
  int whole_number(Field field, double value) const;

  Path path_;
  std::optional<int> selected_group_;
  Table particles_, optics_;
  int particle_table_ = -1;
  int optics_table_ = -1;
  std::map<double, std::size_t> optics_rows_;
  std::vector<std::string> stacks_;
  std::deque<Image> images_;
  std::vector<std::string> aberrations_;
};

}  // namespace fdht::io
