// The fields that a cryoSPARC job left alone are in other files, whose rows are in any order.
#pragma once

#include <utility>
#include <vector>

#include "io/records.hpp"

namespace fdht::detail {

class Passthrough {
 public:
  explicit Passthrough(const io::Path& path);

  /// False if it has no such particle.
  bool go_to(std::uint64_t uid);

  io::Records records;

 private:
  std::vector<std::pair<std::uint64_t, std::size_t>> rows_;  // By rising uid.
};

}  // namespace fdht::detail
