// The few functions of NVIDIA's driver that fdht calls. They are found at run time, so one binary
// serves machines with and without a GPU. A test compares these declarations with <cuda.h>.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "fdht/cuda.hpp"

// NOLINTBEGIN(readability-identifier-naming)
struct CUctx_st;
struct CUmod_st;
struct CUfunc_st;
struct CUevent_st;
struct CUgraph_st;
struct CUgraphNode_st;
struct CUuserObject_st;
// NOLINTEND(readability-identifier-naming)

namespace fdht::detail::cuda {

using fdht::cuda::Error;
using fdht::cuda::refuse_after_fork;
using fdht::cuda::Stream;
using Context = CUctx_st*;
using Module = CUmod_st*;
using Function = CUfunc_st*;
using Event = CUevent_st*;
using Address = unsigned long long;

// Each is CONSTANT(our name, the driver's name, value).
#define FDHT_DRIVER_CONSTANTS(CONSTANT)                                                      \
  CONSTANT(success, CUDA_SUCCESS, 0)                                                         \
  CONSTANT(out_of_memory, CUDA_ERROR_OUT_OF_MEMORY, 2)                                       \
  CONSTANT(not_initialized, CUDA_ERROR_NOT_INITIALIZED, 3)                                   \
  CONSTANT(stub_library, CUDA_ERROR_STUB_LIBRARY, 34)                                        \
  CONSTANT(no_device, CUDA_ERROR_NO_DEVICE, 100)                                             \
  CONSTANT(no_binary_for_gpu, CUDA_ERROR_NO_BINARY_FOR_GPU, 209)                             \
  CONSTANT(unsupported_ptx, CUDA_ERROR_UNSUPPORTED_PTX_VERSION, 222)                         \
  CONSTANT(invalid_handle, CUDA_ERROR_INVALID_HANDLE, 400)                                   \
  CONSTANT(multiprocessor_count, CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, 16)               \
  CONSTANT(capability_major, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, 75)               \
  CONSTANT(capability_minor, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, 76)               \
  CONSTANT(shared_bytes_of_block, CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN, 97) \
  CONSTANT(shared_bytes_of_function, CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES, 8)     \
  CONSTANT(pointer_memory_type, CU_POINTER_ATTRIBUTE_MEMORY_TYPE, 2)                         \
  CONSTANT(pointer_is_managed, CU_POINTER_ATTRIBUTE_IS_MANAGED, 8)                           \
  CONSTANT(pointer_device, CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, 9)                           \
  CONSTANT(device_memory, CU_MEMORYTYPE_DEVICE, 2)                                           \
  CONSTANT(not_capturing, CU_STREAM_CAPTURE_STATUS_NONE, 0)                                  \
  CONSTANT(relaxed_capture, CU_STREAM_CAPTURE_MODE_RELAXED, 2)                               \
  CONSTANT(ends_unawaited, CU_USER_OBJECT_NO_DESTRUCTOR_SYNC, 1)                             \
  CONSTANT(moves_reference, CU_GRAPH_USER_OBJECT_MOVE, 1)                                    \
  CONSTANT(event_without_timing, CU_EVENT_DISABLE_TIMING, 2)                                 \
  CONSTANT(record_externally, CU_EVENT_RECORD_EXTERNAL, 1)                                   \
  CONSTANT(wait_externally, CU_EVENT_WAIT_EXTERNAL, 1)

// Each is FUNCTION(our name, the driver's symbol, parameters). All return a status.
#define FDHT_DRIVER_FUNCTIONS(FUNCTION)                                                            \
  FUNCTION(init, cuInit, unsigned)                                                                 \
  FUNCTION(error_string, cuGetErrorString, int, const char**)                                      \
  FUNCTION(device_count, cuDeviceGetCount, int*)                                                   \
  FUNCTION(get_device, cuDeviceGet, int*, int)                                                     \
  FUNCTION(device_name, cuDeviceGetName, char*, int, int)                                          \
  FUNCTION(device_attribute, cuDeviceGetAttribute, int*, int, int)                                 \
  FUNCTION(retain_context, cuDevicePrimaryCtxRetain, Context*, int)                                \
  FUNCTION(push_context, cuCtxPushCurrent_v2, Context)                                             \
  FUNCTION(pop_context, cuCtxPopCurrent_v2, Context*)                                              \
  FUNCTION(current_device, cuCtxGetDevice, int*)                                                   \
  FUNCTION(current_context, cuCtxGetCurrent, Context*)                                             \
  FUNCTION(load_module, cuModuleLoadData, Module*, const void*)                                    \
  FUNCTION(get_function, cuModuleGetFunction, Function*, Module, const char*)                      \
  FUNCTION(set_function_attribute, cuFuncSetAttribute, Function, int, int)                         \
  FUNCTION(launch, cuLaunchKernel, Function, unsigned, unsigned, unsigned, unsigned, unsigned,     \
           unsigned, unsigned, Stream, void**, void**)                                             \
  FUNCTION(memory_info, cuMemGetInfo_v2, std::size_t*, std::size_t*)                               \
  FUNCTION(allocate, cuMemAlloc_v2, Address*, std::size_t)                                         \
  FUNCTION(free, cuMemFree_v2, Address)                                                            \
  FUNCTION(copy_to_device, cuMemcpyHtoD_v2, Address, const void*, std::size_t)                     \
  FUNCTION(copy_to_host, cuMemcpyDtoHAsync_v2, void*, Address, std::size_t, Stream)                \
  FUNCTION(pointer_attributes, cuPointerGetAttributes, unsigned, int*, void**, Address)            \
  FUNCTION(synchronize_stream, cuStreamSynchronize, Stream)                                        \
  FUNCTION(is_capturing, cuStreamIsCapturing, Stream, int*)                                        \
  FUNCTION(exchange_capture_mode, cuThreadExchangeStreamCaptureMode, int*)                         \
  FUNCTION(capture_info, cuStreamGetCaptureInfo_v2, Stream, int*, std::uint64_t*, CUgraph_st**,    \
           CUgraphNode_st* const**, std::size_t*)                                                  \
  FUNCTION(create_object, cuUserObjectCreate, CUuserObject_st**, void*, void (*)(void*), unsigned, \
           unsigned)                                                                               \
  FUNCTION(retain_object, cuGraphRetainUserObject, CUgraph_st*, CUuserObject_st*, unsigned,        \
           unsigned)                                                                               \
  FUNCTION(release_object, cuUserObjectRelease, CUuserObject_st*, unsigned)                        \
  FUNCTION(create_event, cuEventCreate, Event*, unsigned)                                          \
  FUNCTION(destroy_event, cuEventDestroy_v2, Event)                                                \
  FUNCTION(record_event, cuEventRecordWithFlags, Event, Stream, unsigned)                          \
  FUNCTION(wait_for_event, cuStreamWaitEvent, Stream, Event, unsigned)

struct Driver {
#define FDHT_CONSTANT(name, theirs, value) static constexpr int name = value;
  FDHT_DRIVER_CONSTANTS(FDHT_CONSTANT)
#undef FDHT_CONSTANT

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define FDHT_POINTER(name, symbol, ...) int (*name)(__VA_ARGS__) = nullptr;
  FDHT_DRIVER_FUNCTIONS(FDHT_POINTER)
#undef FDHT_POINTER

  /// Throws Error unless `status` is success. `action` completes "the GPU failed to".
  void check(int status, std::string_view action) const;

  void* library = nullptr;
  int version = 0;  ///< The newest CUDA that it supports, as 12040 for 12.4.
};

/// Whether this process was forked from one that had loaded the driver, and so must not call it.
bool is_forked();
/// Loads and starts the driver. Throws Error if that fails, and tries again in the next call.
const Driver& driver();

/// Returns the compiled kernels, or null in a build without them.
const void* kernel_image();
/// Returns the major version of CUDA that compiled the kernels.
int kernel_cuda_version();

}  // namespace fdht::detail::cuda
