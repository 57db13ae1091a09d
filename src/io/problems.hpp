// How reading and writing report trouble.
#pragma once

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>

#include "support/message.hpp"

namespace fdht::io {

using Path = std::filesystem::path;
using detail::text;

/// Something is wrong with a file, rather than with how the program was called.
class DataError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class... Parts>
[[noreturn]] void fail(const Path& path, const Parts&... parts) {
  throw DataError(text(path.string(), ": ", parts...));
}

using Warn = std::function<void(const std::string&)>;

}  // namespace fdht::io
