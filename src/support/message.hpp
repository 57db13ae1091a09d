// Builds the text of errors and warnings.
#pragma once

#include <array>
#include <charconv>
#include <cstddef>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace fdht::detail {

template <class Part>
void print_part(std::ostream& out, const Part& part) {
  if constexpr (std::is_floating_point_v<Part>) {
    // The shortest text that reads back exactly, so that a printed limit can be pasted.
    std::array<char, 40> digits{};
    std::to_chars(digits.data(), digits.data() + digits.size() - 1, part,
                  std::chars_format::general);
    out << digits.data();
  } else {
    out << part;
  }
}

template <std::size_t Rank>
void print_part(std::ostream& out, const std::array<std::size_t, Rank>& shape) {
  for (std::size_t axis = 0; axis < Rank; ++axis) out << (axis == 0 ? "(" : ", ") << shape[axis];
  out << ")";
}

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (print_part(out, parts), ...);
  return out.str();
}

/// Prints a value to a few significant digits.
inline std::string rounded(double value, int digits = 3) {
  std::array<char, 40> printed{};
  return {printed.data(), std::to_chars(printed.data(), printed.data() + printed.size(), value,
                                        std::chars_format::general, digits)
                              .ptr};
}

/// Prints a number with zeros in front, to at least this many digits.
inline std::string padded(std::size_t number, std::size_t digits) {
  std::string printed = std::to_string(number);
  return printed.insert(0, printed.size() < digits ? digits - printed.size() : 0, '0');
}

/// Prints a count with its noun, as "1 image" or "2 images".
inline std::string counted(std::size_t count, const char* noun) {
  return text(count, " ", noun, count == 1 ? "" : "s");
}

/// Joins texts with commas.
template <class Texts>
std::string listed(const Texts& texts) {
  std::string list;
  for (const auto& entry : texts) list.append(list.empty() ? "" : ", ").append(entry);
  return list;
}

/// Throws std::invalid_argument, for a caller's mistake.
template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

}  // namespace fdht::detail
