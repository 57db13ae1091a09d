#include "fdht/version.hpp"

#include "simd/dispatch.hpp"

namespace fdht {

std::string_view version() { return FDHT_VERSION; }

std::string_view instruction_set() { return detail::chosen_instruction_set().name; }

}  // namespace fdht
