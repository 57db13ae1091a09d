// Turns values into bytes and back, field by field, for a run's state and for a cluster's workers.
//
// A struct takes part through a function `fields(io, value)` that calls `io` on each member.
// Writing and reading go through that one list, so they cannot disagree, and a member that is not
// listed changes no byte. A number is stored as a double. In an array of small records, each field
// keeps its own type and width.
#pragma once

#include <bit>
#include <cmath>
#include <complex>
#include <cstring>
#include <filesystem>
#include <limits>
#include <optional>
#include <ranges>
#include <stdexcept>

#include "estimate/archive.hpp"

namespace fdht::detail {

template <class T>
concept SingleNumber = std::is_arithmetic_v<T> || std::is_enum_v<T>;

/// The language fixes the layout of these, so an array of them can be copied in one piece.
template <class T>
concept FixedLayout = SingleNumber<T> || std::is_same_v<T, std::complex<float>> ||
    std::is_same_v<T, std::complex<double>>;

/// A vector or a string of records that own no memory.
template <class T>
concept FlatArray = std::ranges::contiguous_range<T> && requires(T array) {
  array.resize(0);
} && std::is_trivially_copyable_v<std::ranges::range_value_t<T>>;

/// Calls copy(address, bytes) for each field of a record, in the order of its `fields`.
template <class Copy>
struct RecordWalker {
  template <class... Values>
  void operator()(Values&... values) {
    (walk(values), ...);
  }
  template <class T>
  void walk(T& value) {
    if constexpr (FixedLayout<T>) {
      copy(&value, sizeof value);
    } else if constexpr (std::ranges::range<T>) {
      for (auto& item : value) walk(item);
    } else {
      fields(*this, value);
    }
  }

  Copy copy;
};

template <class Array, class Copy>
void walk_array(Array& array, Copy copy) {
  if constexpr (FixedLayout<std::ranges::range_value_t<Array>>) {
    if (!array.empty()) copy(array.data(), array.size() * sizeof array[0]);
  } else {
    RecordWalker<Copy>{copy}.walk(array);
  }
}

/// Returns the number of bytes that one record of an array takes.
template <class Array>
std::size_t record_bytes() {
  std::size_t total = 0;
  Array one;
  one.resize(1);
  walk_array(one, [&](void* /*address*/, std::size_t bytes) { total += bytes; });
  return total;
}

class FieldWriter {
 public:
  static constexpr bool reads = false;

  /// An archive's header has room for a basis, which is not used here.
  FieldWriter(std::string_view magic, int version)
      : archive_(magic, version, smallest_size, {0.0, 0.0, Kind::real, 0.0}, 32) {}

  /// The cast lets one `fields` serve both directions. Nothing is changed through it.
  template <class... Values>
  void operator()(const Values&... values) {
    (write(const_cast<Values&>(values)), ...);
  }
  std::string finish() && { return std::move(archive_).finish(); }

 private:
  void write(std::filesystem::path& path) { archive_.string(path.native()); }
  template <class T>
  void write(std::optional<T>& value) {
    (*this)(value.has_value(), value.value_or(T()));
  }
  template <class T>
  void write(T& value) {
    if constexpr (SingleNumber<T>) {
      const auto stored = static_cast<double>(value);
      if (std::is_integral_v<T> && std::abs(stored) >= 0x1p53)
        throw std::logic_error("a double would round this integer; store it in an array");
      archive_.numbers(std::array{stored});
    } else if constexpr (FlatArray<T>) {
      std::string packed;
      packed.reserve(value.size() * record_bytes<T>());
      walk_array(value, [&](const void* address, std::size_t bytes) {
        packed.append(static_cast<const char*>(address), bytes);
      });
      archive_.string(packed);
    } else if constexpr (std::ranges::range<T>) {
      archive_.integer(std::ssize(value));
      for (auto& item : value) write(item);
    } else {
      fields(*this, value);
    }
  }

  ArchiveWriter archive_;
};

/// Throws std::invalid_argument for bytes that are foreign, damaged or newer. They must outlive it.
class FieldReader {
 public:
  static constexpr bool reads = true;

  FieldReader(std::string_view bytes, std::string_view magic, int version, std::string_view name)
      : archive(bytes, magic, version, name), most_items_(std::ssize(bytes) / 8) {}

  template <class... Values>
  void operator()(Values&... values) {
    (read(values), ...);
  }
  template <class T>
  T next() {
    T value{};
    read(value);
    return value;
  }

  ArchiveReader archive;

 private:
  void read(std::filesystem::path& path) { path = archive.string(); }
  template <class T>
  void read(std::optional<T>& value) {
    const auto is_set = next<bool>();
    value = next<T>();
    if (!is_set) value.reset();
  }
  template <class T>
  void read(T& value) {
    if constexpr (std::is_enum_v<T>) {
      value = static_cast<T>(next<std::underlying_type_t<T>>());
    } else if constexpr (SingleNumber<T>) {
      // Infinity is a valid value here, which ArchiveReader::numbers would refuse.
      const auto stored = std::bit_cast<double>(archive.integer(INT64_MIN, INT64_MAX));
      using Limits = std::numeric_limits<T>;
      archive.require(std::is_integral_v<T> ? stored >= static_cast<double>(Limits::lowest()) &&
                                                  stored < static_cast<double>(Limits::max()) + 1
                                            : !std::isnan(stored),
                      "a number is out of range");
      value = static_cast<T>(stored);
    } else if constexpr (FlatArray<T>) {
      const std::string packed = archive.string();
      archive.require(packed.size() % record_bytes<T>() == 0, "an array is cut short");
      value.resize(packed.size() / record_bytes<T>());
      walk_array(value, [from = packed.data()](void* address, std::size_t bytes) mutable {
        std::memcpy(address, from, bytes);
        from += bytes;
      });
    } else if constexpr (std::ranges::range<T>) {
      const auto count = static_cast<std::size_t>(archive.integer(0, most_items_));
      if constexpr (requires { value.resize(count); }) value.resize(count);
      archive.require(count == value.size(), "a list has the wrong length");
      for (auto& item : value) read(item);
    } else {
      fields(*this, value);
    }
  }

  std::int64_t most_items_;
};

}  // namespace fdht::detail
