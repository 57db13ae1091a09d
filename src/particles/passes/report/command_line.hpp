// Spells a call as the command that does the same, so that a page reads alike from any front end.
#pragma once

#include "particles/set/set.hpp"

namespace fdht::detail::report {

/// Returns the path as one argument for a POSIX shell, which no command can take for a flag.
std::string shell_word(const Path& path);

class CommandLine {
 public:
  /// Starts the line with the set's files, and the options with which they were opened.
  CommandLine(std::string_view command, const ParticleSet& set);

  template <class Value>
  CommandLine& add(std::string_view option, const std::optional<Value>& value) {
    if (value) line_ += text(" ", as_flag({option, "", ""}), " ", *value);
    return *this;
  }
  CommandLine& add(std::string_view option, const Path& path) {
    return add(option, path.empty() ? std::nullopt : std::optional(shell_word(path)));
  }
  CommandLine& add(std::string_view option, bool is_set) {
    if (is_set) line_ += text(" ", as_flag({option, "", ""}));
    return *this;
  }
  /// Adds an input that a program gave from memory, and that has no name.
  CommandLine& add_unnamed(std::string_view option) { return add(option, std::optional("ARRAY")); }
  /// Adds the options of any search for poses.
  template <class SearchOptions>
  CommandLine& add_search(const SearchOptions& options) {
    return add("diameter", options.diameter)
        .add("max_shift", options.max_shift)
        .add("resolution", options.resolution)
        .add("seed", options.seed == 0 ? std::nullopt : std::optional(options.seed))
        .add("no_ctf", options.no_ctf);
  }

  const std::string& line() const { return line_; }

 private:
  std::string line_;
};

}  // namespace fdht::detail::report
