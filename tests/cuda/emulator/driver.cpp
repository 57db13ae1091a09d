// A libcuda.so.1 that runs fdht's kernels on the CPU. The library under test is the one that users
// get, and cannot tell the difference. This refuses what a GPU would refuse, with the same codes.

#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <utility>

#include "blocks.hpp"
#include "controls.hpp"
#include "runtime.hpp"
#include "streams.hpp"

using namespace fdht::detail::cuda;
using fdht::emulator::Streams;

// NOLINTBEGIN(readability-identifier-naming, performance-no-int-to-ptr)
struct CUctx_st {
  int device;
};

struct CUfunc_st {
  const fdht::emulator::Kernel* kernel;
  int device;
  int most_shared_bytes = 48 << 10;
};

struct CUuserObject_st {
  std::shared_ptr<void> reference;
};

extern "C" {
fdht::emulator::Controls fdht_emulator;
}

namespace {

constexpr int invalid_value = 1;
constexpr int invalid_context = 201;
constexpr int not_found = 500;
constexpr int launch_failed = 719;
constexpr int not_while_capturing = 900;
constexpr int capture_spoilt = 901;
constexpr int capture_isolation = 905;

struct Block {
  std::size_t bytes;
  int device;
};

struct State {
  std::mutex mutex;
  Streams streams;
  std::map<Address, Block> blocks;
  std::map<int, CUctx_st> contexts;
  std::list<CUfunc_st> functions;
};
// It is never destroyed, since a basis may be freed at exit.
State& state = *new State;
auto& controls = fdht_emulator;
thread_local std::vector<CUctx_st*> context_stack;
thread_local int capture_mode = 0;

int current_device() { return context_stack.back()->device; }

/// Runs a call that needs a current context.
template <class Body>
int in_context(const Body& body) {
  const std::lock_guard lock(state.mutex);
  return context_stack.empty() ? invalid_context : body();
}

/// Runs a call that allocates or waits, which would spoil a capture.
template <class Body>
int outside_capture(std::int64_t& counter, const Body& body) {
  return in_context([&] {
    return capture_mode != Driver::relaxed_capture && state.streams.spoil_captures()
               ? not_while_capturing
               : (++counter, body());
  });
}

CUstream_st& stream_of(CUstream_st* handle) {
  return state.streams.of(controls.takes_host_arrays != 0 ? nullptr : handle);
}

void* pointer_to(Address address) { return reinterpret_cast<void*>(address); }

}  // namespace

extern "C" {

int cuDriverGetVersion(int* version) { return *version = static_cast<int>(controls.version), 0; }
int cuInit(unsigned /*flags*/) { return static_cast<int>(controls.init_status); }
int cuGetErrorString(int /*status*/, const char** text) {
  return *text = "the emulator refuses", 0;
}
int cuDeviceGetCount(int* count) { return *count = static_cast<int>(controls.devices), 0; }
int cuDeviceGet(int* device, int number) { return *device = number, 0; }
int cuDeviceGetName(char* name, int length, int /*device*/) {
  return std::strncpy(name, "emulated", length), 0;
}

int cuDeviceGetAttribute(int* value, int attribute, int /*device*/) {
  // With so few multiprocessors, small tests meet both heights of tile.
  const std::map<int, int> known = {{Driver::multiprocessor_count, 4},
                                    {Driver::capability_major, 7},
                                    {Driver::capability_minor, 0},
                                    {Driver::shared_bytes_of_block, controls.shared_bytes}};
  return known.contains(attribute) ? (*value = known.at(attribute), 0) : invalid_value;
}

int cuDevicePrimaryCtxRetain(CUctx_st** context, int device) {
  const std::lock_guard lock(state.mutex);
  return *context = &state.contexts.try_emplace(device, CUctx_st{device}).first->second, 0;
}

int cuCtxPushCurrent_v2(CUctx_st* context) { return context_stack.push_back(context), 0; }

int cuCtxPopCurrent_v2(CUctx_st** context) {
  return in_context([&] { return *context = context_stack.back(), context_stack.pop_back(), 0; });
}

int cuCtxGetDevice(int* device) {
  return in_context([&] { return *device = current_device(), 0; });
}

int cuCtxGetCurrent(CUctx_st** context) {
  return *context = context_stack.empty() ? nullptr : context_stack.back(), 0;
}

int cuModuleLoadData(CUmod_st** module, const void* image) {
  return outside_capture(controls.allocations, [&] {
    *module = static_cast<CUmod_st*>(const_cast<void*>(image));
    return image == nullptr ? invalid_value : static_cast<int>(controls.load_status);
  });
}

int cuModuleGetFunction(CUfunc_st** function, CUmod_st* /*module*/, const char* name) {
  return in_context([&] {
    *function = &state.functions.emplace_back(
        CUfunc_st{fdht::emulator::find_kernel(name), current_device()});
    return (*function)->kernel == nullptr ? not_found : 0;
  });
}

int cuFuncSetAttribute(CUfunc_st* function, int attribute, int value) {
  if (attribute != Driver::shared_bytes_of_function || value > controls.shared_bytes)
    return invalid_value;
  return function->most_shared_bytes = value, 0;
}

int cuLaunchKernel(CUfunc_st* function, unsigned blocks, unsigned grid_y, unsigned grid_z,
                   unsigned threads, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                   CUstream_st* handle, void** parameters, void** /*extra*/) {
  return in_context([&] {
    const fdht::emulator::Kernel& kernel = *function->kernel;
    CUstream_st& stream = stream_of(handle);
    if (function->device != current_device() ||
        (stream.device >= 0 && stream.device != current_device()))
      return Driver::invalid_handle;
    if (blocks == 0 || blocks > INT32_MAX || threads == 0 || threads > kernel.most_threads ||
        grid_y * grid_z * block_y * block_z != 1 ||
        static_cast<int>(shared_bytes) > function->most_shared_bytes)
      return invalid_value;
    if (controls.launches_before_failure-- == 0) return launch_failed;
    ++controls.launches;
    controls.last_stream = handle;
    if (controls.idle_kernel != nullptr && kernel.name == controls.idle_kernel) return 0;
    const auto* const bytes = static_cast<const char*>(parameters[0]);
    Streams::queue(stream,
                   [=, &kernel, arguments = std::vector(bytes, bytes + kernel.argument_bytes)] {
                     run_blocks(kernel, arguments.data(), blocks, threads, shared_bytes);
                   });
    if (controls.takes_host_arrays != 0) state.streams.finish(stream);
    return 0;
  });
}

int cuMemGetInfo_v2(std::size_t* free, std::size_t* total) {
  return in_context(
      [&] { return *total = controls.memory_bytes, *free = *total - controls.bytes_in_use, 0; });
}

int cuMemAlloc_v2(Address* address, std::size_t bytes) {
  return outside_capture(controls.allocations, [&] {
    void* block = nullptr;
    if (bytes == 0) return invalid_value;
    if (controls.bytes_in_use + static_cast<std::int64_t>(bytes) > controls.memory_bytes ||
        posix_memalign(&block, 256, bytes) != 0)
      return Driver::out_of_memory;
    std::memset(block, 0xff, bytes);  // This is NaN in both precisions.
    *address = reinterpret_cast<Address>(block);
    state.blocks[*address] = {bytes, current_device()};
    controls.bytes_in_use += static_cast<std::int64_t>(bytes);
    return 0;
  });
}

int cuMemFree_v2(Address address) {
  return outside_capture(controls.waits, [&] {
    state.streams.finish_all();
    controls.bytes_in_use -= static_cast<std::int64_t>(state.blocks.at(address).bytes);
    state.blocks.erase(address);
    return std::free(pointer_to(address)), 0;
  });
}

// As on a GPU, the source is free at once, but the copy arrives only in the default stream's order.
int cuMemcpyHtoD_v2(Address to, const void* from, std::size_t bytes) {
  return outside_capture(controls.waits, [&] {
    const auto* const first = static_cast<const char*>(from);
    Streams::queue(stream_of(nullptr),
                   [to, staged = std::make_shared<std::vector<char>>(first, first + bytes)] {
                     std::memcpy(pointer_to(to), staged->data(), staged->size());
                   });
    return 0;
  });
}

int cuMemcpyDtoHAsync_v2(void* to, Address from, std::size_t bytes, CUstream_st* stream) {
  return outside_capture(controls.waits, [&] {
    return Streams::queue(stream_of(stream), [=] { std::memcpy(to, pointer_to(from), bytes); }), 0;
  });
}

int cuPointerGetAttributes(unsigned count, int* attributes, void** answers, Address address) {
  const std::lock_guard lock(state.mutex);
  auto block = state.blocks.upper_bound(address);
  const bool is_known =
      block != state.blocks.begin() && (--block, address < block->first + block->second.bytes);
  const std::map<int, int> known = {
      {Driver::pointer_memory_type,
       is_known || controls.takes_host_arrays != 0 ? Driver::device_memory : 0},
      {Driver::pointer_is_managed, 0},
      {Driver::pointer_device, is_known ? block->second.device : 0}};
  for (unsigned i = 0; i < count; ++i) *static_cast<int*>(answers[i]) = known.at(attributes[i]);
  return 0;
}

// Every stream is non-blocking, which promises the least.
int cuStreamCreate(CUstream_st** stream, unsigned /*flags*/) {
  return in_context([&] { return *stream = &state.streams.create(current_device()), 0; });
}

int cuStreamSynchronize(CUstream_st* stream) {
  return outside_capture(controls.waits,
                         [&] { return state.streams.finish(stream_of(stream)), 0; });
}

int cuStreamIsCapturing(CUstream_st* stream, int* status) {
  return in_context([&] { return *status = stream_of(stream).capture ? 1 : 0, 0; });
}

int cuStreamBeginCapture_v2(CUstream_st* stream, int /*mode*/) {
  return in_context([&] { return stream_of(stream).capture = std::make_unique<CUgraph_st>(), 0; });
}

int cuThreadExchangeStreamCaptureMode(int* mode) { return std::swap(*mode, capture_mode), 0; }

int cuStreamGetCaptureInfo_v2(CUstream_st* stream, int* status, std::uint64_t* /*id*/,
                              CUgraph_st** graph, CUgraphNode_st* const** /*nodes*/,
                              std::size_t* /*count*/) {
  return *graph = stream_of(stream).capture.get(), cuStreamIsCapturing(stream, status);
}

int cuUserObjectCreate(CUuserObject_st** object, void* pointer, void (*destroy)(void*),
                       unsigned count, unsigned flags) {
  if (count != 1 || flags != Driver::ends_unawaited) return invalid_value;
  return *object = new CUuserObject_st{{pointer, destroy}}, 0;
}

int cuUserObjectRelease(CUuserObject_st* object, unsigned /*count*/) { return delete object, 0; }

int cuGraphRetainUserObject(CUgraph_st* graph, CUuserObject_st* object, unsigned count,
                            unsigned flags) {
  graph->user_objects.push_back(object->reference);
  return flags == Driver::moves_reference ? cuUserObjectRelease(object, count) : 0;
}

int cuStreamEndCapture(CUstream_st* stream, CUgraph_st** graph) {
  return in_context([&] {
    *graph = stream_of(stream).capture.release();
    return (*graph)->is_spoilt ? capture_spoilt : 0;
  });
}

int cuGraphInstantiateWithFlags(CUgraphExec_st** executable, CUgraph_st* graph,
                                unsigned long long /*flags*/) {
  return *executable = reinterpret_cast<CUgraphExec_st*>(graph), 0;
}

int cuGraphLaunch(CUgraphExec_st* executable, CUstream_st* stream) {
  return in_context([&] {
    for (const auto& call : reinterpret_cast<CUgraph_st*>(executable)->calls)
      call(stream_of(stream));
    return 0;
  });
}

int cuGraphExecDestroy(CUgraphExec_st* /*executable*/) { return 0; }
int cuGraphDestroy(CUgraph_st* graph) { return delete graph, 0; }

int cuEventCreate(CUevent_st** event, unsigned /*flags*/) {
  return outside_capture(controls.allocations, [&] { return *event = new CUevent_st, 0; });
}

int cuEventDestroy_v2(CUevent_st* event) { return delete event, 0; }

// Within a capture, only an external record or wait can be ordered with work outside the graph.
// Outside one, those flags are an error.
int cuEventRecordWithFlags(CUevent_st* event, CUstream_st* handle, unsigned flags) {
  return in_context([&] {
    CUstream_st& stream = stream_of(handle);
    if ((flags == Driver::record_externally) != (stream.capture != nullptr))
      return capture_isolation;
    return Streams::record(stream, event), 0;
  });
}

int cuStreamWaitEvent(CUstream_st* handle, CUevent_st* event, unsigned flags) {
  return in_context([&] {
    CUstream_st& stream = stream_of(handle);
    if ((flags == Driver::wait_externally) != (stream.capture != nullptr)) return capture_isolation;
    return Streams::wait(stream, event), 0;
  });
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming, performance-no-int-to-ptr)

#define FDHT_CHECK_SIGNATURE(name, symbol, ...) \
  static_assert(std::is_same_v<decltype(symbol), int(__VA_ARGS__)>);
FDHT_DRIVER_FUNCTIONS(FDHT_CHECK_SIGNATURE)
FDHT_EXTRA_FUNCTIONS(FDHT_CHECK_SIGNATURE)
