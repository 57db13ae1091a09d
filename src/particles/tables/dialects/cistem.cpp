// Reads cisTEM's STAR files, whose units are the same as RELION's.
#include <algorithm>
#include <cmath>

#include "particles/tables/dialects/converted.hpp"
#include "particles/tables/dialects/table_files.hpp"

namespace fdht::detail {
namespace {

struct CistemColumn {
  enum Change { none, shift, class_number };

  std::string_view theirs, ours;
  Change change = none;
  std::size_t index = 0;
};

const std::vector<CistemColumn> cistem_optics = {
    {"cisTEMMicroscopeVoltagekV", "rlnVoltage"},
    {"cisTEMMicroscopeCsMM", "rlnSphericalAberration"},
    {"cisTEMAmplitudeContrast", "rlnAmplitudeContrast"},
    {"cisTEMPixelSize", "rlnImagePixelSize"},
};
const std::vector<CistemColumn> cistem_particles = {
    {"cisTEMOriginalImageFilename", "rlnMicrographName"},
    {"cisTEMDefocus1", "rlnDefocusU"},
    {"cisTEMDefocus2", "rlnDefocusV"},
    {"cisTEMDefocusAngle", "rlnDefocusAngle"},
    {"cisTEMPhaseShift", "rlnPhaseShift"},
    {"cisTEMAnglePhi", "rlnAngleRot"},
    {"cisTEMAngleTheta", "rlnAngleTilt"},
    {"cisTEMAnglePsi", "rlnAnglePsi"},
    {"cisTEMXShift", "rlnOriginXAngst", CistemColumn::shift},
    {"cisTEMYShift", "rlnOriginYAngst", CistemColumn::shift},
    // The class is negative if the last round skipped the particle, and 0 if it has none.
    {"cisTEMBest2DClass", "rlnClassNumber", CistemColumn::class_number},
    {"cisTEMAssignedSubset", "rlnRandomSubset"},
};

class CistemReader final : public ConvertedReader {
 public:
  CistemReader(Path path, Path stack) : path_(std::move(path)), stack_(std::move(stack)) {
    rewind();
    own_optics_ = present(cistem_optics, optics_);
    own_particles_ = present(cistem_particles, particles_);
    const io::StarTable& table = file_->table();
    position_ = *table.column("cisTEMPositionInStack");
    stack_name_ = table.column("cisTEMStackFilename");
    activity_ = table.column("cisTEMImageActivity");
    phase_shift_ = table.column("cisTEMPhaseShift");
    beam_tilt_ = {table.column("cisTEMBeamTiltX"), table.column("cisTEMBeamTiltY")};
    // The shifts of a 2-D classification are RELION's origins, and those of 3-D poses are negated.
    const bool is_2d = table.column("cisTEMBest2DClass") && !table.column("cisTEMAngleTheta");
    shift_sign_ = is_2d ? 1 : -1;
  }

  std::string place() const override { return file_->place(); }
  std::uint32_t digest() override { return file_->digest(); }

 private:
  std::vector<CistemColumn> present(const std::vector<CistemColumn>& known, io::StarTable& ours) {
    std::vector<CistemColumn> found;
    for (const CistemColumn& column : known) {
      const std::optional<std::size_t> index = file_->table().column(column.theirs);
      if (!index) continue;
      found.emplace_back(column).index = *index;
      ours.labels.emplace_back(column.ours);
    }
    return found;
  }

  void rewind() override {
    excluded_ = 0;
    for (file_.emplace(path_); file_->next_table();) {
      if (file_->table().column("cisTEMPositionInStack")) return;
    }
    fail(path_, "it has changed since it was opened; open it again");
  }

  double number(std::optional<std::size_t> column) const {
    return column ? io::parse_number(file_->row()[*column]).value_or(0) : 0;
  }

  bool advance() override {
    for (; file_->next_row(); ++excluded_) {
      // Stored pickles number the particles without these rows, so they must stay out.
      if (number(activity_) < 0) continue;
      has_phase_shift_ = has_phase_shift_ || number(phase_shift_) != 0;
      has_beam_tilt_ = has_beam_tilt_ || number(beam_tilt_[0]) != 0 || number(beam_tilt_[1]) != 0;
      return true;
    }
    list_doubts();
    return false;
  }

  void list_doubts() {
    doubts_.clear();
    if (excluded_ > 0) {
      doubts_.push_back(text("leaving out ", counted(excluded_, "particle"),
                             " whose cisTEMImageActivity is negative, which means that cisTEM "
                             "skipped them at random in its last round, and not that they are "
                             "bad; to keep them, rename or remove that column"));
    }
    if (has_phase_shift_) {
      doubts_.emplace_back(
          "cisTEMPhaseShift is taken in degrees, as cisTEM reads it, but cisTEM may have written "
          "radians; if so, convert the column");
    }
    if (has_beam_tilt_)
      doubts_.emplace_back("leaving out the beam tilt, which matters only at high resolution");
  }

  void add_columns(const std::vector<CistemColumn>& columns, Values& values) const {
    for (const CistemColumn& column : columns) {
      const std::string_view value = file_->row()[column.index];
      const std::optional<double> parsed =
          column.change == CistemColumn::none ? std::nullopt : io::parse_number(value);
      values.push_back(!parsed ? std::string(value)
                       : column.change == CistemColumn::shift
                           ? io::star_number(shift_sign_ * *parsed)
                           : text(*parsed == 0 ? -999 : std::abs(*parsed)));
    }
  }

  void add_optics(Values& values) override {
    add_group(1, values);
    add_columns(own_optics_, values);
  }

  void add_particle(Values& values) override {
    const double position = number(position_);
    if (position < 1 || position > 4e9 || position != std::round(position)) {
      fail(path_, place(), " has '", file_->row()[position_].substr(0, 40),
           "' for cisTEMPositionInStack; write a whole number, from 1");
    }
    std::string_view stack = stack_.native();
    if (stack.empty() && stack_name_) stack = io::unquoted(file_->row()[*stack_name_]);
    if (stack.empty())
      fail(path_,
           "it has no cisTEMStackFilename; name the stack of its particles with `stack`, "
           "or add that column");
    const std::string number = std::to_string(static_cast<std::uint64_t>(position));
    values.push_back(as_text(path_, (number + "@").append(stack)));
    add_columns(own_particles_, values);
  }

  Path path_, stack_;
  std::optional<io::StarReader> file_;
  std::vector<CistemColumn> own_optics_, own_particles_;
  std::size_t position_ = 0;
  std::optional<std::size_t> stack_name_, activity_, phase_shift_;
  std::array<std::optional<std::size_t>, 2> beam_tilt_;
  double shift_sign_ = 1;
  std::size_t excluded_ = 0;
  bool has_phase_shift_ = false, has_beam_tilt_ = false;
};

}  // namespace

std::unique_ptr<io::TableReader> read_cistem(const Path& path, const Path& stack) {
  return std::make_unique<CistemReader>(path, stack);
}

}  // namespace fdht::detail
