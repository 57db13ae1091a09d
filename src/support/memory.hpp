// Refuses what cannot fit. Linux would grant it, and kill the process later without a word.
#pragma once

#include <new>
#include <string>
#include <string_view>
#include <utility>

namespace fdht::detail {

class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(std::string message) : message_(std::move(message)) {}
  const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

/// Throws OutOfMemory if `bytes` exceed the machine's memory, or a limit on this process.
void require_memory(double bytes, std::string_view needed_by, std::string_view way_out);

}  // namespace fdht::detail
