// What a table says about its particles, by RELION's labels.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "fdht/ctf.hpp"
#include "fdht/images.hpp"
#include "fdht/particles.hpp"
#include "particles/tables/dialects/table_files.hpp"

namespace fdht::detail {

/// What has been done about the CTF already.
enum class CtfState { raw, phase_flipped, premultiplied, corrected };

/// They belong to the microscope's axes, so they do not hold for images that have been turned.
inline constexpr std::array<std::string_view, 8> aberration_labels = {
    "rlnBeamTiltX", "rlnBeamTiltY", "rlnOddZernike", "rlnEvenZernike",
    "rlnMagMat00",  "rlnMagMat01",  "rlnMagMat10",   "rlnMagMat11"};

class ParticleTable {
 public:
  struct Image {
    std::uint32_t stack;   ///< Into stacks().
    std::uint32_t number;  ///< From 1, or 0 for the whole file.
  };

  /// Of a column's values. It is empty if there are none.
  struct Range {
    bool varies() const { return lowest < highest; }
    bool is_all(double value) const { return lowest >= value && highest <= value; }

    double lowest = std::numeric_limits<double>::infinity();
    double highest = -lowest;
  };
  using Opener = std::function<std::unique_ptr<io::TableReader>()>;

  /// Keeps only the rows of options.optics_group, if one is given.
  ParticleTable(TableFiles files, Opener opener, const ParticleOptions& options,
                Reporter& reporter);
  ParticleTable(const TableFiles& files, const ParticleOptions& options, Reporter& reporter)
      : ParticleTable(
            files, [files, folder = WorkingFolder()] { return files.open(folder); }, options,
            reporter) {}

  /// The stacks' pixels are this many times as large as the table says.
  void set_binning(double binning) { binning_ = binning; }
  double binning() const { return binning_; }

  const TableFiles& files() const { return files_; }
  const Path& path() const { return files_.path; }
  std::size_t size() const { return images_.size(); }
  /// As the file spells them.
  const std::vector<std::string>& stacks() const { return stacks_; }
  Image image(std::size_t row) const { return images_[row]; }

  // A particle's own value wins over its optics group's. A value that is needed but missing or
  // malformed is a DataError.

  std::optional<int> optics_group(std::size_t row) const;
  std::optional<double> box_size(std::size_t row) const { return number(image_size, row); }
  /// Of the stack's pixels.
  std::optional<double> pixel_size(std::size_t row) const;
  bool has_defocus() const { return has(defocus_u); }
  Range b_factors() const { return range(b_factor); }
  /// The mean of U and V.
  double defocus(std::size_t row) const;
  Ctf ctf(std::size_t row, double pixel_size) const;
  CtfState ctf_state(std::size_t row) const;
  bool has_origins() const;
  /// Whether any particle has one, or a prior.
  bool has_psi() const {
    return !range(psi_angle).is_all(unset) || !range(psi_prior).is_all(unset);
  }
  /// Whether a program has found any psi or origin.
  bool has_pose() const;
  /// Whether rot or tilt differ among the particles, which only 3-D poses do.
  bool has_views() const { return range(rot_angle).varies() || range(tilt_angle).varies(); }
  /// Moving the content by this centres the particle. The pixel size is for a table that has none.
  Offset origin(std::size_t row, std::optional<double> pixel_size) const;
  /// Degrees: rlnAnglePsi, or where that is unset its prior.
  std::optional<double> psi(std::size_t row) const;
  bool uses_psi_prior(std::size_t row) const { return !set_value(psi_angle, row) && psi(row); }
  /// The direction of projection, as a unit vector.
  std::array<double, 3> view(std::size_t row) const;
  bool has_classes() const { return !range(class_field).is_all(unset); }
  /// 1 if no particle has a class.
  std::optional<int> class_number(std::size_t row) const;
  /// Labels of aberrations that no command models.
  const std::vector<std::string>& aberrations() const { return aberrations_; }

  // By label, whatever its case.

  bool has_label(std::string_view label) const;
  /// Of the particles, then of their optics groups.
  std::vector<std::string> all_labels() const;
  /// Whether it is one of the numbers that are kept in memory, which `kept_numbers` gives.
  static bool is_kept(std::string_view label) { return field_of(label) < field_count; }
  std::vector<double> kept_numbers(std::string_view label) const;
  Range range(std::string_view label) const { return range(field_of(label)); }
  /// Any column that the file has, read again.
  std::vector<std::string> texts(std::string_view label) const;

  // For reading the file again. Its tables are numbered from 0.

  std::unique_ptr<io::TableReader> reread() const { return opener_(); }
  /// The checksum of the whole file.
  std::uint32_t digest() const { return digest_; }
  /// Of a reader that has reached the end.
  void require_unchanged(io::TableReader& reader) const;
  int particle_table() const { return particle_table_; }
  int optics_table() const { return optics_table_; }
  const io::StarTable& particle_header() const { return particles_.header; }
  const io::StarTable& optics_header() const { return optics_.header; }
  bool is_selected(const io::TableReader& reader, std::optional<std::size_t> group_column) const;
  bool has_optics_rows() const { return !optics_rows_.empty(); }
  /// If the particles name no group, it is the first, unless the rows differ in what is wanted.
  std::size_t optics_row(std::size_t row, bool rows_differ, std::string_view wanted) const;

 private:
  /// RELION's mark.
  static constexpr double unset = -999;

  enum Field {
    group,
    image_size,
    dimensionality,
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
    rot_angle,
    tilt_angle,
    psi_angle,
    psi_prior,
    origin_x,
    origin_y,
    origin_x_angstrom,
    origin_y_angstrom,
    class_field,
    field_count
  };
  static const std::array<std::string_view, field_count> labels;

  struct Numbers {
    void add(std::string_view value, const io::TableReader& reader, std::string_view label);

    std::size_t size = 0;
    Range range;
    std::deque<double> values;  ///< Rows past its end repeat its last value, which saves memory.
    std::string problem;        ///< The first malformed value, reported only if the column is used.
  };

  struct Table {
    io::StarTable header;
    std::array<Numbers, field_count> columns;
  };

  static Field field_of(std::string_view label);
  void read_table(io::TableReader& reader, Table& table, const Reporter& reporter);
  void add_image(const io::TableReader& reader, std::string_view name,
                 std::map<std::string, std::uint32_t, std::less<>>& known);
  void join_groups();
  bool has(Field field) const {
    return particles_.columns[field].size + optics_.columns[field].size > 0;
  }
  Range range(Field field) const {
    return (particles_.columns[field].size > 0 ? particles_ : optics_).columns[field].range;
  }
  double value(const Numbers& column, std::size_t row) const;
  std::optional<double> number(Field field, std::size_t row) const;
  std::optional<double> set_value(Field field, std::size_t row) const;
  double required(Field field, std::size_t row) const;
  int whole_number(Field field, double value) const;

  TableFiles files_;
  Opener opener_;
  double binning_ = 1;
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
