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

/// The first complaint since it was cleared.
inline thread_local std::string complaint;

inline void capture_complaints() {
  complaint.clear();
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler([](const char* /*module*/, const char* format, va_list arguments) {
    std::array<char, 200> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    if (complaint.empty()) complaint = message.data();
  });
}

}  // namespace fdht::io
