/// \file
/// The error for a lack of memory.
#pragma once

#include <cstdint>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace fdht {

/// A std::bad_alloc whose message says what needed the memory, and how to need less.
class OutOfMemory : public std::bad_alloc {
 public:
  /// `message` becomes `what()`.
  explicit OutOfMemory(std::string message) : message_(std::move(message)) {}
  /// Returns the message.
  const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

// Calls make these checks by themselves. Our bindings need them before any work starts.
namespace detail {

/// Returns the `requested` number of threads, or the default of Options::threads.
/// Throws std::invalid_argument, in the name of `call`, if it is below 1.
int checked_threads(std::string_view call, std::optional<int> requested);

/// Throws std::invalid_argument, in the name of `option`, unless images that are `size` pixels wide
/// can be shrunk to `box` pixels.
void check_box(std::string_view option, std::int64_t box, int size);

/// Throws OutOfMemory if `bytes` exceed the machine's memory, or a limit on this process. Linux
/// would grant the request, and kill the process later without a word.
void require_memory(double bytes, std::string_view needed_by, std::string_view way_out);

}  // namespace detail
}  // namespace fdht
