// How reading and writing report trouble.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "fdht/data_error.hpp"
#include "support/message.hpp"

namespace fdht::io {

using Path = std::filesystem::path;
using detail::text;

template <class... Parts>
[[noreturn]] void fail(const Path& path, const Parts&... parts) {
  throw DataError(text(path.string(), ": ", parts...));
}

/// Throws a DataError that carries an errno.
template <class... Parts>
[[noreturn]] void fail_with(int error_number, const Path& path, const Parts&... parts) {
  throw DataError(text(path.string(), ": ", parts...), error_number);
}

using Warn = std::function<void(const std::string&)>;

}  // namespace fdht::io
