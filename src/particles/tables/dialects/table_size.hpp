#pragma once

#include "fdht/limits.hpp"
#include "io/problems.hpp"

namespace fdht::detail {

/// Refuses a table that has, or has reached, too many rows to keep.
inline void check_table_size(const io::Path& path, std::size_t rows) {
  constexpr std::size_t most_rows = 100'000'000;
  constexpr double bytes_for_a_row = 160;
  if (rows > most_rows)
    io::fail(path, "it has ", rows, " particles or more, but the limit is ", most_rows,
             "; split it");
  require_memory(bytes_for_a_row * static_cast<double>(rows),
                 text(path.string(), ": ", rows, " particles"), "split the file");
}

}  // namespace fdht::detail
