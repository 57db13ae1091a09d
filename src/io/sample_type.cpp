#include "io/sample_type.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace fdht::io {
namespace {

static_assert(std::endian::native == std::endian::little,
              "files are written as values lie in memory");

struct Half {
  std::uint16_t bits;

  explicit operator float() const {
    const std::uint32_t magnitude = (bits & 0x7fffU) << 13;
    // Scaling moves the exponent's bias, and is right for subnormal values too.
    const float value = magnitude >= 0x7c00U << 13 ? std::bit_cast<float>(magnitude | 0x7f800000U)
                                                   : std::bit_cast<float>(magnitude) * 0x1p112F;
    return (bits & 0x8000U) != 0 ? -value : value;
  }
  explicit operator double() const { return static_cast<float>(*this); }
};

template <class Stored, bool Swap, class Real>
void convert(const char* bytes, std::size_t count, Real* out) {
  for (std::size_t i = 0; i < count; ++i) {
    std::array<char, sizeof(Stored)> sample;
    std::memcpy(sample.data(), bytes + i * sample.size(), sample.size());
    if constexpr (Swap) std::reverse(sample.begin(), sample.end());
    out[i] = static_cast<Real>(std::bit_cast<Stored>(sample));
  }
}

template <class Unsigned, class Floating, class Real>
void convert_family(SampleType type, const char* bytes, std::size_t count, Real* out) {
  const auto run = [&]<class Stored>(Stored /*tag*/) {
    type.big_endian ? convert<Stored, true>(bytes, count, out)
                    : convert<Stored, false>(bytes, count, out);
  };
  if (type.family == SampleType::floating) return run(Floating{});
  if (type.family == SampleType::unsigned_integer) return run(Unsigned{});
  run(std::make_signed_t<Unsigned>{});
}

}  // namespace

std::string SampleType::name() const {
  constexpr std::array families = {"int", "uint", "float"};
  return families[family] + std::to_string(8 * bytes);
}

template <class Real>
void decode(SampleType type, const char* bytes, std::size_t count, Real* out) {
  if (type.bytes == 1) return convert_family<std::uint8_t, std::uint8_t>(type, bytes, count, out);
  if (type.bytes == 2) return convert_family<std::uint16_t, Half>(type, bytes, count, out);
  if (type.bytes == 4) return convert_family<std::uint32_t, float>(type, bytes, count, out);
  convert_family<std::uint64_t, double>(type, bytes, count, out);
}

template void decode(SampleType, const char*, std::size_t, float*);
template void decode(SampleType, const char*, std::size_t, double*);

}  // namespace fdht::io
