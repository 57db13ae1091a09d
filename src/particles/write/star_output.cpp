#include "particles/write/star_output.hpp"

#include <unistd.h>

#include "particles/tables/identity.hpp"
#include "particles/tables/joined.hpp"

namespace fdht::detail {
namespace {

void update_sizes(const Source& source, double box_scale, StarChanges& changes) {
  const auto [side, columns] = box_scale == 1 ? source.stored_shape() : source.shape();
  const bool has_side = side == columns;
  for (const ParticleTable& table : source.tables()) {
    // RELION needs these columns, which converters and other programs may have left out.
    if (table.has_optics_rows()) {
      if (has_side && !table.has_label("rlnImageSize"))
        changes.additions["rlnImageSize"] = text(side);
      if (!table.has_label("rlnImageDimensionality"))
        changes.additions["rlnImageDimensionality"] = "2";
      if (source.pixel_size_origin() == "header")
        changes.additions["rlnImagePixelSize"] = rounded(*source.stored_pixel_size(), 7);
    }
    if (has_side && (source.tables().size() > 1 || !table.range("rlnImageSize").is_all(side)))
      changes.updates["rlnImageSize"] = text(side);
  }
  if (!source.overrides_pixel_size()) {
    // Each optics group keeps its own calibration.
    if (box_scale == 1) return;
    for (const char* const label : {"rlnImagePixelSize", "rlnDetectorPixelSize"})
      changes.factors[label] = box_scale;
    return;
  }
  const std::string size = rounded(*source.stored_pixel_size() * box_scale, 15);
  changes.additions["rlnImagePixelSize"] = changes.updates["rlnDetectorPixelSize"] = size;
  changes.updates["rlnMagnification"] = "10000";
}

/// The factors for an image's origins in pixels and in Å. They keep each origin at the same place
/// in the image.
std::array<double, 2> origin_scales(const ParticleSet& set, std::size_t image, double box_scale) {
  const Source& source = set.source();
  if (!source.overrides_pixel_size()) return {1 / box_scale, 1};
  const auto [table, row] = set.particle(image);
  const double size = *source.stored_pixel_size();
  return {1 / (table.binning() * box_scale), size / table.pixel_size(row).value_or(size)};
}

/// Returns the size in Å that the new row gives a pixel, or 0 if the motion does not need it.
double pixel_size_for(const Motion& motion, const ParticleSet& set, std::size_t image) {
  if (motion.pivot.rows == 0 && motion.pivot.columns == 0) return 0;
  const Source& source = set.source();
  const auto [table, row] = set.particle(image);
  if (!table.has_label("rlnOriginXAngst") && !table.has_label("rlnOriginXPriorAngst")) return 0;
  const std::optional<double> own =
      source.overrides_pixel_size() ? std::nullopt : table.pixel_size(row);
  return own ? *own * source.box_scale() : source.pixel_size("moving the origins");
}

void update_ctf_state(const Source& source, std::optional<CtfState> state, StarChanges& changes) {
  const auto set = [&](const char* label, bool value) {
    (value ? changes.additions : changes.updates)[label] = value ? "1" : "0";
  };
  if (!state) {
    if (const std::optional<bool> flipped = source.options().phase_flipped)
      set("rlnCtfDataArePhaseFlipped", *flipped);
    return;
  }
  // RELION 3 knows no label for corrected data, and flipped phases are the nearest it has.
  set("rlnCtfDataArePhaseFlipped",
      state == CtfState::phase_flipped || state == CtfState::corrected);
  if (state == CtfState::phase_flipped) return;  // Premultiplied or corrected groups stay so.
  set("rlnCtfDataAreCtfPremultiplied", state == CtfState::premultiplied);
  set("rlnCtfDataAreCtfCorrected", state == CtfState::corrected);
}

void drop_aberrations_if_turned(const ParticleTable& particles, const StarUpdates& updates,
                                StarChanges& changes, Reporter& reporter) {
  if (particles.aberrations().empty() || !updates.motion) return;
  for (std::size_t image = 0; image < changes.count; ++image) {
    if (!updates.motion(image).turns()) continue;
    changes.dropped.insert(changes.dropped.end(), aberration_labels.begin(),
                           aberration_labels.end());
    return reporter.warn(text("the new STAR file leaves out ", listed(particles.aberrations()),
                              ", which no longer hold for images that have been turned"));
  }
}

/// Records where the new images come from, so that select can find the rows of the originals.
void record_originals(const ParticleSet& set, const ParticleTable& particles,
                      const StarUpdates& updates, StarChanges& changes) {
  if (updates.describes_stored) return;
  if (updates.are_averages) {
    changes.dropped.insert(changes.dropped.end(),
                           {first_name_label, source_name_label, moved_label});
    return;
  }
  if (const char* const label = label_for_copies(particles);
      updates.names_originals && label != nullptr) {
    changes.columns.push_back({label, [&set](std::size_t image) {
                                 const auto [number, stack] = stored_image(set, image);
                                 return image_name(number, stack);
                               }});
  }
  const bool can_be_traced = updates.names_originals || particles.has_label(first_name_label) ||
                             particles.has_label(uid_label) ||
                             particles.has_label("rlnCoordinateX");
  if (updates.motion && can_be_traced)
    changes.columns.push_back({moved_label, [](std::size_t /*image*/) { return "1"; }});
}

}  // namespace

std::pair<std::size_t, Path> stored_image(const ParticleSet& set, std::size_t image) {
  const Source& source = set.source();
  const Source::Place place = source.place(set.position(image));
  return {place.first + 1, source.folder().locate(source.stacks()[place.stack].path)};
}

bool has_one_table_of_rows(const Source& source) {
  return !source.tables().empty() && source.is_all_rows() && can_join(source.tables());
}

Path stack_path(const Source& source, Path output) {
  if (io::format_of_name(output) == io::Format::star) {
    if (!has_one_table_of_rows(source))
      reject(output.string(), ": these images have no rows for one STAR file; name a .mrcs file");
    output.replace_extension(".mrcs");
  }
  io::stack_format(output);
  return output;
}

void warn_of_unshared_labels(const Source& source, Reporter& reporter) {
  const std::string unshared = listed(unshared_labels(source.tables()));
  if (unshared.empty()) return;
  reporter.warn(
      text("the new STAR file leaves out ", unshared, ", which only some of the tables have"));
}

bool can_write_star(const ParticleSet& set, Reporter& reporter) {
  const Source& source = set.source();
  if (source.tables().empty()) return false;
  if (!source.is_all_rows()) {
    reporter.warn("no STAR file is written, since not every image has a row of its own");
    return false;
  }
  if (!can_join(source.tables())) {
    const std::string unshared = listed(unshared_labels(source.tables()));
    reporter.warn(text("no STAR file is written, since the tables cannot be joined",
                       unshared.empty() ? "" : ": only some have " + unshared,
                       "; process them apart"));
    return false;
  }
  warn_of_unshared_labels(source, reporter);
  if (source.box_scale() != 1 && source.size() % 2 != 0)
    reporter.warn(text("`box=", source.size(), "` is odd, and RELION takes only even boxes"));
  // This throws if the pixel size is in doubt, which the new file would otherwise hide.
  if (source.pixel_size()) source.pixel_size("the new STAR file");
  return true;
}

void write_star(const ParticleSet& set, const StarUpdates& updates,
                const std::function<std::string(std::size_t image)>& name, io::OutputFile& file,
                Reporter& reporter) {
  const Source& source = set.source();
  const std::optional<ParticleTable> joined =
      source.tables().size() > 1 ? std::optional(join(source.tables(), reporter)) : std::nullopt;
  const ParticleTable& particles = joined ? *joined : source.tables().front();
  const double box_scale = updates.describes_stored ? 1 : source.box_scale();
  const auto changed = [&](std::size_t image) {
    const Motion motion = updates.motion ? updates.motion(image) : Motion{};
    return NewRow{name(image), motion, origin_scales(set, image, box_scale),
                  pixel_size_for(motion, set, image)};
  };
  StarChanges changes{set.count(),
                      [&](std::size_t image) { return set.position(image); },
                      changed,
                      updates.replaced,
                      {},
                      updates.columns,
                      updates.dropped};
  record_originals(set, particles, updates, changes);
  update_sizes(source, box_scale, changes);
  update_ctf_state(source, updates.ctf_state, changes);
  drop_aberrations_if_turned(particles, updates, changes, reporter);
  if (std::ranges::any_of(source.tables(), &ParticleTable::is_converted))
    drop_lone_half_set(particles, changes);
  rewrite_star(particles, changes, file);
}

void warn_of_stale_star(const Path& stack, Reporter& reporter) {
  const Path star = Path(stack).replace_extension(".star");
  if (std::error_code ignored; !exists(stack, ignored) || !is_regular_file(star, ignored) ||
                               ::access(star.c_str(), R_OK) != 0)
    return;
  // Only a STAR file whose first 64 KiB name the stack is taken to describe it.
  if (io::InputFile(star).head(1 << 16).find(stack.filename().native()) == std::string::npos)
    return;
  reporter.warn(text(star.string(), ": it is left as it is, and may not be true of the new ",
                     stack.string()));
}

}  // namespace fdht::detail
