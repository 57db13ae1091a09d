#include "fdht/job.hpp"

#include <algorithm>

#include "io/outputs.hpp"
#include "support/message.hpp"

namespace fdht {
namespace {

/// Whether the text between two backticks reads as `name` or `name=value`.
bool names_an_option(std::string_view marked) {
  const std::string_view name = marked.substr(0, marked.find('='));
  return !name.empty() && name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") == name.npos &&
         marked.find(' ') == marked.npos;
}

}  // namespace

// An option stands as a word by itself, so backticks within a file's name are left alone.
std::string spell_options(std::string_view message,
                          const std::function<std::string(const NamedOption&)>& spell) {
  std::string spelled;
  while (!message.empty()) {
    const bool starts_word = spelled.empty() || spelled.ends_with(' ') || spelled.ends_with('(');
    const std::size_t end = starts_word && message[0] == '`' ? message.find('`', 1) : message.npos;
    const std::string_view marked = end == message.npos ? "" : message.substr(1, end - 1);
    const std::string_view after = message.substr(end + 1);
    if (names_an_option(marked) && (after.empty() || after.find_first_of(" ,;)") == 0)) {
      const std::size_t equals = marked.find('=');
      spelled += spell({marked.substr(0, equals),
                        equals == marked.npos ? "" : marked.substr(equals + 1), after});
      message = after;
    } else {
      spelled += message[0];
      message.remove_prefix(1);
    }
  }
  return spelled;
}

std::string detail::as_flag(const NamedOption& option) {
  std::string name(option.name);
  std::ranges::replace(name, '_', '-');
  const bool has_value = !option.value.empty() && option.value != "true";
  return detail::text("--", name, has_value ? " " : "", has_value ? option.value : "");
}

void guard_outputs_against_signals() { io::guard_outputs_against_signals(); }

}  // namespace fdht
