// A table of particles, read by RELION's labels whatever program wrote it.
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

/// The CTF correction that an image has had already.
enum class CtfState { raw, phase_flipped, premultiplied, corrected };

/// These aberrations are tied to the microscope's axes, so they are wrong for rotated images.
inline constexpr std::array<std::string_view, 8> aberration_labels = {
    "rlnBeamTiltX", "rlnBeamTiltY", "rlnOddZernike", "rlnEvenZernike",
    "rlnMagMat00",  "rlnMagMat01",  "rlnMagMat10",   "rlnMagMat11"};

struct ImageName {
  std::string_view stack;
  std::uint32_t number;  ///< From 1, or 0 for the whole file.
};

/// Splits an unquoted rlnImageName. Returns nothing if it has a number that is not valid.
std::optional<ImageName> split_image_name(std::string_view name);

class ParticleTable {
 public:
  struct Image {
    std::uint32_t stack;   ///< An index into stacks().
    std::uint32_t number;  ///< The image's number in the stack, from 1, or 0 for the whole file.
  };

  /// The range of a column's values. A missing column has an empty range, where is_all() is true.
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

  /// The binning is the stacks' true pixel size divided by the table's.
  void set_binning(double binning) { binning_ = binning; }
  double binning() const { return binning_; }

  const TableFiles& files() const { return files_; }
  const Path& path() const { return files_.path; }
  /// Whether another program's file is presented with RELION's labels.
  bool is_converted() const { return files_.dialect != TableFiles::relion; }
  std::size_t size() const { return images_.size(); }
  /// The names of the stacks, as the file spells them.
  const std::vector<std::string>& stacks() const { return stacks_; }
  Image image(std::size_t row) const { return images_[row]; }

  // A particle's own value wins over its optics group's. A value that is needed but missing or
  // malformed is a DataError.

  std::optional<int> optics_group(std::size_t row) const;
  std::optional<double> box_size(std::size_t row) const { return number(image_size, row); }
  /// The size of the stack's pixels in Å, with the binning applied.
  std::optional<double> pixel_size(std::size_t row) const;
  bool has_defocus() const { return has(defocus_u); }
  Range b_factors() const { return range(b_factor); }
  /// The mean of rlnDefocusU and rlnDefocusV, in Å.
  double defocus(std::size_t row) const;
  Ctf ctf(std::size_t row, double pixel_size) const;
  CtfState ctf_state(std::size_t row) const;
  bool has_origins() const;
  /// Whether any particle has a psi or a prior for it.
  bool has_psi() const {
    return !range(psi_angle).is_all(unset) || !range(psi_prior).is_all(unset);
  }
  /// Whether any psi or origin is set, other than by extraction.
  bool has_pose() const;
  /// Whether rot or tilt varies among the particles, as it does only for 3-D poses.
  bool has_views() const { return range(rot_angle).varies() || range(tilt_angle).varies(); }
  /// The shift, in the stack's pixels, that centres the particle. `pixel_size` is used only if the
  /// table has none.
  Offset origin(std::size_t row, std::optional<double> pixel_size) const;
  /// rlnAnglePsi in degrees, or its prior where it is unset.
  std::optional<double> psi(std::size_t row) const;
  bool uses_psi_prior(std::size_t row) const { return !set_value(psi_angle, row) && psi(row); }
  /// rlnAngleRot and rlnAngleTilt in degrees, or nothing if one of them is unset.
  std::optional<std::array<double, 2>> view_angles(std::size_t row) const;
  /// The direction of projection, as a unit vector.
  std::array<double, 3> view(std::size_t row) const;
  bool has_classes() const { return !range(class_field).is_all(unset); }
  /// Returns 1 if no particle has a class, and nothing if others have one but this one does not.
  std::optional<int> class_number(std::size_t row) const;
  /// The aberration_labels whose values are not all neutral. No command models them.
  const std::vector<std::string>& aberrations() const { return aberrations_; }

  // These take a column's label, in any letter case.

  bool has_label(std::string_view label) const;
  /// The labels of the particles, followed by those of the optics groups.
  std::vector<std::string> all_labels() const;
  /// Whether the column is kept in memory, so that kept_numbers() and range() can give it.
  static bool is_kept(std::string_view label) { return field_of(label) < field_count; }
  std::vector<double> kept_numbers(std::string_view label) const;
  Range range(std::string_view label) const { return range(field_of(label)); }
  /// Each particle's value in any column, as text. This reads the file again.
  std::vector<std::string> texts(std::string_view label) const;

  // These serve to read the file again. Its tables are numbered from 0, and -1 stands for none.

  std::unique_ptr<io::TableReader> reread() const { return opener_(); }
  /// The checksum of the whole file.
  std::uint32_t digest() const { return digest_; }
  /// Throws a DataError if the file has changed. The reader must have reached its end.
  void require_unchanged(io::TableReader& reader) const;
  int particle_table() const { return particle_table_; }
  int optics_table() const { return optics_table_; }
  const io::StarTable& particle_header() const { return particles_.header; }
  const io::StarTable& optics_header() const { return optics_.header; }
  /// Whether the reader's current row is in the optics group that the options select.
  bool is_selected(const io::TableReader& reader, std::optional<std::size_t> group_column) const;
  bool has_optics_rows() const { return !optics_rows_.empty(); }
  /// The row of the optics table for a particle. If the particles name no group, it is row 0,
  /// unless `rows_differ`: then a DataError says that the groups differ in `wanted`.
  std::size_t optics_row(std::size_t row, bool rows_differ, std::string_view wanted) const;

 private:
  /// RELION writes this for a value that is not set.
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
  /// As number(), but an unset value counts as missing.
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
