// One GPU with our kernels loaded, and its memory.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "cuda/driver.hpp"
#include "cuda/kernels/arguments.hpp"

namespace fdht::detail::cuda {

enum class KernelName {
#define FDHT_ENUMERATE(name, ...) name,
  FDHT_KERNELS(FDHT_ENUMERATE) count
#undef FDHT_ENUMERATE
};

/// Finds a kernel from the type of its arguments.
template <class Arguments>
struct KernelOf;
#define FDHT_DESCRIBE(kernel, most_threads, blocks, ...)   \
  template <>                                              \
  struct KernelOf<__VA_ARGS__> {                           \
    static constexpr KernelName name = KernelName::kernel; \
    static constexpr int threads = most_threads;           \
  };
FDHT_KERNELS(FDHT_DESCRIBE)
#undef FDHT_DESCRIBE

class Device {
 public:
  /// Returns the same object for the rest of the process. Throws as fdht::cuda::Basis says.
  static const Device& numbered(std::optional<int> number);

  /// While this lives, the thread's calls go to the device. All other members need one.
  class Scope {
   public:
    explicit Scope(const Device& device);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    const Driver& api_;
  };

  template <class Arguments>
  void launch(Arguments arguments, std::size_t blocks, int shared_bytes, Stream stream,
              int threads = KernelOf<Arguments>::threads) const {
    void* parameter = &arguments;
    api.check(api.launch(functions_[static_cast<int>(KernelOf<Arguments>::name)],
                         static_cast<unsigned>(blocks), 1, 1, threads, 1, 1, shared_bytes, stream,
                         &parameter, nullptr),
              "start a kernel");
  }

  bool is_capturing(Stream stream) const;
  /// Throws std::invalid_argument unless a kernel on this device can use the memory at `data`.
  void check_memory(std::string_view call, std::string_view what, const void* data,
                    std::size_t alignment, bool is_capturing) const;
  /// Throws OutOfMemory unless this much is free.
  void require_free(std::size_t bytes) const;

  /// Waits for the stream, and returns what is then in this memory.
  template <class T>
  std::vector<T> download(const T* values, std::size_t count, Stream stream) const {
    std::vector<T> copy(count);
    api.check(api.copy_to_host(copy.data(), address_of(values), count * sizeof(T), stream),
              "copy a result");
    api.check(api.synchronize_stream(stream), "finish its work");
    return copy;
  }

  static Address address_of(const void* pointer) {
    return reinterpret_cast<std::uintptr_t>(pointer);
  }

  const Driver& api;
  int number;
  std::string description;  ///< Its number, name and compute capability, for messages.
  int multiprocessors = 0;
  int shared_bytes_of_block = 0;
  Context context = nullptr;

 private:
  Device(const Driver& api, int number);
  void load_kernels();

  std::array<Function, static_cast<int>(KernelName::count)> functions_{};
};

/// Owns blocks of a device's memory. The driver frees them only after the work that is queued.
class Memory {
 public:
  explicit Memory(const Device& device) : device_(device) {}
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  ~Memory();

  template <class T>
  T* allocate(std::size_t count) {
    return static_cast<T*>(allocate_bytes(count * sizeof(T)));
  }

  /// The copy is complete when this returns.
  template <class Range>
  auto* upload(const Range& values) {
    auto* const copy = allocate<typename Range::value_type>(values.size());
    copy_bytes(copy, values.data(), values.size() * sizeof(*copy));
    return copy;
  }

  std::size_t bytes() const { return bytes_; }

 private:
  void* allocate_bytes(std::size_t bytes);
  void copy_bytes(void* to, const void* from, std::size_t bytes) const;

  const Device& device_;
  std::vector<Address> blocks_;
  std::size_t bytes_ = 0;
};

}  // namespace fdht::detail::cuda
