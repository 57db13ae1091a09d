// What reading and writing TIFF share.
#pragma once

#include <tiffio.h>

#include <array>
#include <cstdarg>
#include <cstdio>
#include <memory>
#include <string>

namespace fdht::io {

using Tiff = std::unique_ptr<TIFF, decltype(&TIFFClose)>;

/// libtiff's first error message on this thread since this string was cleared.
inline thread_local std::string tiff_error;

inline void capture_tiff_errors() {
  tiff_error.clear();
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler([](const char* /*module*/, const char* format, va_list arguments) {
    std::array<char, 200> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    if (tiff_error.empty()) tiff_error = message.data();
  });
}

}  // namespace fdht::io
