#include "fdht/limits.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "support/message.hpp"

namespace fdht::detail {
namespace {

/// Returns the lowest memory limit in bytes of the process's control group and its parents.
/// Containers and Slurm set such limits.
double control_group_limit() {
  double least = std::numeric_limits<double>::infinity();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_version_2 = line.starts_with("0::");
    if (!is_version_2 && line.find(":memory:") == std::string::npos) continue;
    for (std::size_t end = line.find('/'), start = end; start != std::string::npos;) {
      const std::string group = line.substr(start, end - start);
      std::ifstream file(is_version_2 ? "/sys/fs/cgroup" + group + "/memory.max"
                                      : "/sys/fs/cgroup/memory" + group + "/memory.limit_in_bytes");
      if (double limit = 0; file >> limit) least = std::min(least, limit);
      if (end == std::string::npos) break;
      end = line.find('/', end + 1);
    }
  }
  return least;
}

double usable_memory() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min({physical, static_cast<double>(address_space.rlim_cur), control_group_limit()});
}

}  // namespace

void require_memory(double bytes, std::string_view needed_by, std::string_view way_out) {
  constexpr double not_worth_asking = 100e6;  // A judgement: asking reads several files.
  if (bytes < not_worth_asking) return;
  const double usable = usable_memory();
  if (bytes <= usable) return;
  throw OutOfMemory(text(needed_by, " need ", rounded(bytes / 1e9, 4),
                         " GB, but this process may use only ", rounded(usable / 1e9, 4), " GB; ",
                         way_out));
}

}  // namespace fdht::detail
