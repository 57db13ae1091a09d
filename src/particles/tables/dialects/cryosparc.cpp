// Reads cryoSPARC's .cs files. The signs and the order of shifts and angles are those of pyem.
#include <charconv>
#include <cmath>
#include <deque>

#include "particles/tables/dialects/converted.hpp"
#include "particles/tables/dialects/passthrough.hpp"
#include "particles/tables/dialects/table_files.hpp"
#include "particles/tables/dialects/table_size.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

struct CsField {
  double operator[](std::size_t index) const { return file->number(*field, index); }

  const io::Records* file;
  const io::Records::Field* field;
};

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

/// RELION's rot, tilt and psi in radians, from a rotation vector.
std::array<double, 3> euler_angles(const CsField& pose) {
  const double angle = std::hypot(pose[0], pose[1], pose[2]);
  if (angle == 0) return {};
  const std::array axis = {pose[0] / angle, pose[1] / angle, pose[2] / angle};
  // The transpose of Rodrigues' matrix.
  const auto a = [&](int i, int j) {
    const double across = (j == (i + 1) % 3 ? 1 : -1) * std::sin(angle) * axis[(6 - i - j) % 3];
    return (i == j ? std::cos(angle) : across) + (1 - std::cos(angle)) * axis[i] * axis[j];
  };
  const double sine = std::hypot(a(2, 0), a(2, 1));
  const double tilt = std::atan2(sine, a(2, 2));
  // At the poles, rot and psi turn about one axis. The limit is about the rounding of a float32.
  constexpr double at_pole = 1e-7;
  if (sine < at_pole) return {0, tilt, std::atan2(a(1, 0) * -a(2, 2), a(0, 0) * a(2, 2))};
  return {std::atan2(a(2, 1), a(2, 0)), tilt, std::atan2(a(1, 2), -a(0, 2))};
}

class CryosparcReader final : public ConvertedReader {
 public:
  CryosparcReader(const Path& path, const std::vector<Path>& passthroughs) : main_(path) {
    check_table_size(path, main_.size());
    for (const Path& other : passthroughs) passthroughs_.emplace_back(other);
    if (main_.has("uid") || !passthroughs.empty()) uid_ = &main_.numbers("uid");
    choose_images();
    choose_ctfs();
    choose_poses();
    if (const io::Records* const file = file_with("location/micrograph_path")) {
      particle("rlnMicrographName",
               [this, file, &name = file->text_field("location/micrograph_path")] {
                 return as_text(file->path(), file->text(name));
               });
    }
    if (uid_ != nullptr) particle("cryosparcUid", [this] { return std::to_string(uid()); });
  }

  std::string place() const override { return text("record ", next_); }
  std::uint32_t digest() override {
    std::uint32_t all = main_.digest(0);
    for (Passthrough& other : passthroughs_) all = other.records.digest(all);
    return all;
  }

 private:
  using Converter = std::function<std::string()>;

  /// The first file that has the field, starting with the main one, or null.
  const io::Records* file_with(std::string_view name) const {
    if (main_.has(name)) return &main_;
    for (const Passthrough& other : passthroughs_) {
      if (other.records.has(name)) return &other.records;
    }
    return nullptr;
  }

  std::optional<CsField> find(std::string_view name, std::size_t count = 1) const {
    if (file_with(name) == nullptr) return {};
    return need(name, count);
  }

  CsField need(std::string_view name, std::size_t count = 1) const {
    const io::Records* const file = file_with(name) != nullptr ? file_with(name) : &main_;
    return {file, &file->numbers(name, count)};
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
    const io::Records* const file = file_with("blob/path");
    if (file == nullptr) {
      fail(main_.path(),
           "its records have no blob/path, so they name no images; give the job's particles.cs "
           "together with its passthrough file");
    }
    particle_converters_.emplace_back(
        [this, file, &path = file->text_field("blob/path"), index = need("blob/idx")] {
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
    for (const auto& [name, count] : {std::pair("ctf/tilt_A", 2), std::pair("ctf/trefoil_A", 2),
                                      std::pair("ctf/tetra_A", 4), std::pair("ctf/anisomag", 4)}) {
      if (const auto field = find(name, count)) aberrations_.emplace_back(name, *field);
    }
    if (!find("ctf/df1_A")) {
      doubts_.emplace_back(
          "it has no ctf/df1_A, so no CTF is used; give the job's passthrough file too");
    }
  }

  void choose_poses() {
    const bool is_3d =
        main_.has("alignments3D/pose") ||
        (!main_.has("alignments2D/pose") && file_with("alignments3D/pose") != nullptr);
    const std::string group = is_3d ? "alignments3D/" : "alignments2D/";
    if (const auto pose = find(group + "pose", is_3d ? 3 : 1); pose && is_3d) {
      particle("rlnAngleRot",
               [this, pose] { return in_degrees((angles_ = euler_angles(*pose))[0]); });
      particle("rlnAngleTilt", [this] { return in_degrees(angles_[1]); });
      particle("rlnAnglePsi", [this] { return in_degrees(angles_[2]); });
    } else if (pose) {
      for (const char* label : {"rlnAngleRot", "rlnAngleTilt"}) particle(label, [] { return "0"; });
      particle("rlnAnglePsi", [pose] { return in_degrees((*pose)[0]); });
    }
    if (const auto shift = find(group + "shift", 2)) {
      // Shifts use the alignment's pixel size, since the particles may have been extracted again.
      const std::optional<CsField> own = find(group + "psize_A");
      const CsField size = own ? *own : need("blob/psize_A");
      particle("rlnOriginXAngst", [=] { return io::star_number((*shift)[0] * size[0]); });
      particle("rlnOriginYAngst", [=] { return io::star_number((*shift)[1] * size[0]); });
    }
    if (const auto number = find(group + "class"))
      particle("rlnClassNumber", [number] { return from_one((*number)[0]); });
    if (const auto half = find(group + "split"); half && is_3d)
      particle("rlnRandomSubset", [half] { return from_one((*half)[0]); });
  }

  std::uint64_t uid() const { return main_.identifier(*uid_); }

  void rewind() override { next_ = 0; }

  bool advance() override {
    if (next_ == main_.size()) return false;
    main_.go_to(next_++);
    for (Passthrough& other : passthroughs_) {
      if (other.go_to(uid())) continue;
      fail(other.records.path(), "it lacks uid ", uid(), ", which is ", place(), " of ",
           main_.path().string(), "; name the passthrough file of the same job");
    }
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

  io::Records main_;
  std::deque<Passthrough> passthroughs_;
  const io::Records::Field* uid_ = nullptr;
  std::optional<CsField> group_;
  std::vector<Converter> optics_converters_, particle_converters_;
  // The aberration fields that have been 0 in every record so far.
  std::vector<std::pair<std::string_view, CsField>> aberrations_;
  std::array<double, 3> angles_{};
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<io::TableReader> read_cryosparc(const Path& path,
                                                const std::vector<Path>& passthroughs) {
  return std::make_unique<CryosparcReader>(path, passthroughs);
}

}  // namespace fdht::detail
