// cryoSPARC's group file, .csg. It is YAML that names the .cs file of each slot of a job's output.
#pragma once

#include <map>
#include <string>

#include "io/input_file.hpp"

namespace fdht::io {

/// Whether a text file has the results of a group file near its start.
bool looks_like_cs_group(InputFile& file);

/// Returns the file of each slot, such as "ctf". Throws a DataError if one of them is missing.
std::map<std::string, Path> read_cs_group(const Path& path);

}  // namespace fdht::io
