#pragma once

#include <array>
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

/// Returns one number for a square or a cube, and otherwise the rows and the columns.
inline Json side_or_shape(int side) { return side; }
inline Json side_or_shape(std::array<int, 2> shape) {
  return shape[0] == shape[1] ? Json(shape[0]) : Json(shape);
}

}  // namespace fdht::io
