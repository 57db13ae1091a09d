#include "io/checksum.hpp"

#include <zlib.h>

namespace fdht::io {

std::uint32_t checksum(std::string_view bytes, std::uint32_t before) {
  if (bytes.empty()) return before;  // zlib takes a null pointer for a new start.
  return crc32(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace fdht::io
