// The limit on the size of a particle table.
#pragma once

#include "fdht/limits.hpp"
#include "io/problems.hpp"

namespace fdht::detail {

/// Throws if a table of this many rows is too large to keep in memory.
inline void check_table_size(const io::Path& path, std::size_t rows) {
  // Both are judgements. The first keeps a damaged count from exhausting memory, and the second is
  // a rough figure for a row's image name and numbers.
  constexpr std::size_t most_rows = 100'000'000;
  constexpr double bytes_for_a_row = 160;
  if (rows > most_rows)
    io::fail(path, "it has ", rows, " particles or more, but the limit is ", most_rows,
             "; split it");
  require_memory(bytes_for_a_row * static_cast<double>(rows),
                 text(path.string(), ": ", rows, " particles"), "split the file");
}

}  // namespace fdht::detail
