#include "cuda/driver.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>

#include "support/message.hpp"

namespace fdht::detail::cuda {
namespace {

constexpr const char* library_name = "libcuda.so.1";
constexpr const char* after_fork =
    "CUDA cannot be used in a process that was forked from one that had used it; start workers "
    "with spawn or forkserver, or keep their arrays on the CPU";

std::atomic<pid_t> drivers_process = 0;

template <class Pointer>
void find_symbol(void* library, const char* symbol, Pointer& pointer) {
  pointer = reinterpret_cast<Pointer>(dlsym(library, symbol));
  if (pointer == nullptr)
    throw Error(text(library_name, " lacks ", symbol, "; install a current driver from NVIDIA"));
}

[[noreturn]] void refuse_missing_driver(std::string_view reason) {
  throw Error(text("NVIDIA's driver cannot be loaded (", reason,
                   "); install it, give the container access to it, or use the CPU"));
}

/// Machine code needs a driver of its own major version of CUDA, or of a later one.
int checked_version(void* library) {
  int (*get_version)(int*) = nullptr;
  find_symbol(library, "cuDriverGetVersion", get_version);
  int version = 0;
  if (get_version(&version) == Driver::stub_library)
    refuse_missing_driver(text(library_name, " is the toolkit's stub"));
  if (version / 1000 < kernel_cuda_version()) {
    throw Error(text("NVIDIA's driver supports CUDA ", version / 1000, ".", version % 1000 / 10,
                     ", but fdht's kernels need ", kernel_cuda_version(),
                     ".0 or later; upgrade the driver, or use the CPU"));
  }
  return version;
}

Driver load_driver() {
  if (kernel_image() == nullptr) {
    throw Error(
        "this fdht was built without its CUDA kernels; install a Linux wheel, or build it again "
        "with nvcc 12 or later on the PATH");
  }
  Driver loaded;
  loaded.library = dlopen(library_name, RTLD_NOW | RTLD_LOCAL);
  if (loaded.library == nullptr) refuse_missing_driver(dlerror());
  loaded.version = checked_version(loaded.library);
#define FDHT_FIND(name, symbol, ...) find_symbol(loaded.library, #symbol, loaded.name);
  FDHT_DRIVER_FUNCTIONS(FDHT_FIND)
#undef FDHT_FIND
  const int status = loaded.init(0);
  if (status == Driver::no_device)
    throw Error(
        "NVIDIA's driver finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES, or use the CPU");
  // This is how the driver answers when another library started it before the fork.
  if (status == Driver::not_initialized)
    throw Error(text("NVIDIA's driver did not start. ", after_fork));
  loaded.check(status, "start");
  drivers_process = getpid();
  return loaded;
}

}  // namespace

void Driver::check(int status, std::string_view action) const {
  if (status == success) return;
  const char* reason = nullptr;
  error_string(status, &reason);
  throw Error(text("the GPU failed to ", action, ": ", reason != nullptr ? reason : "unknown error",
                   " (CUDA error ", status, ")",
                   status == invalid_handle  ? "; the stream must be alive, and on the basis's GPU"
                   : status == out_of_memory ? "; free some of its memory, or use the CPU"
                                             : ""));
}

bool is_forked() { return drivers_process != 0 && drivers_process != getpid(); }

const Driver& driver() {
  static const Driver loaded = load_driver();
  refuse_after_fork();
  return loaded;
}

}  // namespace fdht::detail::cuda

void fdht::cuda::refuse_after_fork() {
  if (detail::cuda::is_forked()) throw Error(detail::cuda::after_fork);
}
