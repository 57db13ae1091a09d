// The command select: keeps the particles of some classes.
#include "io/index_pickle.hpp"
#include "job/job.hpp"
#include "particles/passes/run_files.hpp"
#include "particles/passes/select/carried_poses.hpp"
#include "particles/passes/select/classes.hpp"
#include "particles/passes/select/duplicates.hpp"
#include "particles/passes/select/original_stacks.hpp"
#include "particles/set/set.hpp"
#include "particles/write/cs_output.hpp"
#include "support/limits.hpp"

namespace fdht::detail::class2d {
namespace {

TableFiles table_to_select_from(const Path& data, const char* wanted, Reporter& reporter) {
  io::InputFile file(data);
  const io::Format format = io::recognize(file);
  if (format == io::Format::cs) return cryosparc_files(data, {}, reporter).value();
  if (format == io::Format::cs_group) return cryosparc_group_files(data);
  if (format != io::Format::star) fail(data, "it is no STAR file or .cs file; name ", wanted);
  TableFiles files = star_files(data, {});
  // The reader would ask for the option `stack`, which select does not have.
  for (io::StarReader reader(data); files.dialect == TableFiles::cistem && reader.next_table();) {
    const io::StarTable& table = reader.table();
    if (table.column("cisTEMPositionInStack") && !table.column("cisTEMStackFilename")) {
      fail(data,
           "it has no cisTEMStackFilename; add that column, or convert the table first with "
           "downsample, which can be given its stack");
    }
  }
  return files;
}

enum class SelectionFormat { none, star, cs, indices };

SelectionFormat selection_format(const Path& output) {
  if (output.empty()) return SelectionFormat::none;
  const std::string extension = io::lower_case(output.extension().string());
  if (extension == ".star") return SelectionFormat::star;
  if (extension == ".cs") return SelectionFormat::cs;
  if (extension == ".pkl") return SelectionFormat::indices;
  reject("the output ", output.string(),
         " must end in .star for RELION, .cs for cryoSPARC, or .pkl for cryoDRGN's indices");
}

void check_options(const SelectOptions& choice) {
  if (!judges_classes(choice) && !choice.unique && choice.original.empty()) {
    reject(
        "give at least one of `keep`, `drop`, `min_count`, `resolution` and `good=true`, or else "
        "`unique=true` or `original`");
  }
  check_ranges("`keep`", choice.keep);
  check_ranges("`drop`", choice.drop);
  require_positive("`min_count`", choice.min_count);
  require_positive("`resolution`", choice.resolution);
}

void protect_table(const ParticleTable& table, io::Outputs& outputs) {
  outputs.protect({table.path()});
  outputs.protect(table.files().passthroughs);
}

void report_kept(const Selection& kept, const ParticleTable& table, const Reporter& reporter) {
  std::vector<std::string> names;
  for (const int number : kept.classes) names.push_back(text(number));
  reporter.note(text("kept ", kept.indices.size(), " of ", counted(table.size(), "particle"),
                     names.empty()       ? ""
                     : names.size() == 1 ? ", in class "
                                         : ", in classes ",
                     listed(names)));
}

RowChanges changes_to_original(const ParticleTable& run, const ParticleTable& original,
                               const Matches& matches, SelectionFormat format, Reporter& reporter) {
  RowChanges changes;
  if (format != SelectionFormat::star && format != SelectionFormat::cs) return changes;
  if (format == SelectionFormat::cs && run.has_views()) {
    warn_of_lost_views(run, reporter);
  } else {
    changes.poses = carried_poses(run, original, matches, reporter);
  }
  // cryoSPARC's own records keep their paths, which start at its project.
  if (format == SelectionFormat::star || original.files().dialect != TableFiles::cryosparc)
    changes.stacks = original_stacks(run, original, matches, reporter);
  return changes;
}

void write_indices(const ParticleTable& table, const std::vector<std::size_t>& rows,
                   bool is_original, io::OutputFile& file, const Reporter& reporter) {
  io::write_index_pickle(rows, file);
  reporter.note(
      text("the indices count from 0 among the ", counted(table.size(), "row"), " of ",
           table.path().string(),
           is_original ? "" : "; if cryoDRGN reads another table, give it as `original`"));
}

}  // namespace
}  // namespace fdht::detail::class2d

namespace fdht {

Selection select(const io::Path& run, const Output& output, const SelectOptions& options,
                 const Monitor& monitor) {
  using namespace detail;
  using namespace detail::class2d;
  check_options(options);
  const SelectionFormat format = selection_format(output.path);
  Job job(monitor, output);
  Reporter& reporter = job.reporter;
  const auto [data, model, optimiser, prefix] = run_files(run, reporter);
  const ParticleTable table(
      table_to_select_from(data, "the particles of a classification", reporter), {}, reporter);
  std::optional<ParticleTable> original;
  if (!options.original.empty()) {
    original.emplace(
        table_to_select_from(options.original, "the table of the original particles", reporter),
        ParticleOptions{}, reporter);
    protect_table(*original, job.outputs);
  }
  protect_table(table, job.outputs);
  job.outputs.protect({data, model, optimiser, options.original});
  io::OutputFile* const file = output.path.empty() ? nullptr : &job.outputs.create(output.path);

  Selection kept = select_classes(table, model, options, reporter);
  if (options.unique) remove_duplicates(table, exists(model), kept.indices, reporter);
  report_kept(kept, table, reporter);
  kept.table = original ? options.original : data;
  RowChanges changes;
  if (original) {
    const Matches matches = match_rows(table, kept.indices, *original, reporter);
    kept.indices = matches.original_rows;
    changes = changes_to_original(table, *original, matches, format, reporter);
  }

  const ParticleTable& source = original ? *original : table;
  if (format == SelectionFormat::star)
    write_star_rows(source, kept.indices, changes, *file, reporter);
  if (format == SelectionFormat::cs) write_cs_rows(source, kept.indices, changes, *file, reporter);
  if (format == SelectionFormat::indices)
    write_indices(source, kept.indices, original.has_value(), *file, reporter);
  job.commit();
  return kept;
}

}  // namespace fdht
