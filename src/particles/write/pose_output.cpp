#include "particles/write/pose_output.hpp"

#include "particles/write/star_output.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// The image's rlnImageName, relative to the working folder as RELION expects. It is empty if the
/// old row has that name already.
std::string stored_name(const ParticleSet& set, std::size_t image, bool keeps_rows) {
  const auto [number, stack] = stored_image(set, image);
  if (keeps_rows) {
    const auto [table, row] = set.particle(image);
    if (table.files().dialect == TableFiles::relion &&
        Path(table.stacks()[table.image(row).stack]).lexically_normal() == stack.lexically_normal())
      return "";
  }
  return image_name(number, stack);
}

/// The pixel size in Å that the new file gives this image, or 1 if there is none.
double written_pixel_size(const ParticleSet& set, std::size_t image, bool keeps_rows) {
  const Source& source = set.source();
  const double usual = source.stored_pixel_size().value_or(1);
  if (!keeps_rows || source.overrides_pixel_size()) return usual;
  const auto [table, row] = set.particle(image);
  return table.pixel_size(row).value_or(usual);
}

/// Writes rows for images that have no table.
void write_bare(const ParticleSet& set, const std::vector<NewColumn>& columns,
                io::OutputFile& file) {
  std::string lines;
  const std::optional<double> pixel_size = set.source().stored_pixel_size();
  if (pixel_size) lines = bare_optics(*pixel_size, set.stored_size());
  lines += "data_particles\n\nloop_\n_rlnImageName #1\n";
  int labels = 1;
  for (const NewColumn& column : columns) lines += text("_", column.label, " #", ++labels, "\n");
  if (pixel_size) lines += text("_rlnOpticsGroup #", ++labels, "\n");
  for (std::size_t image = 0; image < set.count(); ++image) {
    lines += stored_name(set, image, /*keeps_rows=*/false);
    for (const NewColumn& column : columns) lines.append(" ").append(column.value(image));
    lines += pixel_size ? " 1\n" : "\n";
    if (lines.size() > 1 << 20) file.append(std::exchange(lines, ""));
  }
  file.append(lines);
}

}  // namespace

std::string bare_optics(double pixel_size, std::size_t size) {
  return text(
      "# version 30001\n\ndata_optics\n\nloop_\n_rlnOpticsGroup #1\n_rlnOpticsGroupName #2\n"
      "_rlnImagePixelSize #3\n_rlnImageSize #4\n_rlnImageDimensionality #5\n_rlnVoltage #6\n"
      "_rlnSphericalAberration #7\n1 opticsGroup1 ",
      rounded(pixel_size, 7), " ", size, " 2 300 2.7\n\n# version 30001\n\n");
}

void check_pose_output(const ParticleSet& set, Reporter& reporter) {
  const Source& source = set.source();
  for (const Source::StackFile& stack : source.stacks()) image_name(1, stack.path);
  if (!source.pixel_size())
    reporter.note(
        "there is no pixel size, so lengths are in pixels; for files that RELION can read, give "
        "`pixel_size`");
  if (has_one_table_of_rows(source)) {
    warn_of_unshared_labels(source, reporter);
  } else if (!source.tables().empty()) {
    reporter.warn(
        "the new STAR file has only the images' names and poses, since the inputs cannot be joined "
        "into one table; process them apart to keep their CTFs and other columns");
  }
}

void write_poses(const ParticleSet& set, const std::function<Placement(std::size_t)>& placement,
                 std::vector<NewColumn> columns, io::OutputFile& file, Reporter& reporter) {
  const Source& source = set.source();
  const bool keeps_rows = has_one_table_of_rows(source);
  StarUpdates updates{.describes_stored = true};
  const auto add = [&](const char* label, auto value) {
    updates.columns.push_back(
        {label, [&, value](std::size_t image) { return io::star_number(value(image)); }});
  };
  add("rlnAngleRot", [&](std::size_t image) { return placement(image).rot / radians(1); });
  add("rlnAngleTilt", [&](std::size_t image) { return placement(image).tilt / radians(1); });
  add("rlnAnglePsi", [&](std::size_t image) { return placement(image).psi / radians(1); });

  // Since 3.1, RELION has optics groups and origins in Å.
  const bool is_old = keeps_rows && !source.tables().front().has_optics_rows();
  const auto add_origins = [&](const char* x, const char* y, bool in_pixels, bool is_wanted) {
    if (!is_wanted) return void(updates.dropped.insert(updates.dropped.end(), {x, y}));
    const auto scale = [&, in_pixels](std::size_t image) {
      return source.box_scale() * (in_pixels ? 1 : written_pixel_size(set, image, keeps_rows));
    };
    add(x,
        [&, scale](std::size_t image) { return scale(image) * placement(image).origin.columns; });
    add(y, [&, scale](std::size_t image) { return scale(image) * placement(image).origin.rows; });
  };
  add_origins("rlnOriginXAngst", "rlnOriginYAngst", false, source.pixel_size().has_value());
  add_origins("rlnOriginX", "rlnOriginY", true, is_old || !source.pixel_size());
  updates.columns.push_back({"rlnClassNumber", [&](std::size_t image) {
                               return std::to_string(placement(image).class_number);
                             }});
  std::ranges::move(columns, std::back_inserter(updates.columns));

  if (!keeps_rows) return write_bare(set, updates.columns, file);
  write_star(
      set, updates, [&](std::size_t image) { return stored_name(set, image, keeps_rows); }, file,
      reporter);
}

}  // namespace fdht::detail
