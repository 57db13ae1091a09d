// Compiles only if our declarations of the driver agree with NVIDIA's header.
#include <cuda.h>

#include <type_traits>

#include "runtime.hpp"

// CUDA 13 hides this declaration, but its driver still has the function.
#if CUDA_VERSION >= 13000
// NOLINTNEXTLINE(readability-identifier-naming)
CUresult cuStreamGetCaptureInfo_v2(CUstream, CUstreamCaptureStatus*, cuuint64_t*, CUgraph*,
                                   const CUgraphNode**, size_t*);
#endif

namespace fdht::detail::cuda {
namespace {

/// We pass an int where the driver has an enumeration, which is of the same size.
template <class T>
struct Plain {
  using Type = std::conditional_t<std::is_enum_v<T> && alignof(T) == alignof(int), int, T>;
};
template <class T>
requires std::is_enum_v<T>
struct Plain<T*> {
  using Type = typename Plain<T>::Type*;
};
template <class... Parameters>
struct Plain<CUresult(Parameters...)> {
  using Type = int(typename Plain<Parameters>::Type...);
};

#define FDHT_CHECK_CONSTANT(name, theirs, value) static_assert(static_cast<int>(theirs) == (value));
FDHT_DRIVER_CONSTANTS(FDHT_CHECK_CONSTANT)

#define FDHT_CHECK_FUNCTION(name, symbol, ...) \
  static_assert(std::is_same_v<Plain<decltype(symbol)>::Type, int(__VA_ARGS__)>);
FDHT_DRIVER_FUNCTIONS(FDHT_CHECK_FUNCTION)
FDHT_EXTRA_FUNCTIONS(FDHT_CHECK_FUNCTION)

static_assert(std::is_same_v<Stream, CUstream>);

}  // namespace
}  // namespace fdht::detail::cuda
