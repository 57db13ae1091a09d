#pragma once

#include <cstddef>
#include <string>

namespace fdht::io {

/// How a file stores one number.
struct SampleType {
  enum Family { signed_integer, unsigned_integer, floating };

  Family family;
  int bytes;  ///< 1, 2, 4 or 8, but not 1 if floating.
  bool big_endian = false;

  /// Returns NumPy's name for the type.
  std::string name() const;
  bool operator==(const SampleType&) const = default;
};

template <class Real>
inline constexpr SampleType native_type = {SampleType::floating, sizeof(Real)};

template <class Real>
void decode(SampleType type, const char* bytes, std::size_t count, Real* out);

}  // namespace fdht::io
