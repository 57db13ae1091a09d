#include "particles/write/cs_output.hpp"

#include <algorithm>
#include <set>

#include "io/record_writer.hpp"
#include "particles/tables/dialects/cs_records.hpp"
#include "particles/tables/identity.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

using RecordFields = std::vector<io::RecordField>;
using RowNumbers = std::span<const std::size_t>;

/// A field with one number in each record, which is value(i).
template <class Number>
io::RecordField number_field(const char* name, const auto& value) {
  return {name, text(std::is_integral_v<Number> ? "'<u" : "'<f", sizeof(Number), "'"),
          [value](std::size_t i, std::string& bytes) {
            const auto number = static_cast<Number>(value(i));
            bytes += io::as_bytes(&number, 1);
          }};
}

template <class Number>
io::RecordField pair_field(const char* name, const auto& first, const auto& second) {
  const io::RecordField one = number_field<Number>(name, first);
  const io::RecordField two = number_field<Number>(name, second);
  return {name, one.type + ",(2,)", [one, two](std::size_t i, std::string& bytes) {
            one.append(i, bytes);
            two.append(i, bytes);
          }};
}

/// Returns a function that gives the pixel size of row i. Without one, lengths are in pixels.
auto pixel_sizes(const ParticleTable& table, RowNumbers rows) {
  return [&table, rows](std::size_t i) { return table.pixel_size(rows[i]).value_or(1); };
}

/// The fields that the slot had before describe another alignment, so they all go.
void replace_alignments(const ParticleTable& table, RowNumbers rows, const RowPoses& poses,
                        RecordFields& fields) {
  std::erase_if(
      fields, [](const io::RecordField& field) { return field.name.starts_with("alignments2D/"); });
  // The rows have only their best class, and no scale that cryoSPARC could use.
  const auto one = [](std::size_t /*i*/) { return 1; };
  fields.push_back(number_field<float>("alignments2D/alpha", one));
  // cryoSPARC has no number for a particle without a class.
  if (!poses.classes.empty() && std::ranges::min(poses.classes) > 0) {
    fields.push_back(number_field<float>("alignments2D/class_posterior", one));
    fields.push_back(number_field<std::uint32_t>(
        "alignments2D/class", [&poses](std::size_t i) { return poses.classes[i] - 1; }));
  }
  if (!poses.angles.empty()) {
    fields.push_back(number_field<float>(
        "alignments2D/pose", [&poses](std::size_t i) { return radians(poses.angles[i][2]); }));
  }
  if (poses.origins.empty()) return;
  fields.push_back(pair_field<float>(
      "alignments2D/shift", [&poses](std::size_t i) { return poses.origins[i].columns; },
      [&poses](std::size_t i) { return poses.origins[i].rows; }));
  fields.push_back(number_field<float>("alignments2D/psize_A", pixel_sizes(table, rows)));
}

/// The fields of the files that `records` joins. `reached` counts the records that it has passed.
RecordFields copied_fields(CsRecords& records, std::size_t& reached, RowNumbers rows) {
  RecordFields fields;
  std::set<std::string> names;
  for (const io::Records* const file : records.files()) {
    for (const std::string& name : file->names()) {
      if (!names.insert(name).second) continue;
      const io::Records* const from = records.file_with(name) ? records.file_with(name) : file;
      const io::Records::Field* const field = &from->field(name);
      fields.push_back({name, field->type, [&, rows, from, field](std::size_t i, std::string& out) {
                          for (; reached <= rows[i]; ++reached) records.advance();
                          out += from->stored(*field);
                        }});
    }
  }
  return fields;
}

io::RecordField uid_field(const ParticleTable& table, RowNumbers rows) {
  if (!table.has_label(uid_label)) {
    fail(table.path(), "it has no ", uid_label, ", so a .cs file would have no uids; give ",
         "cryoSPARC's file of these particles as `original`, or write a .star file");
  }
  const std::vector<std::uint64_t> all = read_uids(table);
  std::vector<std::uint64_t> uids;
  for (const std::size_t row : rows) uids.push_back(all[row]);
  std::vector<std::uint64_t> sorted = uids;
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    fail(table.path(), "it has uid ", *twice,
         " more than once, which a .cs file may not; leave out the repeats with `unique=true`");
  }
  return number_field<std::uint64_t>("uid", [uids](std::size_t i) { return uids[i]; });
}

void add_images(const ParticleTable& table, RowNumbers rows, const std::vector<Path>& renamed,
                RecordFields& fields) {
  std::vector<std::string> stacks = table.stacks();
  if (!renamed.empty()) stacks.assign(renamed.begin(), renamed.end());
  const std::size_t width = std::ranges::max(stacks, {}, &std::string::size).size() + 1;
  fields.push_back({"blob/path", text("'|S", width, "'"),
                    [&table, rows, stacks, width](std::size_t i, std::string& out) {
                      const std::string& path = stacks[table.image(rows[i]).stack];
                      out.append(path).append(width - path.size(), '\0');
                    }});
  fields.push_back(number_field<std::uint32_t>("blob/idx", [&table, rows](std::size_t i) {
    return std::max(table.image(rows[i]).number, 1U) - 1;
  }));
  if (table.has_label("rlnImageSize")) {
    const auto side = [&table, rows](std::size_t i) {
      return std::clamp(table.box_size(rows[i]).value_or(0), 0.0, 1e9);
    };
    fields.push_back(pair_field<std::uint32_t>("blob/shape", side, side));
  }
  if (table.pixel_size(rows[0]))
    fields.push_back(number_field<float>("blob/psize_A", pixel_sizes(table, rows)));
}

void add_ctfs(const ParticleTable& table, RowNumbers rows, RecordFields& fields) {
  const auto add = [&](const char* name, auto value) {
    fields.push_back(number_field<float>(
        name, [&table, rows, value](std::size_t i) { return value(table.ctf(rows[i], 1)); }));
  };
  fields.push_back(number_field<std::uint32_t>("ctf/exp_group_id", [&table, rows](std::size_t i) {
    return std::max(table.optics_group(rows[i]).value_or(1), 1) - 1;
  }));
  add("ctf/accel_kv", [](const Ctf& ctf) { return ctf.voltage; });
  add("ctf/cs_mm", [](const Ctf& ctf) { return ctf.cs; });
  add("ctf/amp_contrast", [](const Ctf& ctf) { return ctf.amplitude_contrast; });
  add("ctf/df1_A", [](const Ctf& ctf) { return ctf.defocus + ctf.astigmatism; });
  add("ctf/df2_A", [](const Ctf& ctf) { return ctf.defocus - ctf.astigmatism; });
  add("ctf/df_angle_rad", [](const Ctf& ctf) { return radians(ctf.astigmatism_angle); });
  add("ctf/phase_shift_rad", [](const Ctf& ctf) { return radians(ctf.phase_shift); });
  add("ctf/scale", [](const Ctf& ctf) { return ctf.scale; });
  add("ctf/bfactor", [](const Ctf& ctf) { return ctf.b_factor; });
}

RecordFields converted_fields(const ParticleTable& table, RowNumbers rows,
                              const std::vector<Path>& stacks, Reporter& reporter) {
  RecordFields fields = {uid_field(table, rows)};
  add_images(table, rows, stacks, fields);
  if (!table.has_defocus()) return fields;
  if (std::ranges::all_of(rows, [&](auto row) { return table.ctf_state(row) == CtfState::raw; })) {
    add_ctfs(table, rows, fields);
  } else {
    reporter.warn(text("the .cs file gets no CTFs, since it cannot say that the images of ",
                       table.path().string(), " are corrected already; for the raw images, give ",
                       "cryoSPARC's file as `original`"));
  }
  return fields;
}

}  // namespace

void warn_of_lost_views(const ParticleTable& table, Reporter& reporter) {
  reporter.warn(text("the .cs file does not get the 3-D poses of ", table.path().string(),
                     "; to keep them, write a .star file"));
}

void write_cs_rows(const ParticleTable& table, std::span<const std::size_t> rows,
                   const RowChanges& changed, io::OutputFile& file, Reporter& reporter) {
  std::optional<CsRecords> records;
  std::size_t reached = 0;
  if (table.files().dialect == TableFiles::cryosparc) records.emplace(table.files());
  RecordFields fields = records ? copied_fields(*records, reached, rows)
                                : converted_fields(table, rows, changed.stacks, reporter);
  const RowPoses written =
      records || !changed.poses.empty() ? changed.poses : poses_of_rows(table, rows);
  if (written.has_views) {
    warn_of_lost_views(table, reporter);
  } else if (!written.empty()) {
    replace_alignments(table, rows, written, fields);
  }
  io::write_records(fields, rows.size(), file);
  if (records) table.require_unchanged(*table.reread());
}

}  // namespace fdht::detail
