// Streams and graphs, which a user would take from the CUDA runtime. These come straight from the
// driver, so the same test or benchmark runs on a GPU and on the emulator.
#pragma once

#include <dlfcn.h>

#include <functional>

#include "cuda/device.hpp"

// NOLINTBEGIN(readability-identifier-naming)
struct CUgraphExec_st;
// NOLINTEND(readability-identifier-naming)

// These are listed as in cuda/driver.hpp.
#define FDHT_EXTRA_FUNCTIONS(FUNCTION)                                              \
  FUNCTION(create_stream, cuStreamCreate, Stream*, unsigned)                        \
  FUNCTION(begin_capture, cuStreamBeginCapture_v2, Stream, int)                     \
  FUNCTION(end_capture, cuStreamEndCapture, Stream, CUgraph_st**)                   \
  FUNCTION(instantiate, cuGraphInstantiateWithFlags, CUgraphExec_st**, CUgraph_st*, \
           unsigned long long)                                                      \
  FUNCTION(launch_graph, cuGraphLaunch, CUgraphExec_st*, Stream)                    \
  FUNCTION(destroy_executable, cuGraphExecDestroy, CUgraphExec_st*)                 \
  FUNCTION(destroy_graph, cuGraphDestroy, CUgraph_st*)

namespace fdht::test {

using cuda::Stream;
using detail::cuda::Device;
using detail::cuda::Memory;

/// Makes a device current, and owns the memory that is allocated through it.
class Gpu {
 public:
  explicit Gpu(int number = 0) : device(Device::numbered(number)), scope_(device) {}

  /// The stream does not wait for the default one, and lasts as long as the process.
  Stream new_stream() const {
    constexpr unsigned non_blocking = 1;
    Stream stream = nullptr;
    check(create_stream(&stream, non_blocking));
    return stream;
  }

  void wait(Stream stream) const { check(device.api.synchronize_stream(stream)); }
  void check(int status) const { device.api.check(status, "serve a test"); }

  /// The copy lasts as long as this object.
  template <class T, std::size_t Rank>
  View<std::remove_const_t<T>, Rank> copy_of(View<T, Rank> values) {
    return {memory.upload(std::span(values.data(), values.size())), values.shape()};
  }

  template <class T, std::size_t Rank>
  auto contents(View<T, Rank> values, Stream stream = {}) const {
    return device.download<std::remove_const_t<T>>(values.data(), values.size(), stream);
  }

  const Device& device;
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FDHT_MEMBER(name, symbol, ...) \
  int (*name)(__VA_ARGS__) =           \
      reinterpret_cast<int (*)(__VA_ARGS__)>(dlsym(device.api.library, #symbol));
  // NOLINTEND(bugprone-macro-parentheses)
  FDHT_EXTRA_FUNCTIONS(FDHT_MEMBER)
#undef FDHT_MEMBER
  Memory memory{device};

 private:
  Device::Scope scope_;
};

class Graph {
 public:
  /// Captures what `work` queues on the stream, in the mode that forbids the most.
  Graph(const Gpu& gpu, Stream stream, const std::function<void()>& work) : gpu_(gpu) {
    constexpr int global_mode = 0;
    gpu.check(gpu.begin_capture(stream, global_mode));
    work();
    gpu.check(gpu.end_capture(stream, &graph_));
    gpu.check(gpu.instantiate(&executable_, graph_, 0));
  }
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;
  ~Graph() {
    gpu_.destroy_executable(executable_);
    gpu_.destroy_graph(graph_);
  }

  void replay(Stream stream) const { gpu_.check(gpu_.launch_graph(executable_, stream)); }

 private:
  const Gpu& gpu_;
  CUgraph_st* graph_ = nullptr;
  CUgraphExec_st* executable_ = nullptr;
};

}  // namespace fdht::test
