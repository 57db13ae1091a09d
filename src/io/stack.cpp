#include "io/stack.hpp"

#include <algorithm>
#include <cctype>

#include "io/checksum.hpp"
#include "io/formats.hpp"
#include "io/star.hpp"

namespace fdht::io {

std::string format_name(Format format) {
  constexpr std::array names = {"MRC",  "NPY",       "TIFF", "PNG",
                                "STAR", "cryoSPARC", "list", "cryoSPARC"};
  return names[static_cast<int>(format)];
}

std::optional<Format> format_of_name(const Path& path) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".mrc" || extension == ".mrcs") return Format::mrc;
  if (extension == ".npy") return Format::npy;
  if (extension == ".tif" || extension == ".tiff") return Format::tiff;
  if (extension == ".png") return Format::png;
  if (extension == ".star") return Format::star;
  return {};
}

bool names_images(const Path& path) {
  return format_of_name(path.extension() == ".gz" ? path.stem() : path).value_or(Format::star) !=
         Format::star;
}

Format stack_format(const Path& path) {
  const std::optional<Format> format = io::format_of_name(path);
  if (!format || format == Format::star) {
    detail::reject("the extension of ", path.string(),
                   " names no format for images; use .mrcs, .mrc, .npy, .tif or .png");
  }
  return *format;
}

std::string StackInfo::summary() const {
  constexpr std::array qualifiers = {"", "", "complex ", "colour "};
  return text(count, count == 1 ? " image of " : " images of ", rows, " × ", columns, " ",
              qualifiers[static_cast<int>(channels)], type.name());
}

std::unique_ptr<Stack> open_stack(const Path& path, const Warn& warn, Signature* signature) {
  auto file = std::make_unique<InputFile>(path);
  const Format format = recognize(*file);
  if (signature != nullptr) {
    const std::string head = file->head(8192);
    const std::string_view header = std::string_view(head).substr(0, 1024);
    *signature = {checksum(header), checksum(std::string_view(head).substr(header.size()))};
  }
  if (format >= Format::star)
    fail(path, "it is a ", format_name(format), " file, but a file of images is needed");
  if (format == Format::mrc) return open_mrc(std::move(file), warn);
  if (format == Format::npy) return open_npy(std::move(file), 2, warn);
  if (file->gzipped())
    fail(path, "it is a gzipped ", format_name(format), " file; unpack it with gunzip");
  return format == Format::tiff ? open_tiff(std::move(file), warn) : open_png(std::move(file));
}

std::unique_ptr<StackWriter> create_stack(OutputFile& file, const StackInfo& info) {
  if (info.format == Format::mrc) return create_mrc(file, info);
  if (info.format == Format::tiff) return create_tiff(file, info);
  if (info.format == Format::png) return create_png(file, info);
  return create_npy(file, std::array{info.count, info.rows, info.columns}, info.type,
                    info.channels);
}

void check_compressed_size(const InputFile& file, const StackInfo& info, double best_ratio) {
  // A judgement: it bounds what a bad header allocates.
  constexpr std::size_t longest_side = 16384;
  if (std::min(info.rows, info.columns) == 0 || std::max(info.rows, info.columns) > longest_side) {
    fail(file.path(), "its header claims ", info.summary(), ", but a side must be 1 to ",
         longest_side, " pixels");
  }
  if (static_cast<double>(info.rows * info.columns) >
      best_ratio * static_cast<double>(file.most_bytes())) {
    fail(file.path(), "its header claims ", info.summary(), ", but it has ", file.most_bytes(),
         " bytes; it is cut short or damaged, so copy it again");
  }
}

}  // namespace fdht::io
