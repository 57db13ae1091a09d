#pragma once

#include <iostream>
#include <nlohmann/json.hpp>

namespace fdht::cli {

using Json = nlohmann::ordered_json;

/// File names need not be valid UTF-8, so bad bytes are replaced.
inline void print_json(const Json& facts) {
  std::cout << facts.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace fdht::cli
