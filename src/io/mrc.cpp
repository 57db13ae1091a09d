#include <algorithm>
#include <climits>
#include <cmath>
#include <cstring>
#include <limits>

#include "io/formats.hpp"
#include "io/mrc_header.hpp"
#include "pixels/tally.hpp"

namespace fdht::io::mrc {
namespace {

class MrcWriter : public StackWriter {
 public:
  MrcWriter(OutputFile& file, const StackInfo& info, const Header& header)
      : file_(file), info_(info), header_(header) {
    if (info.count > INT_MAX)
      fail(file.path(), "MRC holds at most ", INT_MAX, " images; write NPY");
    file.append(std::string(header_bytes, 0));
    file.reserve(info.count * info.samples() * sizeof(float));
  }

  using StackWriter::append;
  void append(std::span<const float> pixels) override {
    // The statistics go image by image, so that the header does not depend on the batches.
    for (std::size_t first = 0; first < pixels.size(); first += info_.samples())
      add_to_statistics(pixels.subspan(first, info_.samples()));
    file_.append(as_bytes(pixels.data(), pixels.size()));
  }

  void finish() override {
    Header header = header_;
    header.words[nx] = info_.columns;
    header.words[ny] = info_.rows;
    header.words[nz] = info_.count;
    header.words[mode] = 2;
    header.set_real(minimum, lowest_);
    header.set_real(maximum, highest_);
    header.set_real(mean, level_ + sums_.mean());
    header.set_real(deviation, sums_.deviation());
    header.words[mrc_version] = 20140;
    std::memcpy(&header.words[map_id], "MAP ", 4);
    header.words[machine_stamp] = 0x4444;
    file_.write_at(0, as_bytes(header.words.data(), header.words.size()));
  }

 private:
  void add_to_statistics(std::span<const float> pixels) {
    if (sums_.count == 0) level_ = pixels[pixels.size() / 2];
    const detail::Tally tally = detail::tally_of(pixels, level_);
    sums_ += tally.sums;
    lowest_ = std::min(lowest_, tally.lowest);
    highest_ = std::max(highest_, tally.highest);
  }

  OutputFile& file_;
  StackInfo info_;
  Header header_;
  double level_ = 0;
  detail::Sums sums_;  // Of the pixels less the level.
  double lowest_ = std::numeric_limits<double>::infinity(), highest_ = -lowest_;
};

}  // namespace

Header read_header(InputFile& file) {
  std::string bytes(header_bytes, 0);
  file.read(0, bytes.data(), bytes.size());
  const Header header = likeliest_header(bytes);
  if (!header.type()) {
    const char* const name = header.refused_mode();
    fail(file.path(), "MRC mode ", header.integer(mode), " (", name != nullptr ? name : "unknown",
         ") is not read; convert it to mode 0, 1, 2, 6 or 12");
  }
  if (!std::isfinite(header.voxels()) || header.integer(extended_bytes) < 0) {
    fail(file.path(), "its header is damaged: it claims ", header.integer(nz), " images of ",
         header.integer(ny), " × ", header.integer(nx), " after ", header.integer(extended_bytes),
         " bytes of extended header");
  }
  return header;
}

std::unique_ptr<Stack> open_sections(std::unique_ptr<InputFile> file, const Header& header,
                                     const Warn& warn) {
  StackInfo info{Format::mrc,    header.words[nz], header.words[ny],   header.words[nx],
                 *header.type(), Channels::grey,   header.pixel_size()};
  info.seems_a_volume = header.seems_a_volume(file->path());
  return std::make_unique<PackedStack>(std::move(file), info,
                                       header_bytes + header.words[extended_bytes], warn);
}

std::unique_ptr<StackWriter> create_sections(OutputFile& file, const StackInfo& info,
                                             const Header& header) {
  return std::make_unique<MrcWriter>(file, info, header);
}

}  // namespace fdht::io::mrc

namespace fdht::io {

bool looks_like_mrc(std::string_view head) {
  using namespace mrc;
  if (head.size() < 4 * (mode + 1)) return false;
  return std::isfinite(likeliest_header(head).voxels()) ||
         (head.size() == header_bytes && head.substr(4 * map_id, 4) == "MAP ");
}

std::unique_ptr<Stack> open_mrc(std::unique_ptr<InputFile> file, const Warn& warn) {
  using namespace mrc;
  const Header header = read_header(*file);
  const std::array order = {header.integer(axes), header.integer(axes + 1),
                            header.integer(axes + 2)};
  if (order != std::array{1, 2, 3} && order != std::array{0, 0, 0}) {
    warn(text(file->path().string(), ": its axis order is ", order[0], ", ", order[1], ", ",
              order[2], ", not 1, 2, 3; the images are read as they are stored"));
  }
  return open_sections(std::move(file), header, warn);
}

std::unique_ptr<StackWriter> create_mrc(OutputFile& file, const StackInfo& info) {
  using namespace mrc;
  Header header;
  header.words[mx] = info.columns;
  header.words[my] = info.rows;
  header.words[mz] = 1;
  for (int axis = 0; axis < 3; ++axis) {
    header.set_real(cell_lengths + axis, info.pixel_size.value_or(0) * header.integer(mx + axis));
    header.set_real(cell_angles + axis, 90);
    header.words[axes + axis] = axis + 1;
  }
  return create_sections(file, info, header);
}

}  // namespace fdht::io
