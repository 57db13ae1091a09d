#include "cuda/device.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>

#include "fdht/limits.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::cuda {
namespace {

constexpr std::size_t mebibyte = 1 << 20;

int current_device(const Driver& api) {
  Context context = nullptr;
  api.check(api.current_context(&context), "name the current device");
  int number = 0;
  if (context != nullptr) api.check(api.current_device(&number), "name the current device");
  return number;
}

std::size_t free_bytes(const Device& device) {
  std::size_t free = 0;
  std::size_t total = 0;
  device.api.check(device.api.memory_info(&free, &total), "report its memory");
  return free;
}

[[noreturn]] void refuse_for_memory(const Device& device, std::size_t bytes) {
  throw OutOfMemory(text("the basis needs ", divide_up(bytes, mebibyte), " MiB more on ",
                         device.description, ", which has ", free_bytes(device) / mebibyte,
                         " MiB free; free some (PyTorch and CuPy keep a cache that you can empty), "
                         "lower the bandlimit, or use the CPU"));
}

}  // namespace

const Device& Device::numbered(std::optional<int> number) {
  const Driver& api = driver();
  int count = 0;
  api.check(api.device_count(&count), "count the devices");
  if (!number) number = current_device(api);
  if (*number < 0 || *number >= count) {
    reject("Basis: device is ", *number, ", but CUDA sees ", counted(count, "GPU"),
           "; number them from 0");
  }
  static std::mutex mutex;
  // These are never destroyed, since a basis with static storage may be destroyed after them.
  static auto& devices = *new std::map<int, std::unique_ptr<Device>>;
  const std::lock_guard lock(mutex);
  std::unique_ptr<Device>& device = devices[*number];
  if (!device) device.reset(new Device(api, *number));  // NOLINT(modernize-make-unique)
  return *device;
}

Device::Device(const Driver& api, int number) : api(api), number(number) {
  int handle = 0;
  api.check(api.get_device(&handle, number), "open");
  const auto attribute = [&](int which) {
    int value = 0;
    api.check(api.device_attribute(&value, which, handle), "describe itself");
    return value;
  };
  std::array<char, 256> name{};
  api.check(api.device_name(name.data(), name.size() - 1, handle), "describe itself");
  description = text("GPU ", number, " (", name.data(), ", sm_",
                     attribute(Driver::capability_major), attribute(Driver::capability_minor), ")");
  multiprocessors = attribute(Driver::multiprocessor_count);
  shared_bytes_of_block = attribute(Driver::shared_bytes_of_block);
  // The primary context is the one that the CUDA runtime uses, and with it PyTorch and CuPy.
  api.check(api.retain_context(&context, handle), "open");
  load_kernels();
}

void Device::load_kernels() {
  const Scope scope(*this);
  Module module = nullptr;
  const int status = api.load_module(&module, kernel_image());
  if (status == Driver::no_binary_for_gpu || status == Driver::unsupported_ptx) {
    throw Error(text(description, " cannot run fdht's kernels, which were built with ",
                     fdht::cuda::built_for(), "; ",
                     status == Driver::unsupported_ptx
                         ? "upgrade the driver"
                         : "build fdht with this GPU in FDHT_CUDA_ARCHITECTURES",
                     ", or use the CPU"));
  }
  api.check(status, "load fdht's kernels");
#define FDHT_NAME(name, ...) #name,
  constexpr std::array names = {FDHT_KERNELS(FDHT_NAME)};
#undef FDHT_NAME
  for (std::size_t i = 0; i < names.size(); ++i) {
    api.check(api.get_function(&functions_[i], module, names[i]), "load fdht's kernels");
    // Without this, a block could have only 48 KiB.
    if (std::string_view(names[i]).starts_with("ring_")) {
      api.check(api.set_function_attribute(functions_[i], Driver::shared_bytes_of_function,
                                           shared_bytes_of_block),
                "grant shared memory");
    }
  }
}

Device::Scope::Scope(const Device& device) : api_(device.api) {
  refuse_after_fork();
  api_.check(api_.push_context(device.context), "become the current device");
}

Device::Scope::~Scope() {
  Context popped = nullptr;
  api_.pop_context(&popped);
}

bool Device::is_capturing(Stream stream) const {
  int status = Driver::not_capturing;
  api.check(api.is_capturing(stream, &status), "accept the stream");
  return status != Driver::not_capturing;
}

void Device::check_memory(std::string_view call, std::string_view what, const void* data,
                          std::size_t alignment, bool is_capturing) const {
  if (address_of(data) % alignment != 0) {
    reject(call, ": ", what, " start at ", data, ", but a GPU needs a multiple of ", alignment,
           " bytes; copy them to a buffer of their own");
  }
  unsigned type = 0;
  unsigned is_managed = 0;
  int owner = 0;
  std::array asked = {Driver::pointer_memory_type, Driver::pointer_is_managed,
                      Driver::pointer_device};
  std::array<void*, asked.size()> answers = {&type, &is_managed, &owner};
  api.check(api.pointer_attributes(asked.size(), asked.data(), answers.data(), address_of(data)),
            "find an array");
  // Memory that a graph will allocate for itself is not known yet.
  if (type == 0 && !is_capturing)
    reject(call, ": ", what, " are not in the memory of a GPU; copy them to GPU ", number);
  if (type == Driver::device_memory && is_managed == 0 && owner != number) {
    reject(call, ": ", what, " are on GPU ", owner, ", but the basis is on GPU ", number,
           "; copy them over, or build a basis for each GPU");
  }
}

void Device::require_free(std::size_t bytes) const {
  if (bytes > free_bytes(*this)) refuse_for_memory(*this, bytes);
}

Memory::~Memory() {
  const Driver& api = device_.api;
  // At the exit of a process the driver may have shut down, and then it has freed everything.
  if (blocks_.empty() || is_forked() || api.push_context(device_.context) != Driver::success)
    return;
  // Python may collect a basis while it captures an unrelated graph. In any other mode, freeing
  // memory would spoil that capture.
  int mode = Driver::relaxed_capture;
  api.exchange_capture_mode(&mode);
  for (const Address block : blocks_) api.free(block);
  api.exchange_capture_mode(&mode);
  Context popped = nullptr;
  api.pop_context(&popped);
}

void* Memory::allocate_bytes(std::size_t bytes) {
  blocks_.reserve(blocks_.size() + 1);
  Address block = 0;
  const int status = device_.api.allocate(&block, std::max<std::size_t>(bytes, 1));
  if (status == Driver::out_of_memory) refuse_for_memory(device_, bytes);
  device_.api.check(status, "allocate memory");
  blocks_.push_back(block);
  bytes_ += bytes;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return reinterpret_cast<void*>(static_cast<std::uintptr_t>(block));
}

void Memory::copy_bytes(void* to, const void* from, std::size_t bytes) const {
  if (bytes == 0) return;
  const Driver& api = device_.api;
  api.check(api.copy_to_device(Device::address_of(to), from, bytes), "receive a table");
  // The copy may still be on its way, and other streams do not wait for the default one.
  api.check(api.synchronize_stream(nullptr), "receive a table");
}

}  // namespace fdht::detail::cuda
