#include "io/stack_list.hpp"

#include "io/stack.hpp"
#include "io/star.hpp"

namespace fdht::io {
namespace {

/// Finds the next line that is neither blank nor a comment. Returns false at the end.
bool next_entry(TextLines& lines, std::string_view& entry) {
  constexpr std::string_view blanks = " \t\x1a";
  while (lines.next(entry)) {
    entry.remove_prefix(std::min(entry.find_first_not_of(blanks), entry.size()));
    entry = unquoted(entry.substr(0, entry.find_last_not_of(blanks) + 1));
    if (!entry.empty() && !entry.starts_with('#')) return true;
  }
  return false;
}

}  // namespace

bool looks_like_stack_list(InputFile& file) {
  TextLines lines(file);
  std::string_view entry;
  return next_entry(lines, entry) && names_images(entry) && !looks_like_star(file);
}

std::vector<std::string> read_stack_list(const Path& path) {
  // These limits are judgements, which keep a wrong file from exhausting the memory.
  constexpr std::size_t most_entries = 1'000'000;
  constexpr std::size_t most_megabytes = 100;
  InputFile file(path);
  TextLines lines(file, most_megabytes);
  std::vector<std::string> names;
  for (std::string_view entry; next_entry(lines, entry);) {
    if (names.size() == most_entries)
      fail(path, "it lists more than ", most_entries, " stacks; split it, or join the stacks");
    names.emplace_back(entry);
  }
  return names;
}

}  // namespace fdht::io
