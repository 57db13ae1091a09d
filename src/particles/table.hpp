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
#include "particles/reporter.hpp"
#include "particles/working_folder.hpp"

namespace fdht::detail {

/// What has been done about the CTF already.
enum class CtfState { raw, phase_flipped, premultiplied, corrected };

class ParticleTable {
 public:
  struct Image {
    std::uint32_t stack;   ///< Into stacks().
    std::uint32_t number;  ///< From 1, or 0 for the whole file.
  };

  /// Keeps only the rows of options.optics_group, if one is given.
  ParticleTable(Path path, const ParticleOptions& options, Reporter& reporter);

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

  // By label, whatever its case.

  bool has_label(std::string_view label) const;
  /// Of the particles, then of their optics groups.
  std::vector<std::string> all_labels() const;
  /// Whether it is one of the numbers that are kept in memory, which `kept_numbers` gives.
  static bool is_kept(std::string_view label) { return field_of(label) < field_count; }
  std::vector<double> kept_numbers(std::string_view label) const;
  /// Any column that the file has, read again.
  std::vector<std::string> texts(std::string_view label) const;

  // For reading the file again. Its tables are numbered from 0.

  io::StarReader reread() const { return io::StarReader(folder_.locate(path_)); }
  /// The checksum of the whole file.
  std::uint32_t digest() const { return digest_; }
  /// Of a reader that has reached the end.
  void require_unchanged(const io::StarReader& reader) const;
  int particle_table() const { return particle_table_; }
  int optics_table() const { return optics_table_; }
  bool is_selected(const io::StarReader& reader, std::optional<std::size_t> group_column) const;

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

  struct Numbers {
    void add(std::string_view value, const io::StarReader& reader, std::string_view label);

    std::size_t size = 0;
    std::deque<double> values;  ///< Rows past its end repeat its last value, which saves memory.
    std::string problem;        ///< The first malformed value, reported only if the column is used.
  };

  struct Table {
    io::StarTable header;
    std::array<Numbers, field_count> columns;
  };

  static Field field_of(std::string_view label);
  void read_table(io::StarReader& reader, Table& table, const Reporter& reporter);
  void add_image(const io::StarReader& reader, std::string_view name,
                 std::map<std::string, std::uint32_t, std::less<>>& known);
  void join_groups();
  bool has(Field field) const {
    return particles_.columns[field].size + optics_.columns[field].size > 0;
  }
  std::size_t optics_row(std::size_t row, bool rows_differ, std::string_view label) const;
  double value(const Numbers& column, std::size_t row) const;
  std::optional<double> number(Field field, std::size_t row) const;
  double required(Field field, std::size_t row) const;
  int whole_number(Field field, double value) const;

  Path path_;
  WorkingFolder folder_;
  std::uint32_t digest_ = 0;
  std::optional<int> selected_group_;
  std::optional<bool> phase_flipped_;
  Table particles_, optics_;
  int particle_table_ = -1;
  int optics_table_ = -1;
  std::map<double, std::size_t> optics_rows_;
  std::vector<std::string> stacks_;
  std::deque<Image> images_;
  std::vector<std::string> aberrations_;
};

}  // namespace fdht::detail
