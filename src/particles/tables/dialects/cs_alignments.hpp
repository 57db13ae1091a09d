// Finds the poses and classes in a .cs file, which has a layout for each kind of job.
#pragma once

#include "particles/tables/dialects/cs_records.hpp"

namespace fdht::detail {

/// A particle's alignment to one class. Any of its fields may be missing.
struct CsAlignment {
  std::optional<CsField> pose, shift, pixel_size, number, half, posterior;
  std::size_t index = 0;  ///< The class's place in a 3-D classification, from 0.
};

/// A 3-D classification stores an alignment to every class. Other jobs store only the best.
class CsAlignments {
 public:
  /// The main file's alignments win over those of passthrough files, and then 3-D over 2-D.
  explicit CsAlignments(const CsRecords& records);

  bool is_3d() const { return is_3d_; }
  bool has_classes() const { return is_per_class_ || all_[0].number; }
  /// A warning, if the file leaves open which of its alignments are the latest.
  const std::optional<std::string>& doubt() const { return doubt_; }
  /// Every alignment has the fields that this one has.
  const CsAlignment& first() const { return all_[0]; }

  /// The current record's alignment with the largest posterior.
  const CsAlignment& best() const;
  /// The current record's class, from 0, or nothing if the job has not classified it.
  std::optional<double> class_number() const;

 private:
  void add_slot(const CsRecords& records, const std::string& slot, std::size_t index,
                std::size_t classes_in_slot);

  std::vector<CsAlignment> all_;
  bool is_3d_ = true, is_per_class_ = false;
  std::optional<std::string> doubt_;
};

/// RELION's rot, tilt and psi in radians, from a rotation vector.
std::array<double, 3> euler_angles(const CsField& pose);

}  // namespace fdht::detail
