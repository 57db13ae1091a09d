// Reads cryoSPARC's .cs files. The signs and the order of shifts and angles are those of pyem.
#include <charconv>
#include <cmath>

#include "particles/tables/dialects/converted.hpp"
#include "particles/tables/dialects/cs_alignments.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// Prints a field's first value with the fewest digits that restore it in its stored precision.
std::string as_stored(const CsField& field) {
  const double value = field[0];
  std::array<char, 400> digits;
  const bool is_float = field.field->number_type->name() == "float32";
  constexpr auto fixed = std::chars_format::fixed;
  return {digits.data(),
          is_float
              ? std::to_chars(digits.begin(), digits.end(), static_cast<float>(value), fixed).ptr
              : std::to_chars(digits.begin(), digits.end(), value, fixed).ptr};
}

std::string in_degrees(double angle) { return io::star_number(angle / radians(1)); }

/// Converts cryoSPARC's index, from 0, to RELION's, from 1. NaN or a huge value becomes -1.
std::string from_one(double index) {
  return std::abs(index) < 1e18 ? std::to_string(std::llround(index) + 1) : "-1";
}

class CryosparcReader final : public ConvertedReader {
 public:
  explicit CryosparcReader(const TableFiles& files) : records_(files), alignments_(records_) {
    choose_images();
    choose_ctfs();
    choose_poses();
    choose_locations();
    if (records_.has_uids())
      particle("cryosparcUid", [this] { return std::to_string(records_.uid()); });
  }

  std::string place() const override { return records_.place(); }
  std::uint32_t digest() override { return records_.digest(); }

 private:
  using Converter = std::function<std::string()>;

  std::optional<CsField> find(std::string_view name, std::size_t count = 1) const {
    return records_.find(name, count);
  }

  void optics(std::string label, Converter converter) {
    optics_.labels.push_back(std::move(label));
    optics_converters_.push_back(std::move(converter));
  }

  void particle(std::string label, Converter converter) {
    particles_.labels.push_back(std::move(label));
    particle_converters_.push_back(std::move(converter));
  }

  void choose_images() {
    const io::Records* const file = records_.file_with("blob/path");
    if (file == nullptr) {
      fail(records_.main().path(),
           "its records have no blob/path, so they name no images; give the job's particles.cs "
           "together with its passthrough file");
    }
    particle_converters_.emplace_back(
        [this, file, &path = file->text_field("blob/path"), index = records_.need("blob/idx")] {
          return as_text(file->path(), (from_one(index[0]) + "@").append(file->text(path)));
        });
    if (const auto size = find("blob/psize_A"))
      optics("rlnImagePixelSize", [size] { return as_stored(*size); });
    if (const auto shape = find("blob/shape", 2))
      optics("rlnImageSize", [shape] { return as_stored(*shape); });
    optics("rlnImageDimensionality", [] { return "2"; });
    group_ = find("ctf/exp_group_id");
  }

  void choose_ctfs() {
    using Names = std::pair<const char*, const char*>;
    for (const auto& [name, label] :
         {Names{"ctf/accel_kv", "rlnVoltage"}, Names{"ctf/cs_mm", "rlnSphericalAberration"},
          Names{"ctf/amp_contrast", "rlnAmplitudeContrast"}}) {
      if (const auto field = find(name)) optics(label, [field] { return as_stored(*field); });
    }
    for (const auto& [name, label] :
         {Names{"ctf/df1_A", "rlnDefocusU"}, Names{"ctf/df2_A", "rlnDefocusV"},
          Names{"ctf/bfactor", "rlnCtfBfactor"}}) {
      if (const auto field = find(name)) particle(label, [field] { return as_stored(*field); });
    }
    for (const auto& [name, label] : {Names{"ctf/df_angle_rad", "rlnDefocusAngle"},
                                      Names{"ctf/phase_shift_rad", "rlnPhaseShift"}}) {
      if (const auto field = find(name))
        particle(label, [field] { return in_degrees((*field)[0]); });
    }
    // cryoSPARC leaves the scale at 0 if it was never estimated.
    if (const auto scale = find("ctf/scale"))
      particle("rlnCtfScalefactor", [scale] { return (*scale)[0] == 0 ? "1" : as_stored(*scale); });
    for (const auto& [name, count] :
         {std::pair("ctf/shift_A", 2), std::pair("ctf/tilt_A", 2), std::pair("ctf/trefoil_A", 2),
          std::pair("ctf/tetra_A", 4), std::pair("ctf/anisomag", 4)}) {
      if (const auto field = find(name, count)) aberrations_.emplace_back(name, *field);
    }
  }

  void choose_poses() {
    const CsAlignment& fields = alignments_.first();
    if (alignments_.doubt()) doubts_.push_back(*alignments_.doubt());
    if (fields.pose && alignments_.is_3d()) {
      particle("rlnAngleRot",
               [this] { return in_degrees((angles_ = euler_angles(*best_->pose))[0]); });
      particle("rlnAngleTilt", [this] { return in_degrees(angles_[1]); });
      particle("rlnAnglePsi", [this] { return in_degrees(angles_[2]); });
    } else if (fields.pose) {
      for (const char* label : {"rlnAngleRot", "rlnAngleTilt"}) particle(label, [] { return "0"; });
      particle("rlnAnglePsi", [this] { return in_degrees((*best_->pose)[0]); });
    }
    for (std::size_t axis = 0; fields.shift && axis < 2; ++axis) {
      particle(axis == 0 ? "rlnOriginXAngst" : "rlnOriginYAngst", [this, axis] {
        return io::star_number((*best_->shift)[axis] * (*best_->pixel_size)[0]);
      });
    }
    if (alignments_.has_classes()) {
      particle("rlnClassNumber", [this] {
        const std::optional<double> number = alignments_.class_number();
        return number ? from_one(*number) : "-999";
      });
    }
    if (fields.half) particle("rlnRandomSubset", [this] { return from_one((*best_->half)[0]); });
  }

  void choose_locations() {
    if (const io::Records* const file = records_.file_with("location/micrograph_path")) {
      particle("rlnMicrographName",
               [this, file, &name = file->text_field("location/micrograph_path")] {
                 return as_text(file->path(), file->text(name));
               });
    }
    // cryoSPARC leaves a size at 0 if it does not know it, so the first record is looked at.
    if (!records_.advance()) return;
    const auto shape = find("location/micrograph_shape", 2);
    const auto x = find("location/center_x_frac");
    const auto y = find("location/center_y_frac");
    if (x && y && shape && (*shape)[0] > 0) {
      // The shape lists the rows first.
      particle("rlnCoordinateX", [=] { return io::star_number((*x)[0] * (*shape)[1]); });
      particle("rlnCoordinateY", [=] { return io::star_number((*y)[0] * (*shape)[0]); });
      if (const auto size = find("location/micrograph_psize_A"); size && (*size)[0] > 0)
        optics("rlnMicrographPixelSize", [size] { return as_stored(*size); });
    }
    // RELION cannot read a uid of 64 bits, so the filaments are numbered as they come.
    if (const auto filament = find("filament/filament_uid")) {
      particle("rlnHelicalTubeID", [this, filament] {
        const std::uint64_t uid = filament->file->identifier(*filament->field);
        return std::to_string(filaments_.try_emplace(uid, filaments_.size() + 1).first->second);
      });
    }
  }

  void rewind() override { records_.rewind(); }

  bool advance() override {
    if (!records_.advance()) return false;
    best_ = &alignments_.best();
    std::erase_if(aberrations_, [&](const auto& aberration) {
      const auto& [name, field] = aberration;
      bool is_set = false;
      for (std::size_t i = 0; i < field.field->count; ++i) is_set = is_set || field[i] != 0;
      if (is_set)
        doubts_.push_back(text("leaving out ", name, ", which matters only at high resolution"));
      return is_set;
    });
    return true;
  }

  void add_optics(Values& values) override {
    add_group(group_ && std::abs((*group_)[0]) < 1e9 ? std::llround((*group_)[0]) + 1 : 1, values);
    for (const Converter& converter : optics_converters_) values.push_back(converter());
  }

  void add_particle(Values& values) override {
    for (const Converter& converter : particle_converters_) values.push_back(converter());
  }

  CsRecords records_;
  CsAlignments alignments_;
  const CsAlignment* best_ = nullptr;
  std::optional<CsField> group_;
  std::vector<Converter> optics_converters_, particle_converters_;
  // The aberration fields that have been 0 in every record so far.
  std::vector<std::pair<std::string_view, CsField>> aberrations_;
  std::array<double, 3> angles_{};
  std::map<std::uint64_t, std::size_t> filaments_;
};

}  // namespace

std::unique_ptr<io::TableReader> read_cryosparc(const TableFiles& files) {
  return std::make_unique<CryosparcReader>(files);
}

}  // namespace fdht::detail
