#include "particles/tables/dialects/passthrough.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "io/cs_group.hpp"
#include "particles/tables/dialects/table_files.hpp"
#include "particles/tables/dialects/table_size.hpp"

namespace fdht::detail {
namespace {

bool is_named_passthrough(const Path& path) {
  return path.filename().native().find("passthrough") != std::string::npos;
}

bool has_locations(const io::Records& records) { return records.has("location/center_x_frac"); }

/// Whether `other` has every particle of `main` or, if `any`, at least one.
bool shares_particles(const Path& main, const Path& other, bool any) {
  io::Records records(main);
  Passthrough passthrough(other);
  const io::Records::Field& uid = records.numbers("uid");
  for (std::size_t row = 0; row < records.size(); ++row) {
    records.go_to(row);
    if (passthrough.go_to(records.identifier(uid)) == any) return any;
  }
  return !any;
}

/// Whether `other` is a passthrough file for `main`. Such a file is known by its name, or by having
/// no blob/path.
bool completes(const Path& main, const Path& other) {
  const auto rank = [](const Path& path) {
    return is_named_passthrough(path) ? 2 : io::Records(path).has("blob/path") ? 0 : 1;
  };
  return rank(main) < rank(other) && shares_particles(main, other, true);
}

std::vector<Path> passthroughs_beside(const Path& main) {
  std::vector<Path> found;
  std::error_code ignored;
  const Path folder = main.has_parent_path() ? main.parent_path() : ".";
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const Path other = main.parent_path() / entry.path().filename();
    try {
      if (other.extension() == ".cs" && is_named_passthrough(other) &&
          shares_particles(main, other, false))
        found.push_back(other);
    } catch (const DataError&) {
      continue;  // An unreadable file that the user did not name is no error.
    }
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace

Passthrough::Passthrough(const Path& path) : records(path) {
  check_table_size(path, records.size());
  const io::Records::Field& uid = records.numbers("uid");
  for (std::size_t row = 0; row < records.size(); ++row) {
    records.go_to(row);
    rows_.emplace_back(records.identifier(uid), row);
  }
  std::ranges::sort(rows_);
}

bool Passthrough::go_to(std::uint64_t uid) {
  const auto found = std::ranges::lower_bound(rows_, std::pair(uid, std::size_t{0}));
  if (found == rows_.end() || found->first != uid) return false;
  records.go_to(found->second);
  return true;
}

std::optional<TableFiles> cryosparc_files(const Path& path, const std::vector<Path>& named,
                                          Reporter& reporter) {
  TableFiles files{path, TableFiles::cryosparc};
  for (const Path& other : named) {
    if (completes(other, path)) return {};
    if (completes(path, other)) files.passthroughs.push_back(other);
  }
  const io::Records records(path);
  check_table_size(path, records.size());
  const bool is_usable = records.has("blob/path") && records.has("ctf/df1_A");
  const bool has_poses = records.has("alignments2D/pose") || records.has("alignments3D/pose");
  const bool is_complete = is_usable && has_poses;
  if (!files.passthroughs.empty() || is_named_passthrough(path) ||
      (is_complete && has_locations(records)))
    return files;

  files.passthroughs = passthroughs_beside(path);
  if (is_complete) {
    std::erase_if(files.passthroughs,
                  [](const Path& other) { return !has_locations(io::Records(other)); });
    files.joins_only_locations = true;
  }
  if (files.passthroughs.size() > 1) {
    const std::string doubt = text(path.string(), ": both ", files.passthroughs[0].string(),
                                   " and ", files.passthroughs[1].string(),
                                   " have its particles; give the right passthrough file too");
    if (!is_usable) throw DataError(doubt);
    if (is_complete) reporter.note(doubt + ", to keep their coordinates");
    if (!is_complete) reporter.warn(doubt);
    files.passthroughs.clear();
  }
  for (const Path& other : files.passthroughs)
    reporter.note(text(path.string(), ": joined with ", other.string()));
  return files;
}

TableFiles cryosparc_group_files(const Path& path) {
  const std::map<std::string, Path> slots = io::read_cs_group(path);
  std::set<Path> all;
  for (const auto& [slot, file] : slots) all.insert(file);
  // The main file lists the particles, and has what the job itself has made.
  const Path main = std::ranges::min(all, {}, [&](const Path& file) {
    const bool has_alignments = std::ranges::any_of(slots, [&](const auto& slot) {
      return slot.second == file && slot.first.starts_with("alignments");
    });
    return std::tuple(io::Records(file).size(), is_named_passthrough(file), !has_alignments);
  });
  all.erase(main);
  TableFiles files{main, TableFiles::cryosparc, {all.begin(), all.end()}};
  for (const auto& [slot, file] : slots) {
    if (file != main) files.slots[slot] = std::distance(all.begin(), all.find(file));
  }
  return files;
}

}  // namespace fdht::detail
