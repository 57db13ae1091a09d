#pragma once

#include <nlohmann/json.hpp>
#include <optional>

namespace fdht::io {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// File names need not be valid UTF-8.
inline std::string print_json(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fdht::io
