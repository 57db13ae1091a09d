// A text file that names one stack on each line, as cryoDRGN writes them.
#pragma once

#include <string>
#include <vector>

#include "io/input_file.hpp"

namespace fdht::io {

/// Whether a text file's first entry is the name of a file of images.
bool looks_like_stack_list(InputFile& file);

/// Returns the names as they are written, without blank lines and # comments.
std::vector<std::string> read_stack_list(const Path& path);

}  // namespace fdht::io
