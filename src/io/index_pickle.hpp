// A pickled NumPy array of indices, which is what cryoDRGN's --ind reads.
#pragma once

#include <span>

#include "io/outputs.hpp"

namespace fdht::io {

/// The file unpickles as a 1-D array of int64, under any version of NumPy.
void write_index_pickle(std::span<const std::size_t> indices, OutputFile& file);

}  // namespace fdht::io
