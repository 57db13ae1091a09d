// The command info: what is understood of some files, as named facts.
#include <set>

#include "harmonics/domain.hpp"
#include "io/coefficients.hpp"
#include "io/json.hpp"
#include "job/pipeline.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/overlaps.hpp"
#include "particles/checks/pose_checks.hpp"
#include "particles/passes/common/command_input.hpp"
#include "particles/passes/common/preparation_log.hpp"
#include "particles/passes/pca/noise_levels.hpp"
#include "particles/set/nonfinite.hpp"
#include "particles/set/reader.hpp"

namespace fdht::detail {
namespace {

using io::Json;
using io::or_null;

void describe_particles(const ParticleSet& set, const Reporter& reporter, Json& facts) {
  static constexpr std::array states = {"raw", "phase flipped", "premultiplied", "corrected"};
  std::set<int> groups;
  std::set<std::string> seen_states;
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -lowest;
  // Images without defoci are not called raw, but a label that says otherwise still holds.
  const auto add_state = [&](const ParticleTable& table, std::size_t row) {
    const CtfState state = table.ctf_state(row);
    if (table.has_defocus() || state != CtfState::raw)
      seen_states.insert(states[static_cast<int>(state)]);
  };
  for (std::size_t image = 0; image < set.count(); ++image) {
    if (!set.has_row(image)) continue;
    const auto [table, row] = set.particle(image);
    if (const std::optional<int> group = table.optics_group(row)) groups.insert(*group);
    add_state(table, row);
    if (!table.has_defocus()) continue;
    lowest = std::min(lowest, table.defocus(row));
    highest = std::max(highest, table.defocus(row));
  }
  // A row that names a whole stack, such as a tilt series, is no image's own.
  for (const ParticleTable& table : set.source().tables()) {
    for (std::size_t row = 0; !set.source().is_all_rows() && row < table.size(); ++row) {
      if (table.image(row).number == 0) add_state(table, row);
    }
  }
  if (seen_states.contains("premultiplied")) {
    reporter.note(text(seen_states.size() > 1 ? "some" : "the",
                       " images are premultiplied by their CTFs, which fdht ",
                       lowest <= highest ? "allows for" : "cannot undo without their defoci"));
  }
  facts["optics_groups"] = groups;
  facts["defocus_range"] = lowest <= highest ? Json{lowest, highest} : Json();
  facts["ctf_state"] = seen_states;
  facts["poses"] = has_poses(set);
  facts["poses_are_3d"] = std::ranges::any_of(set.tables(), &ParticleTable::has_views);
}

/// Surveys the pixels, and repairs a sample of them as denoise would.
void describe_pixels(const ParticleSet& set, Reporter& reporter, Json& facts) {
  const Survey survey = survey_images(set, reporter);
  constexpr std::array places = {"corners", "ring", "top of the band", "nowhere"};
  facts["background_level"] = survey.level;
  facts["noise_deviation"] =
      survey.deviation > 0 ? Json(survey.deviation * survey.deviation_in_box) : Json();
  facts["noise_seen_in"] = places[static_cast<int>(survey.mask.noise_place)];
  const double radius = largest_radius(std::ranges::min(set.stored_shape()));
  warn_if_masked(survey.mask, radius, reporter);
  if (survey.deviation == 0 && survey.mask.noise_place != NoisePlace::nowhere) {
    reporter.note(text("the noise has no usual deviation, since ",
                       any_in_state(set, CtfState::premultiplied) ? "it has passed each image's CTF"
                       : survey.mask.has_background()
                           ? "the background may be only the particles' fringes"
                           : "no part of the images is background alone",
                       "; repairs leave the images' scales as they are"));
  }
  if (set.source().options().no_repair) return;
  const std::size_t rows = set.stored_shape()[0], columns = set.stored_shape()[1];
  const bool can_repair = rows == columns && !set.source().is_padded();
  if (!can_repair) {
    reporter.note(
        "the images are oblong, so the survey covers their central square; `crop=true` shows what "
        "repairs would do there");
  }

  // These sizes are judgements, which keep the time to a fraction of a second.
  constexpr std::size_t most_pixels = 1 << 26, fewest_images = 8, most_images = 4000;
  const std::size_t wanted = std::clamp(most_pixels / (rows * columns), fewest_images, most_images);
  const ParticleSet sample = set.select(spread_sample(set, wanted));
  facts["images_checked"] = sample.count();
  warn_of_unrepaired(survey, reporter);
  const Steps steps{.ctf = has_ctfs(set) ? CtfUse::flip : CtfUse::ignore, .repair = true};
  Reader reader(sample);
  const std::size_t piece = items_in_cache(rows * columns * sizeof(double));
  std::vector<double> pixels(piece * rows * columns);
  PreparationLog log;
  for (std::size_t first = 0; first < sample.count(); first += piece) {
    const std::size_t count = std::min(piece, sample.count() - first);
    reader.read_stored_checked(set.disk(radius / set.source().box_scale()), first, count,
                               pixels.data());
    if (!can_repair) continue;
    log.add(repair<double>({pixels.data(), {count, rows, columns}}, steps, survey, 1), sample,
            first);
  }
  log.report({sample, survey, reporter}, steps, reporter,
             sample.count() < set.count() ? text(" of the ", sample.count(), " sampled") : "");
}

/// Runs a check. What a pass would refuse is only a warning here, and stops no other check.
void try_check(Reporter& reporter, const std::function<void()>& check) {
  try {
    check();
  } catch (const DataError& error) {
    reporter.warn(error.what());
  }
}

std::string format_of(const Source& source) {
  if (source.tables().empty()) return io::format_name(source.stacks()[0].info.format);
  const bool is_cs = source.tables()[0].files().dialect == TableFiles::cryosparc;
  return io::format_name(is_cs ? io::Format::cs : io::Format::star);
}

std::string pixel_size_origin(const Source& source) {
  const bool is_table = source.pixel_size_origin() == "STAR file";
  return is_table ? format_of(source) + " file" : source.pixel_size_origin();
}

Json describe_images(const ParticleSet& set, Reporter& reporter) {
  const Source& source = set.source();
  constexpr std::array channels = {"", "grey", "complex", "colour"};
  Json facts = {{"format", format_of(source)},
                {"count", set.count()},
                {"rows", {}},
                {"columns", {}},
                {"type", {}},
                {"channels", {}}};
  if (!source.stacks().empty()) {
    const io::StackInfo& stored = source.stacks()[0].info;
    facts["rows"] = stored.rows;
    facts["columns"] = stored.columns;
    facts["type"] = stored.type.name();
    facts["channels"] = channels[static_cast<int>(stored.channels)];
  }
  if (source.options().box) facts["box"] = *source.options().box;
  facts["pixel_size"] = or_null(source.pixel_size());
  facts["pixel_size_source"] = source.pixel_size() ? Json(pixel_size_origin(source)) : Json();
  if (!source.tables().empty()) describe_particles(set, reporter, facts);
  try_check(reporter, [&] {
    if (has_ctfs(set)) check_particle_ctfs(set, {.repair = !source.options().no_repair}, reporter);
  });
  try_check(reporter, [&] { check_psi(set, reporter); });
  // Mixed views spoil only averages, so they are no fault of the files and get only a note.
  try_check(reporter, [&] {
    if (const auto views = describe_mixed_views(set)) reporter.note("for deconvolve, " + *views);
  });
  for (const ParticleTable* table : set.tables()) {
    if (table->has_label("rlnAnglePsi") && !table->has_psi())
      reporter.note(table->path().string() + ": rlnAnglePsi is unset (-999), as after picking");
  }
  if (source.is_readable()) {
    try_check(reporter, [&] { check_origins(set, reporter); });
    try_check(reporter, [&] { note_duplicates(set, reporter); });
    try_check(reporter, [&] {
      naming_all_nonfinite(set, reporter, [&] { describe_pixels(set, reporter, facts); });
    });
  }
  for (const Path& path : source.files()) facts["files"].push_back(path.string());
  facts["warnings"] = reporter.warnings();
  return facts;
}

Json describe_coefficients(const Path& path, Reporter& reporter) {
  const auto description = io::read_description(path);
  const io::StackInfo array = io::open_rows(path, reporter.warner())->info;
  const auto* const ball = std::get_if<io::BallCoefficientInfo>(&description);
  Json pixel_size;
  if (ball == nullptr) pixel_size = or_null(std::get<io::CoefficientInfo>(description).pixel_size);
  if (ball != nullptr && ball->grid.voxel_size) pixel_size = ball->grid.voxel_size->front();
  Json facts = std::visit(
      [&](const auto& info) -> Json {
        return {
            {"format", "coefficients"},
            {"domain", ball != nullptr ? "ball" : "disk"},
            {"count", array.count},
            {"functions", array.columns},
            {"size", io::side_or_shape(info.size)},
            {"type", array.type.name()},
            {"kind", io::kind_names[static_cast<int>(info.options.kind)]},
            {"bandlimit", or_null(info.options.bandlimit)},
            {"radius", or_null(info.options.radius)},
            {"eps", or_null(info.options.eps)},
            {"pixel_size", pixel_size},
        };
      },
      description);
  if (const auto* const images = std::get_if<io::CoefficientInfo>(&description)) {
    const Region region = Region::of(images->size, images->options);
    facts["boundary"] = io::boundary_names[static_cast<int>(images->options.boundary)];
    facts["inner_radius"] = region.inner_radius;
    facts["centre"] = region.centre;
  }
  return facts;
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

std::string commands::info(const Input& input, const Monitor& monitor) {
  using namespace detail;
  Reporter reporter(monitor);
  const auto& [paths, options, volume] = images_of(input);
  if (paths.size() == 1 && io::holds_coefficients(options.working_folder / paths[0]))
    return io::print_json(describe_coefficients(options.working_folder / paths[0], reporter));
  return io::print_json(
      describe_images(open_set(paths, options, reporter, Strictness::lenient), reporter));
}

}  // namespace fdht
