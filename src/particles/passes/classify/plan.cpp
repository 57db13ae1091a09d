#include "particles/passes/classify/plan.hpp"

#include <numeric>

#include "estimate/class2d/level.hpp"
#include "fdht/limits.hpp"

namespace fdht::detail::class2d {
namespace {

// The numbers in this file are judgements, made on simulated particles.

constexpr int smallest_box = 12, most_classes = 10000, most_passes = 1000;
/// A mask has at least this many pixels across.
constexpr int narrowest_mask = 6;
/// A mask that is taken from the extraction spans at least this fraction of the box.
constexpr double least_diameter = 0.5;
/// The disk is this many times as wide as the mask, for the signal that the CTF spreads. It needs
/// more room where the mask is known to fit the molecule.
constexpr double usual_room = 1.5, room_around_outline = 1.8;
/// This is Frame::fewest_waves among neighbours, which darken a box by how many there are.
constexpr double fewest_crowded_waves = 1;
/// The disk fills at least this fraction of the box, or the second if the images are masked.
constexpr double least_fill = 0.6, least_masked_fill = 0.5;
/// The default band has at least this many cycles across the disk, and any band has the second.
constexpr int fewest_usual_cycles = 8, fewest_cycles = 2;
/// The sample has `enough_each` particles for each class and `enough` in all, as far as `budget`
/// bytes allow. It never has under `fewest_each` for each class.
constexpr double budget = 512 << 20, enough_each = 200, enough = 6000;
constexpr std::size_t fewest_each = 20;

void check_counts(const ParticleJob& job, int classes, const ClassifyOptions& options) {
  const std::size_t count = job.set.count();
  if (classes < 1 || classes > most_classes)
    reject("`classes` is ", classes, "; give 1 to ", most_classes);
  if (static_cast<std::size_t>(classes) > count) {
    reject("`classes` is ", classes, ", but there ", count == 1 ? "is" : "are", " only ",
           counted(count, "particle"), "; ask for fewer, such as one for every 100");
  }
  if (options.passes && (*options.passes < 1 || *options.passes > most_passes))
    reject("`passes` is ", *options.passes, "; give 1 to ", most_passes);
}

}  // namespace

std::vector<std::size_t> drawn(std::size_t wanted, std::size_t count, std::uint64_t seed,
                               const Overlaps* overlaps) {
  std::vector<std::size_t> images(count), sample;
  std::iota(images.begin(), images.end(), 0);
  for (std::size_t i = 0; i < count && sample.size() < wanted; ++i) {
    std::swap(images[i], images[i + splitmix64(splitmix64(seed) + i) % (count - i)]);
    if (overlaps == nullptr || overlaps->original(images[i]) == images[i])
      sample.push_back(images[i]);
  }
  return sample;
}

std::string identity_of(const ParticleSet& set, std::uint32_t checksum) {
  const ParticleOptions& given = set.source().options();
  return text(set.source().fingerprint(), " ", set.checksum(checksum), " ", set.size(), " ",
              set.source().pixel_size().value_or(0), " ", given.no_repair, given.crop, given.pad,
              given.luminance, " ", given.optics_group.value_or(-1), " ",
              given.phase_flipped ? int{*given.phase_flipped} : -1);
}

Units::Units(const ParticleSet& set)
    : box(set.size() * set.source().pixel_size().value_or(1)),
      name(set.source().pixel_size() ? "Å" : "pixels") {}

Frame plan_frame(ParticleJob& job, const ClassifyOptions& options,
                 const std::optional<Outline>& outline) {
  const int size = job.set.size();
  if (size < smallest_box) {
    reject("the images are ", size, " pixels wide, but a search needs at least ", smallest_box,
           "; use a larger box");
  }
  // This throws if the pixel size is in doubt.
  if (job.set.source().pixel_size()) job.set.source().pixel_size("a search over shifts");
  const Units units(job.set);
  require_positive("`diameter`", options.diameter);
  require_positive("`resolution`", options.resolution);
  const double pixel = units.box / size;
  if (options.diameter &&
      (*options.diameter > units.box * (1 + 1e-3) || *options.diameter < narrowest_mask * pixel)) {
    reject("`diameter` is ", *options.diameter, " ", units.name, ", but the box is ",
           rounded(units.box, 4), " wide; give ", rounded(narrowest_mask * pixel, 4), " to ",
           rounded(units.box, 4));
  }
  if (options.max_shift && !(*options.max_shift >= 0 && *options.max_shift <= size / 2.0)) {
    reject("`max_shift` is ", *options.max_shift, " pixels, but the box has ", size, "; give 0 to ",
           size / 2.0);
  }

  const Survey& survey = job.survey();
  const double stored_radius = job.set.stored_size() / 2.0;
  const bool is_masked = survey.mask.noise_place == NoisePlace::ring ||
                         survey.mask.noise_place == NoisePlace::high_frequencies;
  // Where no molecule was found, the mask is the circle of the extraction, or else 3/4 of the box.
  const double extracted =
      survey.mask.noise_place == NoisePlace::corners ? survey.inner : survey.mask.edge;
  const double diameter =
      options.diameter ? *options.diameter / units.box
                       : std::clamp(extracted / stored_radius, least_diameter, most_diameter);
  const double room = outline ? room_around_outline : usual_room;
  Frame frame{};
  if (outline && outline->is_crowded) frame.fewest_waves = fewest_crowded_waves;
  frame.fill = std::min(1.0, std::max({least_fill, room * diameter, 1.0 * smallest_box / size}));
  // In masked images, the disk ends where the noise does.
  if (is_masked)
    frame.fill =
        std::min(frame.fill, std::max(least_masked_fill, survey.mask.edge / stored_radius));
  // A mask spans at most 94% of the disk, which leaves room for its soft rim.
  frame.mask = std::min(diameter / frame.fill, 1 - mask_edge / 2);
  frame.max_shift = options.max_shift.value_or(size / box_over_shift) / frame.radius(size);

  double band = pi * frame.fill * usual_cycles;
  if (job.set.source().pixel_size())
    band = std::min(band, units.resolution(frame, usual_resolution));
  band = std::max(band, fewest_usual_cycles * pi);
  if (options.resolution) {
    const double coarsest = units.resolution(frame, fewest_cycles * pi);
    if (*options.resolution > coarsest) {
      reject("`resolution=", *options.resolution, "` ", units.name,
             " leaves nothing to align by; give ", std::floor(coarsest), " or less");
    }
    band = units.resolution(frame, *options.resolution);
  }
  // A shift would alias the last shell before Nyquist.
  frame.top_band = std::min(band, pi * frame.fill * (size / 2.0 - 1));
  frame.size = std::min(size, size_for(frame.top_band, frame.fill));
  return frame;
}

void check_run(ParticleJob& job, int classes, const ClassifyOptions& options) {
  checked_threads("classify", options.threads);
  check_counts(job, classes, options);
  plan_frame(job, options);
  const std::size_t count = job.set.count();
  if (count < fewest_each * classes) {
    job.reporter.warn(text(
        counted(count, "particle"), count == 1 ? " leaves" : " leave", " fewer than ", fewest_each,
        " for each class, so averages will be noisy or flat; about 100 for each is usual"));
  }
  for (const ParticleTable* const table : job.set.tables()) {
    if (table->files().dialect != TableFiles::references) continue;
    job.reporter.warn(
        text(table->path().string(),
             ": it lists class averages; to classify their particles, give the _data.star file"));
  }
}

Plan::Plan(ParticleJob& job, int classes, const ClassifyOptions& options,
           const std::optional<Outline>& outline, const Overlaps* overlaps)
    : classes(classes),
      threads(checked_threads("classify", options.threads)),
      passes(options.passes.value_or(usual_passes)),
      frame(plan_frame(job, options, outline)) {
  const std::size_t count = job.set.count();
  const double bytes = sizeof(float) * (square(frame.size) + square(frame.top_band) / 4);
  const auto wanted = static_cast<std::size_t>(
      std::max(1.0 * fewest_each * classes,
               std::min(budget / bytes, std::max(enough_each * classes, enough))));
  sample = drawn(wanted, count, options.seed, overlaps);
  // The sums at full size are made last, so their memory is checked before all the other work.
  const double band = pi * frame.radius(job.set.size());
  require_memory(
      classes * (6 * square(band) + 8.0 * square(job.set.size()) + 100 * square(frame.top_band)),
      text(classes, " classes of ", job.set.size(), " × ", job.set.size()),
      "ask for fewer, or a smaller `box`");
  // A second sweep pays if the set is half as large again as the sample, since the first then makes
  // the classes much better.
  sweeps = 2 * count > 3 * wanted ? 2 : 1;
}

}  // namespace fdht::detail::class2d
