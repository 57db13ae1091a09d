// A cryoSPARC job puts the fields that it did not change in passthrough files. Their rows are in
// any order, and are matched by uid.
#pragma once

#include <utility>
#include <vector>

#include "io/records.hpp"

namespace fdht::detail {

class Passthrough {
 public:
  explicit Passthrough(const io::Path& path);

  /// Moves `records` to the particle with this uid. Returns false if there is none.
  bool go_to(std::uint64_t uid);

  io::Records records;

 private:
  std::vector<std::pair<std::uint64_t, std::size_t>> rows_;  // (uid, row), sorted.
};

}  // namespace fdht::detail
