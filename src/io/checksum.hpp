#pragma once

#include <cstdint>
#include <string_view>

namespace fdht::io {

/// Returns the CRC-32 of `bytes`. To continue a checksum, pass that of the earlier bytes as
/// `before`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);

}  // namespace fdht::io
