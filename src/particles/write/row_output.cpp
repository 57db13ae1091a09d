#include "particles/write/row_output.hpp"

#include <algorithm>

#include "particles/set/stack_search.hpp"
#include "particles/write/star_rewrite.hpp"

namespace fdht::detail {
namespace {

/// Origins get the unit that the table's version of RELION reads, and lose any in the other unit.
void replace_origins(const ParticleTable& table, std::span<const std::size_t> rows,
                     const std::vector<Offset>& origins, StarChanges& changes) {
  const bool in_angstroms =
      (table.has_optics_rows() || table.has_label("rlnOriginXAngst")) &&
      std::ranges::all_of(rows, [&](std::size_t row) { return table.pixel_size(row).has_value(); });
  const auto along = [&, rows, in_angstroms](double Offset::*axis) {
    return [&, rows, in_angstroms, axis](std::size_t i) {
      return io::star_number(origins[i].*axis * (in_angstroms ? *table.pixel_size(rows[i]) : 1));
    };
  };
  using Labels = std::array<const char*, 2>;
  constexpr Labels angstroms = {"rlnOriginXAngst", "rlnOriginYAngst"};
  constexpr Labels pixels = {"rlnOriginX", "rlnOriginY"};
  const auto [x, y] = in_angstroms ? angstroms : pixels;
  changes.columns.push_back({x, along(&Offset::columns)});
  changes.columns.push_back({y, along(&Offset::rows)});
  for (const char* const label : in_angstroms ? pixels : angstroms)
    changes.dropped.emplace_back(label);
}

void replace_poses(const ParticleTable& table, std::span<const std::size_t> rows,
                   const RowPoses& poses, StarChanges& changes) {
  constexpr std::array angle_labels = {"rlnAngleRot", "rlnAngleTilt", "rlnAnglePsi"};
  for (std::size_t axis = 0; !poses.angles.empty() && axis < angle_labels.size(); ++axis) {
    changes.columns.push_back({angle_labels[axis], [&poses, axis](std::size_t i) {
                                 return io::star_number(poses.angles[i][axis]);
                               }});
  }
  if (!poses.origins.empty()) replace_origins(table, rows, poses.origins, changes);
  for (const auto& [label, values] : poses.columns) {
    if (values.empty()) {
      changes.dropped.emplace_back(label);
    } else {
      changes.columns.push_back({label, [all = &values](std::size_t i) { return (*all)[i]; }});
    }
  }
  if (!poses.classes.empty()) {
    changes.columns.push_back(
        {"rlnClassNumber", [&poses](std::size_t i) { return std::to_string(poses.classes[i]); }});
  } else if (!poses.empty()) {
    changes.dropped.emplace_back("rlnClassNumber");  // The old classes do not suit the new poses.
  }
}

/// Other programs' names of stacks are respelt for RELION, from the working folder if possible.
std::vector<Path> stacks_for_relion(const ParticleTable& table, Reporter& reporter) {
  if (!table.is_converted()) return {table.stacks().begin(), table.stacks().end()};
  std::vector<Path> stacks;
  for (const std::optional<Path>& found :
       locate_stacks(table.stacks(), table.path(), FirstFolder::working, {}, {}, reporter))
    stacks.push_back(found.value_or(table.stacks()[stacks.size()]));
  return stacks;
}

}  // namespace

RowPoses poses_of_rows(const ParticleTable& table, std::span<const std::size_t> rows) {
  RowPoses poses{{}, {}, {}, table.has_views()};
  for (const std::size_t row : rows) {
    if (table.has_classes())
      poses.classes.push_back(std::max(table.class_number(row).value_or(0), 0));
    if (table.has_psi()) {
      const auto [rot, tilt] = table.view_angles(row).value_or(std::array{0.0, 0.0});
      poses.angles.push_back({rot, tilt, table.psi(row).value_or(0)});
    }
    if (table.has_origins() && table.has_pose()) poses.origins.push_back(table.origin(row, {}));
  }
  if (std::ranges::all_of(poses.classes, [](int number) { return number == 0; }))
    poses.classes.clear();
  return poses;
}

void write_star_rows(const ParticleTable& table, std::span<const std::size_t> rows,
                     const RowChanges& changed, io::OutputFile& file, Reporter& reporter) {
  const std::vector<Path> stacks =
      changed.stacks.empty() ? stacks_for_relion(table, reporter) : changed.stacks;
  const auto renamed = [&](std::size_t i) {
    const auto [stack, number] = table.image(rows[i]);
    if (!table.is_converted() && stacks[stack] == table.stacks()[stack]) return NewRow{};
    return NewRow{image_name(std::max(number, 1U), stacks[stack]), {}};
  };
  StarChanges changes{rows.size(), [&](std::size_t i) { return rows[i]; }, renamed};
  replace_poses(table, rows, changed.poses, changes);
  if (table.is_converted()) drop_lone_half_set(table, changes);
  rewrite_star(table, changes, file);
}

}  // namespace fdht::detail
