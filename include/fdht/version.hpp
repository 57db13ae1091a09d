/// \file
/// Which library is running, and on which kernels.
#pragma once

#include <string_view>

namespace fdht {

/// The library's version, as major.minor.patch.
std::string_view version();

/// The kernels that a new basis would run: "avx512", "avx2" or "baseline". They are the fastest
/// that this CPU supports, unless the environment variable `FDHT_ISA` names others.
std::string_view instruction_set();

}  // namespace fdht
