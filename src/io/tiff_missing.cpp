// Stands in for tiff.cpp where libtiff was not found.
#include "io/formats.hpp"

namespace fdht::io {
namespace {

[[noreturn]] void lack_libtiff(const Path& path, std::string_view other_way) {
  fail(path, "TIFF needs libtiff, which was missing when this fdht was built; ", other_way,
       " MRC or NPY, or install libtiff (apt-get install libtiff-dev, dnf install libtiff-devel or "
       "brew install libtiff) and build fdht again, as with pip install --force-reinstall "
       "--no-cache-dir");
}

}  // namespace

std::unique_ptr<Stack> open_tiff(std::unique_ptr<InputFile> file, const Warn& /*warn*/) {
  lack_libtiff(file->path(), "convert it to");
}

std::unique_ptr<StackWriter> create_tiff(OutputFile& file, const StackInfo& /*info*/) {
  lack_libtiff(file.path(), "write");
}

}  // namespace fdht::io
