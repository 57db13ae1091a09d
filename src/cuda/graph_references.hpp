// Lets a CUDA graph own the memory that its kernels use. PyTorch's compiler makes graphs that users
// never see, so they could not be asked to keep a basis alive for them.
#pragma once

#include <memory>

#include "cuda/driver.hpp"

namespace fdht::detail::cuda {

/// Holds `owner` until the graph that the stream is capturing has ended, with all its replays.
void hold_for_graph(const Driver& api, Stream stream, std::shared_ptr<const void> owner);

/// Drops what was held for graphs that have since ended. The driver announces each end on a thread
/// that may not free memory, so this is called whenever a basis is built or destroyed.
void release_for_ended_graphs();

}  // namespace fdht::detail::cuda
