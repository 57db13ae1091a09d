// The command flip-hand: mirrors a map, or a run's maps together with its poses.
//
// The mirror is the inversion through the centre voxel. That commutes with every rotation, so a
// point group stays on its axes, and each projection is only turned by 180° in its own plane.
#include "draw/surface.hpp"
#include "fdht/commands.hpp"
#include "maps/cubes.hpp"
#include "particles/passes/common/run_output.hpp"
#include "particles/write/pose_output.hpp"

namespace fdht::detail {
namespace {

/// Reads the map, inverts it in place and writes it under its own header.
template <class Real>
void write_inverted(Map<Real>& map, io::OutputFile& file, Reporter& reporter) {
  reporter.poll();
  map.read(reporter);
  const Shape3 shape = map.info.grid.shape;
  // The first plane of an even box has no opposite, so it stands for its own periodic copy.
  const auto opposite = [&](int axis, std::size_t i) {
    return (shape[axis] / 2 * 2 - i) % shape[axis];
  };
  for (std::size_t i = 0, voxel = 0; i < shape[0]; ++i) {
    for (std::size_t j = 0; j < shape[1]; ++j) {
      const std::size_t row = (opposite(0, i) * shape[1] + opposite(1, j)) * shape[2];
      for (std::size_t k = 0; k < shape[2]; ++k, ++voxel) {
        if (const std::size_t other = row + opposite(2, k); voxel < other)
          std::swap(map.values[voxel], map.values[other]);
      }
    }
  }
  // RELION ignores the order of axes, and could take any other for the opposite hand.
  io::write_map<Real>(file, map.info, map.values, reporter.warner(), io::Channels::grey,
                      io::AxisOrder::usual);
}

template <class Real>
void flip_one_map(const Path& input, const Path& output, Job& job) {
  Map<Real> map({input}, job);
  write_inverted(map, job.outputs.create(output), job.reporter);
  job.commit();
}

/// Returns the ends of the names of the maps that a run may have. The first one is required.
std::vector<std::string> run_map_suffixes(const Path& prefix) {
  std::vector<std::string> suffixes = {"_class001.mrc", "_half1_class001_unfil.mrc",
                                       "_half2_class001_unfil.mrc", "_mask.mrc"};
  // The poses of RELION's 3-D classification refer to several maps.
  for (std::size_t number = 2;; ++number) {
    const std::string suffix = text("_class", padded(number, 3), ".mrc");
    if (!exists(with_suffix(prefix, suffix))) return suffixes;
    suffixes.push_back(suffix);
  }
}

NewColumn half_turned_column(const ParticleTable& table, const std::string& label) {
  std::vector<std::string> angles =
      table.has_label(label) ? table.texts(label) : std::vector<std::string>(table.size(), "0");
  for (std::size_t row = 0; row < angles.size(); ++row) {
    const std::optional<double> angle = io::parse_number(angles[row]);
    if (!angle) {
      fail(table.path(), "particle ", row + 1, " has '", angles[row].substr(0, 40), "' for ", label,
           "; write a finite number");
    }
    // RELION marks an unset angle with -999, and an unset prior with 999.
    if (std::abs(*angle) != 999) angles[row] = io::star_number(std::remainder(*angle + 180, 360));
  }
  return {label, [angles = std::move(angles)](std::size_t row) { return angles[row]; }};
}

void write_flipped_poses(const ParticleTable& table, io::OutputFile& file) {
  if (!table.has_label("rlnAngleRot") && !table.has_label("rlnAngleTilt")) {
    fail(table.path(), "it has no 3-D poses, since it lacks rlnAngleRot and rlnAngleTilt; ",
         "to mirror only a map, name that map");
  }
  StarChanges changes{table.size(), [](std::size_t row) { return row; },
                      [](std::size_t /*row*/) { return NewRow{}; }};
  const bool has_prior = table.has_label("rlnAnglePsiPrior");
  if (has_prior) changes.columns.push_back(half_turned_column(table, "rlnAnglePsiPrior"));
  if (!has_prior || table.has_label("rlnAnglePsi"))
    changes.columns.push_back(half_turned_column(table, "rlnAnglePsi"));
  rewrite_star(table, changes, file);
}

void draw_flipped_map(const Map<float>& map, io::OutputFile& file, int threads) {
  const Voxels voxels = in_usual_order(map);
  io::write_map_views(file, {voxels.values.data(), voxels.lattice.shape},
                      {.title = "The map with its hand flipped",
                       .voxel_size = voxels.lattice.spacing[2],
                       .unit = map.info.grid.voxel_size ? "Å" : "pixels",
                       .threads = threads});
}

void flip_run(const Path& prefix, const Path& output, int threads, Job& job) {
  check_prefix(output);
  const Path data = with_suffix(prefix, data_suffix);
  const ParticleTable table(star_files(data, {}), {}, job.reporter);
  job.outputs.protect({data});

  const std::vector<std::string> suffixes = run_map_suffixes(prefix);
  std::vector<std::pair<Map<float>, Path>> maps;
  for (const std::string& suffix : suffixes) {
    const Path from = with_suffix(prefix, suffix), to = with_suffix(output, suffix);
    if (exists(from)) {
      maps.emplace_back(Map<float>({from}, job), to);
    } else if (maps.empty()) {
      io::fail_with(ENOENT, from, "the run's map is missing; give a finished run, or one map");
    } else if (exists(to)) {
      job.reporter.warn(text(to.string(), ": it is left as it is, and is not from this run"));
    }
  }

  if (const Path page = with_suffix(output, report_suffix); exists(page)) {
    job.reporter.warn(
        text(page.string(), ": it shows an earlier map; make it anew with fdht report"));
  }

  const RunFolder folder(job, output);
  std::vector<io::OutputFile*> files;
  files.reserve(maps.size());
  for (const auto& [map, path] : maps) files.push_back(&job.outputs.create(path));
  const Shape3 shape = maps[0].first.info.grid.shape;
  io::OutputFile* const picture = shape == Shape3{shape[0], shape[0], shape[0]}
                                      ? &job.outputs.create(with_suffix(output, "_map.png"))
                                      : nullptr;
  write_flipped_poses(table, job.outputs.create(with_suffix(output, data_suffix)));
  for (std::size_t i = 0; i < maps.size(); ++i) {
    Map<float> map = std::move(maps[i].first);  // Only one is in memory at a time.
    write_inverted(map, *files[i], job.reporter);
    if (i == 0 && picture != nullptr) draw_flipped_map(map, *picture, threads);
  }
  job.commit();
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void commands::flip_hand(const io::Path& input, const Output& output,
                         const FlipHandOptions& options, const Monitor& monitor) {
  using namespace detail;
  const int threads = checked_threads("flip-hand", options.threads);
  Job job(monitor, output);
  if (const std::string& name = input.native(); name.ends_with(data_suffix))
    return flip_run(name.substr(0, name.size() - data_suffix.size()), output.path, threads, job);
  if (!is_regular_file(input) && exists(with_suffix(input, data_suffix)))
    return flip_run(input, output.path, threads, job);
  if (!exists(input) || is_directory(input)) {
    io::fail_with(ENOENT, input,
                  text("it is neither a map nor the start of a run's names; give a map, or a file ",
                       "that ends in ", data_suffix));
  }
  io::map_format(output.path);
  const auto ignore = [](const std::string& /*warning*/) {};
  if (io::open_map(input, {}, ignore).sections->info.type == io::native_type<double>)
    return flip_one_map<double>(input, output.path, job);
  flip_one_map<float>(input, output.path, job);
}

}  // namespace fdht
