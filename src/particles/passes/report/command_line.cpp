#include "particles/passes/report/command_line.hpp"

#include <algorithm>

#include "io/json.hpp"

namespace fdht::detail::report {
namespace {

bool is_utf8(const std::string& bytes) {
  const auto printed = [&](auto handler) { return io::Json(bytes).dump(-1, ' ', false, handler); };
  return printed(io::Json::error_handler_t::replace) == printed(io::Json::error_handler_t::ignore);
}

bool is_control(unsigned char letter) { return letter < ' ' || letter == 127; }

/// A page cannot show these bytes, so they are written in octal, between $' and '.
std::string escaped_word(std::string_view name) {
  std::string word = "$'";
  for (const unsigned char letter : name) {
    if (is_control(letter) || letter > 127 || letter == '\'' || letter == '\\') {
      word += text('\\', letter / 64, letter / 8 % 8, letter % 8);
    } else {
      word += static_cast<char>(letter);
    }
  }
  return word + "'";
}

}  // namespace

std::string shell_word(const Path& path) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,:@/";
  std::string name = text(path.native().starts_with('-') ? "./" : "", path.native());
  if (name.find_first_not_of(plain) == name.npos) return name;
  if (std::ranges::any_of(name, is_control) || !is_utf8(name)) return escaped_word(name);
  std::string word = "'";
  for (const char letter : name) letter == '\'' ? word += R"('\'')" : word += letter;
  return word + "'";
}

CommandLine::CommandLine(std::string_view command, const ParticleSet& set)
    : line_(text("fdht ", command)) {
  const Opening* const opening = set.opening();
  // No command can name the particles that a program has chosen.
  if (opening == nullptr || opening->count != set.count()) {
    line_ += " SUBSET";
  } else {
    for (const Path& path : opening->paths) line_ += text(" ", shell_word(path));
  }
  const ParticleOptions& options = set.source().options();
  add("images", options.images.empty() ? std::nullopt : std::optional(as_list(options.images)));
  add("box", options.box).add("pixel_size", options.pixel_size);
  add("data_dir", options.data_dir).add("stack", options.stack);
  add("optics_group", options.optics_group);
  add("phase_flipped", options.phase_flipped.value_or(false));
  add("no_repair", options.no_repair).add("skip_nonfinite", options.skip_nonfinite);
  add("crop", options.crop).add("pad", options.pad).add("luminance", options.luminance);
}

}  // namespace fdht::detail::report
