#include "particles/tables/identity.hpp"

#include <charconv>

namespace fdht::detail {

const char* label_for_copies(const ParticleTable& table) {
  for (const char* const label : earlier_name_labels) {
    if (!table.has_label(label)) return label;
  }
  return nullptr;
}

std::vector<std::uint64_t> read_uids(const ParticleTable& table) {
  std::vector<std::uint64_t> uids;
  for (const std::string& value : table.texts(uid_label)) {
    const char* const last = value.data() + value.size();
    const auto [end, error] = std::from_chars(value.data(), last, uids.emplace_back());
    if (error == std::errc() && end == last) continue;
    fail(table.path(), "particle ", uids.size(), " has '", value.substr(0, 40), "' for ", uid_label,
         ", which is no whole number of 64 bits; a program may have rounded it, so restore that ",
         "column or remove it");
  }
  return uids;
}

}  // namespace fdht::detail
