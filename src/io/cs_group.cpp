#include "io/cs_group.hpp"

#include "io/star.hpp"

namespace fdht::io {
namespace {

constexpr std::string_view metafile_key = "metafile:";

/// Returns the YAML value at the start of `rest`, without its quotes.
std::string_view first_yaml_value(std::string_view rest) {
  rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
  if (rest.starts_with('\'') || rest.starts_with('"'))
    return rest.substr(1, rest.find(rest[0], 1) - 1);
  rest = rest.substr(0, std::min(rest.find_first_of(",}"), rest.find(" #")));
  return rest.substr(0, rest.find_last_not_of(' ') + 1);
}

/// A name starts at the group file's folder if it has the prefix >, and else at the project's. The
/// file lies beside the group file in both cases, unless it is another job's.
Path locate_metafile(const Path& group, std::string_view name) {
  if (name.starts_with('>')) name.remove_prefix(1);
  const Path folder = group.parent_path();
  for (const Path& path : {folder / name, folder / ".." / name, folder / Path(name).filename()}) {
    if (std::error_code ignored; is_regular_file(path, ignored)) return path;
  }
  fail(group, "its file ", name, " was not found; copy it to the same folder");
}

}  // namespace

bool looks_like_cs_group(InputFile& file) {
  const std::string head = "\n" + file.head(1 << 14);
  return head.find(metafile_key, head.find("\nresults:")) != std::string::npos;
}

std::map<std::string, Path> read_cs_group(const Path& path) {
  constexpr std::size_t most_megabytes = 1;  // A judgement: real files have a few kB.
  InputFile file(path);
  TextLines lines(file, most_megabytes);
  std::map<std::string, Path> files;
  std::string slot;
  bool is_in_results = false;
  std::size_t slot_indent = 0;
  for (std::string_view line; lines.next(line);) {
    const std::size_t indent = line.find_first_not_of(' ');
    if (indent == std::string::npos || line[indent] == '#') continue;
    if (indent == 0) is_in_results = line.starts_with("results:");
    if (indent == 0 || !is_in_results) continue;
    if (slot_indent == 0) slot_indent = indent;
    if (indent == slot_indent) slot = line.substr(indent, line.find(':') - indent);
    if (const std::size_t key = line.find(metafile_key); key != std::string::npos)
      files[slot] = locate_metafile(path, first_yaml_value(line.substr(key + metafile_key.size())));
  }
  if (files.empty()) fail(path, "its results name no metafile; give the job's .cs files instead");
  return files;
}

}  // namespace fdht::io
