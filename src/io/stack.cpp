#include "io/stack.hpp"

#include <algorithm>
#include <cctype>

#include "io/checksum.hpp"
#include "io/formats.hpp"
#include "io/star.hpp"

namespace fdht::io {

using namespace std::string_view_literals;

std::string format_name(Format format) {
  constexpr std::array names = {"MRC", "NPY", "TIFF", "PNG", "STAR"};
  return names[static_cast<int>(format)];
}

Format recognize(InputFile& file) {
  const std::string head = file.head(1024);
  if (head.empty()) fail(file.path(), "it is empty; copy it again");
  if (head.starts_with("\x93NUMPY")) return Format::npy;
  if (head.starts_with("\x89PNG")) return Format::png;
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (head.starts_with(magic)) return Format::tiff;
  }
  if (head.starts_with("version https://git-lfs")) {
    fail(file.path(), "it is a Git LFS pointer, not the data; fetch those with git lfs pull");
  }
  if (looks_like_mrc(head)) return Format::mrc;
  if (looks_like_star(file)) return Format::star;
  fail(file.path(), "it is not an MRC, STAR, NPY, TIFF or PNG file; convert it to one of those");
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
  if (format == Format::star) fail(path, "it is a STAR file, where a file of images belongs");
  if (format == Format::mrc) return open_mrc(std::move(file), warn);
  if (format == Format::npy) return open_npy(std::move(file), 2, warn);
  if (file->gzipped())
    fail(path, "it is a gzipped ", format_name(format), " file; unpack it with gunzip");
  return format == Format::tiff ? open_tiff(std::move(file)) : open_png(std::move(file));
}

std::unique_ptr<StackWriter> create_stack(OutputFile& file, const StackInfo& info) {
  if (info.format == Format::mrc) return create_mrc(file, info);
  if (info.format == Format::tiff) return create_tiff(file, info);
  if (info.format == Format::png) return create_png(file, info);
  return create_npy(file, std::array{info.count, info.rows, info.columns}, info.type,
                    info.channels);
}

void check_compressed_size(const InputFile& file, const StackInfo& info, double best_ratio) {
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
