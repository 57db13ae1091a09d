#include "relion/files.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>

#include "fdht/data_error.hpp"

namespace fdht::cli::relion {

std::string read_whole(const Path& path) { return text(std::ifstream(path).rdbuf()); }

void write_whole(const Path& path, const std::string& contents) {
  const Path partial = Path(path).replace_filename(".fdht-" + path.filename().string() + ".part");
  std::ofstream file(partial);
  file << contents;
  file.close();
  if (!file) {
    const int error = errno;
    throw DataError(text(path.string(), ": cannot write it: ", std::strerror(error),
                         "; make room, and check that the folder is writable"),
                    error);
  }
  rename(partial, path);
}

}  // namespace fdht::cli::relion
