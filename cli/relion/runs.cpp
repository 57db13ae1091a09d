#include "relion/runs.hpp"

#include <algorithm>
#include <chrono>

#include "relion/files.hpp"

namespace fdht::cli::relion {
namespace {

constexpr std::array<std::string_view, 4> flags_without_effect = {"--threads", "--quiet", "--force",
                                                                  "--resume"};
constexpr std::array<std::string_view, 3> flags_of_inputs = {"--reference", "--model", "--stack"};
constexpr std::string_view files_heading = "wrote:\n";

// The time is used, and not a checksum, since a job that rewrites its stacks may give them the
// same table again.
std::string stamped(const std::string& file) {
  std::error_code ignored;
  const auto time = std::filesystem::last_write_time(file, ignored).time_since_epoch();
  return text(file, " (", std::filesystem::file_size(file, ignored), " bytes, time ",
              static_cast<long long>(time.count()), ")");
}

}  // namespace

std::string identity_of(const std::string& command, const Parameters& parameters) {
  std::string lines = command + "\n";
  for (const std::string& input : parameters.inputs) lines += stamped(input) + "\n";
  for (const auto& [flag, value] : parameters.values) {
    if (std::ranges::count(flags_without_effect, flag) > 0) continue;
    const bool is_input = std::ranges::count(flags_of_inputs, flag) > 0;
    lines += text(flag, " ", is_input ? stamped(value) : value, "\n");
  }
  return lines;
}

RunRecord::RunRecord(const Path& folder, int number)
    : path_(folder / text("fdht_run", number, ".txt")), contents_(read_whole(path_)) {}

std::vector<Path> RunRecord::files_if_same(const std::string& identity) const {
  const std::string head = text(identity, files_heading);
  if (!contents_.starts_with(head)) return {};
  std::vector<Path> files;
  std::istringstream lines(contents_.substr(head.size()));
  for (std::string line; std::getline(lines, line);) files.push_back(path_.parent_path() / line);
  return files;
}

// The names start at the job's folder, so that a copy of the folder speaks of its own files.
void RunRecord::save(const std::string& identity, const std::vector<Path>& files) const {
  std::string lines = text(identity, files_heading);
  for (const Path& file : files) {
    const Path inside = file.lexically_relative(path_.parent_path());
    const bool is_inside = !inside.empty() && *inside.begin() != "..";
    lines += (is_inside ? inside : absolute(file)).string() + "\n";
  }
  write_whole(path_, lines);
}

}  // namespace fdht::cli::relion
