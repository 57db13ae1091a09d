#include "io/map.hpp"

#include <algorithm>
#include <climits>
#include <cstring>

#include "io/formats.hpp"
#include "io/npy_header.hpp"
#include "io/star.hpp"

namespace fdht::io {
namespace {

constexpr std::string_view give_a_map = "give a three-dimensional map, as MRC, NPY or TIFF";
/// A judgement: a length of this many Å, 10 cm, is garbage in the header.
constexpr double absurd_length = 1e9;

bool is_named_map(const Path& path) {
  const Path plain = path.extension() == ".gz" ? path.stem() : path;
  return lower_case(plain.extension().string()) == ".map";
}

std::array<int, 3> stored_axes(const Path& path, const mrc::Header& header) {
  const std::array order = {header.integer(mrc::axes + 2), header.integer(mrc::axes + 1),
                            header.integer(mrc::axes)};
  if (order == std::array{0, 0, 0}) return MapGrid{}.axes;
  if (!std::ranges::is_permutation(order, std::array{1, 2, 3})) {
    fail(path, "its axis order (mapc, mapr, maps) is ", order[2], ", ", order[1], ", ", order[0],
         ", but must name each of 1, 2 and 3; repair the header");
  }
  return {order[0] - 1, order[1] - 1, order[2] - 1};
}

/// Returns the cell's lengths over its sampling, in Å. A size that is missing along y or z is taken
/// from x.
std::optional<std::array<double, 3>> stored_voxel_size(const mrc::Header& header,
                                                       const MapGrid& grid) {
  std::array<double, 3> sizes{};
  for (int axis = 0; axis < 3; ++axis) {
    const int sampling = header.integer(mrc::mx + axis);
    const double size = header.real(mrc::cell_lengths + axis) /
                        (sampling > 0 ? sampling : static_cast<double>(grid.sides()[axis]));
    sizes[axis] = size >= 1e-6 && size < absurd_length ? mrc::to_six_decimals(size) : sizes[0];
    if (sizes[axis] == 0) return {};
  }
  return sizes;
}

/// Returns the origin in Å as ChimeraX takes it: from the origin fields, or else from the indices
/// of the first voxel.
std::array<double, 3> stored_origin(const mrc::Header& header, const MapGrid& grid) {
  std::array<double, 3> origin{};
  for (int axis = 0; axis < 3; ++axis) origin[axis] = header.real(mrc::origin + axis);
  const bool is_sane =
      std::ranges::all_of(origin, [](double value) { return std::abs(value) < absurd_length; });
  if (is_sane && origin != std::array<double, 3>{}) return origin;
  for (int i = 0; i < 3; ++i)
    origin[grid.axes[i]] = header.integer(mrc::starts + 2 - i) * (*grid.voxel_size)[grid.axes[i]];
  return origin;
}

void set_voxel_size(mrc::Header& header, const MapGrid& grid) {
  for (int axis = 0; axis < 3; ++axis) {
    header.words[mrc::mx + axis] = grid.sides()[axis];
    header.set_real(
        mrc::cell_lengths + axis,
        grid.voxel_size ? (*grid.voxel_size)[axis] * header.integer(mrc::mx + axis) : 0);
  }
}

MapInfo mrc_map_info(const Path& path, mrc::Header header, const StackInfo& sections,
                     std::optional<double> voxel_size) {
  const int space_group = header.integer(mrc::space_group);
  const int sampling = header.integer(mrc::mz);
  // MRC2014 marks a stack of volumes by adding 400 to the space group.
  if (space_group > 400 && sampling > 0 && sampling < header.integer(mrc::nz))
    fail(path, "it is a stack of volumes, of ", sampling, " sections each; give one at a time");
  const bool is_marked_as_images = space_group == 0 && sampling == 1;
  const bool is_a_cube = sections.count == sections.rows && sections.count == sections.columns;
  if (lower_case(path.extension().string()) == ".mrcs")
    fail(path, "it is a stack of ", sections.summary(), ", by its extension; ", give_a_map,
         ", or if this is one, name it .mrc");
  if (is_marked_as_images && !is_a_cube)
    fail(path, "it is a stack of ", sections.summary(), ", by its header; ", give_a_map,
         ", or if this is one, set its space group (ispg) to 1");

  MapInfo info{{{sections.count, sections.rows, sections.columns}, stored_axes(path, header)}};
  if (is_marked_as_images) info.claim = detail::Claim::images;
  if (sections.seems_a_volume) info.claim = detail::Claim::volume;
  // With a sampling of 1, programs write the length of one voxel along z, or of all, or 0. So it is
  // ignored.
  if (sampling == 1) header.set_real(mrc::cell_lengths + 2, 0);
  const auto stored = stored_voxel_size(header, info.grid);
  info.grid.voxel_size = voxel_size ? std::array{*voxel_size, *voxel_size, *voxel_size} : stored;
  if (info.grid.voxel_size) info.grid.origin = stored_origin(header, info.grid);
  if (info.grid.voxel_size != stored ||
      header.real(mrc::cell_lengths + 1) * header.real(mrc::cell_lengths + 2) == 0 || sampling <= 0)
    set_voxel_size(header, info.grid);

  std::array<double, 3> angles{};
  for (int axis = 0; axis < 3; ++axis) {
    angles[axis] = header.real(mrc::cell_angles + axis);
    if (!(angles[axis] > 0 && angles[axis] < 180))
      header.set_real(mrc::cell_angles + axis, angles[axis] = 90);
  }
  // A judgement: this many degrees move a corner of a box of 500 voxels by less than half a voxel.
  constexpr double most_skew = 0.05;
  if (std::ranges::any_of(angles, [](double angle) { return std::abs(angle - 90) > most_skew; }))
    info.skew = angles;
  info.header = header;
  info.is_ccp4 = is_named_map(path);
  return info;
}

mrc::Header header_for(const MapInfo& info) {
  mrc::Header header = info.header.value_or(mrc::Header());
  if (!info.header) {
    set_voxel_size(header, info.grid);
    for (int axis = 0; axis < 3; ++axis) {
      header.set_real(mrc::cell_angles + axis, 90);
      header.set_real(mrc::origin + axis, info.grid.origin[axis]);
    }
  }
  for (int i = 0; i < 3; ++i) header.words[mrc::axes + 2 - i] = info.grid.axes[i] + 1;
  // The extended header, and what programs keep in the spare words, described other data.
  std::fill(&header.words[mrc::extended_bytes], &header.words[mrc::origin], 0);
  header.words[mrc::space_group] = 1;
  if (header.big_endian) {
    for (std::uint32_t& letters : std::span(header.words).subspan(mrc::labels))
      letters = __builtin_bswap32(letters);
  }
  return header;
}

/// Makes a viewer put the output where it put the map that gave it its header. ChimeraX places a
/// .map file by its start indices alone, and an .mrc file by its origin if that is not 0.
void keep_in_place(const Path& path, const MapInfo& info, mrc::Header& header, const Warn& warn) {
  const MapGrid& grid = info.grid;
  if (!grid.voxel_size || info.is_ccp4 == is_named_map(path)) return;
  double furthest = 0;
  for (int i = 0; i < 3; ++i) {
    const double start = grid.origin[grid.axes[i]] / (*grid.voxel_size)[grid.axes[i]];
    const int word = mrc::starts + 2 - i;
    if (!info.is_ccp4)
      header.words[word] =
          static_cast<int>(std::clamp<double>(std::round(start), INT_MIN, INT_MAX));
    furthest = std::max(furthest, std::abs(start - header.integer(word)));
  }
  constexpr double unnoticed = 0.01;  // A judgement, in voxels. It allows for rounding in headers.
  if (furthest <= unnoticed) return;
  if (info.is_ccp4) {
    warn(text(path.string(), ": it takes the header of a .map file whose origin and start indices ",
              "differ by ", detail::rounded(furthest),
              " voxels; ChimeraX places a .map file by the indices and an .mrc file by the origin, "
              "so name the output .map"));
  } else {
    warn(text(path.string(), ": its origin is no whole number of voxels, and ChimeraX places a ",
              ".map file by its start indices alone, which are off by up to ",
              detail::rounded(furthest, 2), " voxels; name the output .mrc"));
  }
}

/// Makes the header describe the same place with the axes in the order 1, 2, 3.
void set_usual_order(mrc::Header& header, const MapGrid& grid) {
  const mrc::Header stored = header;
  for (int i = 0; i < 3; ++i) {
    header.words[mrc::starts + grid.axes[i]] = stored.words[mrc::starts + 2 - i];
    header.words[mrc::axes + i] = i + 1;
  }
}

/// Appends the values as [z][y][x].
template <class Real>
void append_in_usual_order(StackWriter& writer, const MapGrid& grid, std::span<const Real> values,
                           Channels channels) {
  const auto [width, height, depth] = grid.sides();
  const auto [across, down, deep] = grid.strides();
  const auto parts = static_cast<std::size_t>(channels);
  std::vector<Real> section(height * width * parts);
  for (std::size_t z = 0; z < depth; ++z) {
    for (std::size_t y = 0; y < height; ++y) {
      for (std::size_t x = 0; x < width; ++x)
        std::copy_n(&values[(z * deep + y * down + x * across) * parts], parts,
                    &section[(y * width + x) * parts]);
    }
    writer.append(section);
  }
}

}  // namespace

std::array<std::size_t, 3> MapGrid::sides() const {
  std::array<std::size_t, 3> lengths{};
  for (int i = 0; i < 3; ++i) lengths[axes[i]] = shape[i];
  return lengths;
}

std::array<std::size_t, 3> MapGrid::strides() const {
  std::array<std::size_t, 3> steps{};
  for (std::size_t i = 3, step = 1; i-- > 0; step *= shape[i]) steps[axes[i]] = step;
  return steps;
}

void MapInfo::assume_voxel_size(double size) {
  grid.voxel_size = {size, size, size};
  if (!header) return;
  grid.origin = stored_origin(*header, grid);
  set_voxel_size(*header, grid);
}

MapFile open_map(const Path& path, std::optional<double> voxel_size, const Warn& warn) {
  auto file = std::make_unique<InputFile>(path);
  const Format format = recognize(*file);
  if (format >= Format::star)
    fail(path, "it is a ", format_name(format), " file, which lists images; ", give_a_map);
  if (format == Format::npy) {
    if (const std::size_t axes = NpyHeader(*file).shape().size(); axes != 3)
      fail(path, "its array has ", axes, " axes, but a map has 3; give one map");
  }
  const std::optional<mrc::Header> header =
      format == Format::mrc ? std::optional(mrc::read_header(*file)) : std::nullopt;
  std::unique_ptr<Stack> sections =
      header ? mrc::open_sections(std::move(file), *header, warn) : open_stack(path, warn);
  const StackInfo& stack = sections->info;
  if (stack.count < 2 || stack.channels != Channels::grey)
    fail(path, "it holds ", stack.summary(), "; ", give_a_map, ", of real values");
  if (header) return {mrc_map_info(path, *header, stack, voxel_size), std::move(sections)};

  MapInfo info{{{stack.count, stack.rows, stack.columns}}};
  if (const std::optional<double> size = voxel_size ? voxel_size : stack.pixel_size)
    info.assume_voxel_size(*size);
  return {info, std::move(sections)};
}

bool names_a_map(const Path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".mrc" || extension == ".map" || extension == ".npy";
}

Format map_format(const Path& path) {
  if (!names_a_map(path)) {
    detail::reject("the extension of ", path.string(),
                   " names no format for a map; use .mrc, .map or .npy");
  }
  return format_of_name(path).value_or(Format::mrc);
}

template <class Real>
void write_map(OutputFile& file, const MapInfo& info, std::span<const Real> values,
               const Warn& warn, Channels channels, AxisOrder order) {
  const auto [width, height, depth] = info.grid.sides();
  const std::array usual_shape = {depth, height, width};
  if (map_format(file.path()) == Format::npy) {
    return append_in_usual_order(*create_npy(file, usual_shape, native_type<Real>, channels),
                                 info.grid, values, channels);
  }
  mrc::Header header = header_for(info);
  keep_in_place(file.path(), info, header, warn);
  const bool reorders = order == AxisOrder::usual && info.grid.axes != MapGrid{}.axes;
  if (reorders) set_usual_order(header, info.grid);
  const auto [sections, rows, columns] = reorders ? usual_shape : info.grid.shape;
  const auto writer =
      mrc::create_sections(file, {Format::mrc, sections, rows, columns, native_type<Real>}, header);
  reorders ? append_in_usual_order(*writer, info.grid, values, channels) : writer->append(values);
  writer->finish();
}

template void write_map(OutputFile&, const MapInfo&, std::span<const float>, const Warn&, Channels,
                        AxisOrder);
template void write_map(OutputFile&, const MapInfo&, std::span<const double>, const Warn&, Channels,
                        AxisOrder);

}  // namespace fdht::io
