#pragma once

#include <cstdint>
#include <string_view>

namespace fdht::io {

/// CRC-32, carried on from that of the bytes `before`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);

}  // namespace fdht::io
