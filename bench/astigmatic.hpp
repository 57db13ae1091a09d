#pragma once

#include <vector>

#include "fdht/ctf.hpp"

namespace fdht::bench {

/// No two are the same.
inline std::vector<Ctf> astigmatic_ctfs(std::size_t count) {
  std::vector<Ctf> ctfs;
  for (std::size_t i = 0; i < count; ++i) {
    const auto step = static_cast<double>(i) / static_cast<double>(count);
    ctfs.push_back({.pixel_size = 1.2,
                    .defocus = 1e4 + 1e4 * step,
                    .astigmatism = 300,
                    .astigmatism_angle = 180 * step});
  }
  return ctfs;
}

}  // namespace fdht::bench
