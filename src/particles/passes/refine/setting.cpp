#include "particles/passes/refine/setting.hpp"

#include <map>

#include "estimate/reconstruction/masks.hpp"
#include "particles/passes/classify/classify.hpp"
#include "particles/passes/refine/exposures.hpp"
#include "support/quantile.hpp"

namespace fdht::detail::map3d {
namespace {

// The numbers in this file are judgements.

/// The sample has this many particles at most.
constexpr std::size_t largest_sample = 5000;
/// The sample's spectra reach this many waves, which is all that a first map needs.
constexpr double sampled_waves = 16;

/// The tips of a rod lie up to this many times as far out as its mean density shows.
constexpr double most_growth = 1.6;

ClassifyOptions search_options(const RefineOptions& options) {
  return {.diameter = options.diameter,
          .max_shift = options.max_shift,
          .seed = options.seed,
          .no_ctf = options.no_ctf,
          .threads = options.threads};
}

class2d::Frame frame_for(ParticleJob& job, const RefineOptions& options,
                         const class2d::Sizing& sizing) {
  // A mask in the plane may cut the tips of a few views, but a ball must hold the whole molecule.
  constexpr double margin = 1.1;
  ClassifyOptions chosen = sizing.applied_to(search_options(options), job.set);
  if (!options.diameter && chosen.diameter) {
    chosen.diameter =
        std::min(margin * *chosen.diameter, class2d::most_diameter * class2d::Units(job.set).box);
  }
  class2d::Frame frame = class2d::plan_frame(job, chosen, sizing.outline);
  // The first wave shows neighbours and uneven ice, which a map would take in.
  frame.fewest_waves = 1;
  return frame;
}

void doubt_diameter(const Setting& setting) {
  constexpr double narrow = 0.8;  // A mask below this share of the outline cuts the molecule.
  const double measured =
      setting.sizing.outline.value_or(class2d::Outline()).diameter * setting.units.box;
  if (!setting.options.diameter || *setting.options.diameter >= narrow * measured) return;
  setting.job.reporter.warn(
      text("the molecule is about ", setting.units.with_name(measured),
           " wide, so a `diameter` of ", setting.units.with_name(*setting.options.diameter),
           " cuts it, and the map may be wrong; raise it, or leave it out"),
      Topic::model);
}

bool has_2d_classes(const ParticleSet& set) {
  return set.source().is_all_rows() && !set.tables().empty() &&
         std::ranges::all_of(set.tables(), [](const ParticleTable* table) {
           return table->range("rlnClassNumber").varies() && table->range("rlnAnglePsi").varies() &&
                  !table->has_views();
         });
}

std::vector<class2d::Pose> classes_in_table(const ParticleSet& sample) {
  std::map<int, int> labels;
  std::vector<class2d::Pose> poses(sample.count());
  for (std::size_t image = 0; image < sample.count(); ++image) {
    const std::optional<int> number = sample.class_number(image);
    poses[image].label =
        number ? labels.try_emplace(*number, static_cast<int>(labels.size())).first->second : -1;
    poses[image].angle = static_cast<float>(radians(sample.psi(image)));
  }
  return poses;
}

/// Classifies the sample. Its messages would repeat those of this run, or be about classes that the
/// user never sees.
std::vector<class2d::Pose> new_classes(const ParticleJob& job, const ParticleSet& sample,
                                       const Scene& scene, const RefineOptions& options) {
  constexpr std::size_t each = 100, most_classes = 30;
  const Monitor quiet{
      .message = [](Topic /*topic*/, const std::string& /*text*/) {},
      .progress = [&](std::string_view /*stage*/, std::size_t done,
                      std::size_t total) { job.reporter.progress("classes", done, total); },
      .poll = [&] { job.reporter.poll(); }};
  job.reporter.note(
      text("the input has no 2-D classes, so ", sample.count(), " particles are classified first"));
  ParticleJob own(sample.as_particles(), quiet, {});
  const Classification found = class2d::bare_classes(
      own, static_cast<int>(std::min(most_classes, divide_up(sample.count(), each))),
      search_options(options));
  std::vector<class2d::Pose> poses(sample.count());
  for (std::size_t image = 0; image < sample.count(); ++image) {
    const Offset given = sample.origin(image), origin = found.origins[image];
    const std::complex move(origin.columns - given.columns, origin.rows - given.rows);
    const bool is_flat = std::isinf(found.resolutions[found.labels[image]]);
    poses[image] = {.label = is_flat ? -1 : found.labels[image],
                    .angle = static_cast<float>(found.angles[image]),
                    .offset = scene.offset_of(Shift(move / (1.0 * scene.side)))};
  }
  return poses;
}

}  // namespace

Setting::Setting(ParticleJob& job, const RefineOptions& options, const class2d::Sizing* known)
    : job(job),
      options(options),
      symmetry(options.symmetry),
      threads(checked_threads("refine", options.threads)),
      units(job.set),
      sizing(known != nullptr ? *known : class2d::Sizing::of(job, search_options(options))),
      scene{frame_for(job, options, sizing), job.set.size()},
      outer_radius(std::min(widest_radius, (options.diameter ? 1 : most_growth) * scene.radius())),
      recipe(class2d::search_recipe(job, scene.frame, job.flip_if_known(options.no_ctf), threads)),
      sharing(job, Overlaps(job.set), scene.frame),
      crops_(job.set, recipe, scene.frame, scene.frame.top_band) {
  scene.noise = measure_noise(job, recipe, sizing.outline ? sizing.outline->sign : 1);
  doubt_missing_ctfs(job, options.no_ctf);
  doubt_diameter(*this);
  read_sample(options.seed);
  const ParticleSet members = job.set.select(sampled);
  const std::vector<class2d::Pose> classes = has_2d_classes(job.set)
                                                 ? classes_in_table(members)
                                                 : new_classes(job, members, scene, options);

  std::vector<Offset> moves(job.set.count());
  double squares = 0;
  for (std::size_t i = 0; i < sampled.size(); ++i) {
    moves[sampled[i]] = scene.frame.centring(classes[i].offset, scene.side);
    squares += std::norm(sample_->shifts.emplace_back(scene.shift_of(classes[i].offset)));
  }
  // A class's centre is this share of the radius from that of the map's projection.
  constexpr double centring_error = 0.08;
  scene.shift_variance = squares / 2 / static_cast<double>(sampled.size()) +
                         square(std::min(centring_error * scene.radius(), scene.max_shift())) +
                         class2d::least_spread;
  halves = sharing.halves(moves);
  for (const std::size_t image : sampled) sample_->halves.push_back(halves[image]);
  averages = class_averages(scene, sample_->particles.images, classes, sample_->halves,
                            sizing.outline, threads);
  weigh_classes(classes);
}

void Setting::read_sample(std::uint64_t seed) {
  sampled = class2d::drawn(largest_sample, job.set.count(), seed, &sharing.overlaps());
  sharing.inspect(crops_.read(job, sampled), sampled, threads);
  std::vector<std::size_t> places = sharing.arrange(sampled).places;
  const class2d::Images images = crops_.keep(places);
  for (std::size_t& place : places) place = sampled[place];
  sampled = std::move(places);
  constexpr std::size_t fewest = 20;
  if (sampled.size() < fewest) {
    reject("there ", sampled.size() == 1 ? "is" : "are", " only ",
           counted(sampled.size(), "distinct particle"), ", but a search needs at least ", fewest,
           ", and a map usually thousands; give more");
  }
  constexpr std::size_t enough_for_noise = 1000;
  scene.coefficient_noise = class2d::Noise::of(
      scene.frame, images.slice(0, std::min(enough_for_noise, images.count())), threads);
  read_sample_spectra();
  sample_.emplace(Sample{{images, *spectra_}, {}, {}, {}});
}

void Setting::read_sample_spectra() {
  spectra_ = read_spectra(
      job, recipe, sampled,
      std::clamp(ceil_to_int(scene.shell_of(sampled_waves)), 2, last_shell_of(scene.side)));
  spectra_->weigh(scene.noise, threads);
}

void Setting::weigh_classes(std::span<const class2d::Pose> poses) {
  // A class is drawn no more often than this many average ones, and junk this seldom.
  constexpr double most_classes = 2, junk_chance = 0.05;
  constexpr double fewest_waves = 4;
  const auto is_good = [&](const ClassAverage& average) {
    return average.resolved_band >= scene.frame.band_of(fewest_waves);
  };
  double members = 0, good = 0;
  for (const ClassAverage& average : averages) {
    members += is_good(average) ? static_cast<double>(average.count) : 0;
    good += is_good(average) ? 1 : 0;
  }
  // If the classes show little, they say nothing of which particles are junk.
  const bool are_telling = 4 * members > static_cast<double>(poses.size());
  for (const class2d::Pose& pose : poses) {
    double chance = are_telling ? junk_chance : 1;
    if (are_telling && pose.label >= 0 && is_good(averages[pose.label]))
      chance = most_classes * members / good / static_cast<double>(averages[pose.label].count);
    sample_->chances.push_back(static_cast<float>(std::min(1.0, chance)));
  }
  std::erase_if(averages, [&](const ClassAverage& average) { return !is_good(average); });
  std::ranges::stable_sort(averages, std::greater(), &ClassAverage::count);
}

int Setting::shell_at(double resolution) const {
  // The margin keeps a resolution that was printed for a shell from falling into the one before.
  constexpr double margin = 1.005;
  return static_cast<int>(std::min<double>(scene.side, margin * units.box / resolution));
}

std::optional<class2d::Sizing> Setting::wider_sizing() const {
  // End views are short, so the classes of this share of the particles suffice. The final mask has
  // room for some growth, so they must reach this many times as far as the search's.
  constexpr double least_share = 0.3, far_past = 1.25;
  std::vector<double> reaches;
  for (const ClassAverage& average : averages)
    reaches.insert(reaches.end(), average.count, average.reach);
  if (reaches.empty()) return {};
  const double reach = quantile(reaches, 1 - least_share);
  class2d::Sizing wider = sizing;
  if (reach < far_past * scene.frame.mask || !wider.widen(scene.frame, reach, job)) return {};
  return wider;
}

void Setting::invert() {
  scene.noise.unit = -scene.noise.unit;
  read_sample_spectra();
}

void Setting::mark_repeats(std::span<const Pose> poses,
                           std::span<std::uint8_t> marked_halves) const {
  std::vector<Offset> moves;
  moves.reserve(poses.size());
  for (const Pose& pose : poses)
    moves.push_back({1.0 * scene.side * pose.shift.imag(), 1.0 * scene.side * pose.shift.real()});
  // Of several picks, the one in the sample is kept.
  std::vector<std::size_t> order = sampled;
  std::vector<bool> is_sampled(poses.size());
  for (const std::size_t image : sampled) is_sampled[image] = true;
  for (std::size_t image = 0; image < poses.size(); ++image) {
    if (!is_sampled[image]) order.push_back(image);
  }
  std::erase_if(order, [&](std::size_t image) { return marked_halves[image] >= left_out; });
  const std::vector<std::uint32_t> repeated = sharing.repeats_in(order, moves);
  for (const std::size_t image : order)
    marked_halves[image] += repeated[image] != image ? left_out : 0;
}

}  // namespace fdht::detail::map3d
