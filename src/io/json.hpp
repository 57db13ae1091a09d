#pragma once

#include <nlohmann/json.hpp>
#include <optional>

namespace fdht::io {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// Returns indented JSON. Invalid UTF-8, which a file's name may hold, is replaced.
inline std::string print_json(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fdht::io
