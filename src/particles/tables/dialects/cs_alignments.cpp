#include "particles/tables/dialects/cs_alignments.hpp"

#include <algorithm>
#include <cmath>

namespace fdht::detail {
namespace {

/// Returns the numbers of the slots alignments_class_N, among those that `has` accepts.
template <class Has>
std::vector<std::size_t> numbered_classes(const Has& has) {
  constexpr std::size_t most_classes = 1000;  // A judgement, far above any 3-D classification.
  std::vector<std::size_t> numbers;
  for (std::size_t number = 0; number < most_classes; ++number) {
    if (has(text("alignments_class_", number, "/pose"))) numbers.push_back(number);
  }
  return numbers;
}

}  // namespace

CsAlignments::CsAlignments(const CsRecords& records) {
  const std::string posteriors = "alignments3D_multi/class_posterior";
  for (const bool only_main : {true, false}) {
    const auto has = [&](std::string_view name) {
      return only_main ? records.main().has(name) : records.file_with(name) != nullptr;
    };
    const std::vector<std::size_t> numbered = numbered_classes(has);
    if (has("alignments3D/pose")) {
      add_slot(records, "alignments3D/", 0, 1);
      if (has(posteriors) || numbered.size() > 1) {
        doubt_ = text("using the poses and classes of alignments3D, though it also has those of a ",
                      "3-D classification; if that came later, give its job's own particles.cs");
      }
      return;
    }
    if (has(posteriors)) {
      const std::size_t classes = records.file_with(posteriors)->count_of(posteriors);
      for (std::size_t index = 0; index < classes; ++index)
        add_slot(records, "alignments3D_multi/", index, classes);
    } else {
      for (const std::size_t number : numbered)
        add_slot(records, text("alignments_class_", number, "/"), number, 1);
    }
    is_per_class_ = !all_.empty();
    if (is_per_class_) return;
    if (has("alignments2D/pose")) break;
  }
  is_3d_ = false;
  add_slot(records, "alignments2D/", 0, 1);
}

void CsAlignments::add_slot(const CsRecords& records, const std::string& slot, std::size_t index,
                            std::size_t classes_in_slot) {
  const auto field = [&](const char* name, std::size_t count) {
    const io::Records* const file = records.file_with(slot + name);
    // The classes may share one value, as they do for the half-set.
    if (classes_in_slot == 1 || file == nullptr || file->count_of(slot + name) == count)
      return records.find(slot + name, count);
    CsField all = records.need(slot + name, count * classes_in_slot);
    all.first = count * index;
    return std::optional(all);
  };
  CsAlignment added{field("pose", is_3d_ ? 3 : 1),
                    field("shift", 2),
                    field("psize_A", 1),
                    field("class", 1),
                    is_3d_ ? field("split", 1) : std::nullopt,
                    field("class_posterior", 1),
                    index};
  // Shifts use the alignment's pixel size, since the particles may have been extracted again.
  if (added.shift && !added.pixel_size) added.pixel_size = records.need("blob/psize_A");
  const auto present = [](const CsAlignment& one) {
    return std::array{one.shift.has_value(), one.number.has_value(), one.half.has_value(),
                      one.posterior.has_value()};
  };
  if (!all_.empty() && (!added.posterior || present(added) != present(first()))) {
    fail(records.main().path(), "its 3-D classes do not all have class_posterior and the same ",
         "other fields; give the job's whole particles.cs");
  }
  all_.push_back(added);
}

const CsAlignment& CsAlignments::best() const {
  if (all_.size() == 1) return first();
  return *std::ranges::max_element(all_, {}, [](const CsAlignment& alignment) {
    return std::fmax((*alignment.posterior)[0], 0.0);  // A NaN counts as 0.
  });
}

std::optional<double> CsAlignments::class_number() const {
  const CsAlignment& chosen = best();
  if (!is_per_class_) return (*chosen.number)[0];
  if (all_.size() > 1 && !((*chosen.posterior)[0] > 0)) return {};
  // The stored numbers count only if they tell the classes apart.
  if (all_.size() > 1 && chosen.number && (*all_[0].number)[0] != (*all_[1].number)[0])
    return (*chosen.number)[0];
  return static_cast<double>(chosen.index);
}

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

}  // namespace fdht::detail
