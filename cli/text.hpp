// The command's own text: what it prints, and its errors about the command line.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace fdht::cli {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

/// Prints a number to this many significant digits.
inline std::string rounded(double value, int digits = 3) {
  std::ostringstream out;
  out.precision(digits);
  out << value;
  return out.str();
}

/// Reports a mistake on the command line.
template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

}  // namespace fdht::cli
