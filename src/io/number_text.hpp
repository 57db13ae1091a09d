#pragma once

#include <optional>
#include <string_view>

namespace fdht::io {

/// Parses all of `text` as a double or a std::int64_t, whatever the locale. A leading plus is
/// allowed.
template <class Number>
std::optional<Number> whole_text_as(std::string_view text);

}  // namespace fdht::io
