#include "particles/write/scale_groups.hpp"

#include <map>
#include <tuple>

namespace fdht::detail {
namespace {

/// Returns the name of each row's group, or nothing if the table gives none.
std::vector<std::string> group_names(const ParticleTable& table) {
  for (const char* const label : {"rlnGroupName", "rlnMicrographName", "rlnGroupNumber"}) {
    if (table.has_label(label)) return table.texts(label);
  }
  return {};
}

}  // namespace

ScaleGroups::ScaleGroups(const ParticleSet& set, std::span<const double> contrasts) {
  // A key holds the table, the optics group and the name.
  using Key = std::tuple<const ParticleTable*, std::optional<int>, std::string>;
  std::map<const ParticleTable*, std::vector<std::string>> names;
  for (const ParticleTable* const table : set.tables()) names[table] = group_names(*table);
  std::map<Key, std::size_t> known;
  for (std::size_t image = 0; image < set.count(); ++image) {
    Key key;
    if (set.has_row(image)) {
      const auto [table, row] = set.particle(image);
      const std::vector<std::string>& own = names[&table];
      key = {&table, table.optics_group(row), own.empty() ? "" : own[row]};
    }
    indices_.push_back(known.try_emplace(std::move(key), known.size()).first->second);
    groups_.resize(known.size());
    Group& group = groups_[indices_.back()];
    ++group.count;
    if (contrasts[image] <= 0) continue;
    ++group.measured;
    group.contrast_sum += contrasts[image];
  }
}

NewColumn ScaleGroups::column() const {
  return {"rlnGroupNumber",
          [this](std::size_t image) { return std::to_string(indices_[image] + 1); }};
}

std::string ScaleGroups::model_table() const {
  Group all;
  for (const Group& group : groups_) {
    all.measured += group.measured;
    all.contrast_sum += group.contrast_sum;
  }
  const auto mean = [](const Group& group) {
    return group.contrast_sum / static_cast<double>(group.measured);
  };
  std::string lines =
      "\n# version 30001\n\ndata_model_groups\n\nloop_\n_rlnGroupNumber #1\n"
      "_rlnGroupNrParticles #2\n_rlnGroupScaleCorrection #3\n";
  // RELION finds a group by its row, so the rows are in the order of their numbers.
  for (std::size_t index = 0; index < groups_.size(); ++index) {
    const Group& group = groups_[index];
    lines += text(index + 1, " ", group.count, " ",
                  io::star_number(group.measured > 0 ? mean(group) / mean(all) : 1), "\n");
  }
  return lines;
}

}  // namespace fdht::detail
