#include "estimate/class2d/learner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimate/class2d/drift.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// A judgement: more batches leave less noise in the classes, but make them change more slowly.
constexpr std::size_t batches_in_window = 4;
/// This is 1 / 0.1². It was fitted: contrasts vary more than that, but a class's own strength also
/// tells it from the others.
constexpr double learning_contrast_precision = 100;

// The schedule, as shares of the passes. It is a judgement: early passes explore, and late ones let
// the classes settle. In turn: until when every particle meets every class, from when a class may
// be held flat, until when shifts may be searched widely, until when well-filled classes may be
// replaced, by when the band can have made its whole rise, and from when it may be the widest.
constexpr double all_classes_until = 0.2, flat_class_after = 0.5, wide_shifts_until = 0.8,
                 splits_until = 0.8, rise_until = 0.8, top_band_from = 0.85;

/// These judgements are the waves across the mask in the first pass. Random classes start coarser
/// than given references.
constexpr double first_waves = 3.7, first_waves_of_references = 6;

double first_band(const Frame& frame, double waves_across_mask) {
  return std::min(frame.top_band, frame.band_of(waves_across_mask));
}

/// Returns whether a class is still the user's picture, and not a sum of its members.
bool is_still_given(const Learning& state, std::size_t label) {
  return state.roles[label] == Role::given && !state.model.references.empty();
}

ClassEstimate estimate_from(const Learning& state, const Pairs& pairs, std::size_t label) {
  std::vector<const ClassSums*> parts;
  for (const Learning::Batch& batch : state.window) parts.push_back(&batch.classes[label]);
  return {pairs, parts, state.concentration};
}

/// Returns the classes' first sums, each from a few particles that are not aligned.
Learning::Batch unaligned_batch(const Level& level, const Noise& noise, const Images& sample,
                                std::size_t first, std::size_t count, std::size_t classes) {
  Learning::Batch batch{first, count, std::vector<ClassSums>(classes)};
  const Weigher weigher(level, noise);
  const std::size_t places = level.placed.size();
  std::vector<float> coefficients, weights(places);
  std::vector<Value> data(places);
  for (std::size_t image = first; image < first + count; ++image) {
    level.expand(sample.pixels.slice(image, 1), std::array{Pose{}}, coefficients);
    weigher.weigh(coefficients.data(), sample, image, reinterpret_cast<float*>(data.data()),
                  weights.data());
    ClassSums& sums = batch.classes[image % classes];
    sums.resize(level.pairs.size());
    ++sums.members;
    for (std::size_t place = 0; place < places; ++place) {
      sums.values[level.placed[place]] += data[place];
      sums.weights[level.placed[place]] += weights[place];
    }
  }
  return batch;
}

/// Shifts the image that `sums` holds. The weights are almost radial, so they stay as they are.
void move_sums(const Level& level, Point move, ClassSums& sums) {
  const std::vector<Value> moved =
      level.moved(std::vector<Value>(sums.values.begin(), sums.values.end()), move);
  sums.resize(std::min(sums.values.size(), moved.size()));
  for (std::size_t pair = 0; pair < sums.values.size(); ++pair)
    sums.values[pair] = sums.weights[pair] > 0 ? moved[pair] : 0;
}

/// Returns the band that holds two more shells than `band`, not counting those at the CTFs' zeros.
double band_on_trial(double band, const Noise& noise) {
  int shell = ceil_to_int(band / pi + 0.5);
  for (int clear = 0; clear < 2; ++shell)
    clear += is_in_a_dip(noise.mean_squared_filters, shell) ? 0 : 1;
  return pi * (shell - 0.5);
}

void hold_flat(Learning& state, int label) {
  state.roles[label] = Role::flat;
  state.model.biases[label] = 0;
  for (Pose& pose : state.poses) {
    if (pose.label == label) pose.shortlist = {};
  }
}

ClassSums mirror_image(ClassSums sums) {
  for (std::complex<double>& value : sums.values) value = std::conj(value);
  return sums;
}

/// Shares a class's batches between two classes. They then differ by chance, which the next passes
/// amplify. Or it starts the spare class as the mirror image, which is the view from the other
/// side.
void split(Learning& state, const ClassStats::Split& split, bool mirrors) {
  state.roles[split.spare] = Role::free;
  state.bands[split.spare] = state.bands[split.full];
  const std::vector<float> even = ClassStats(state.roles.size()).biases(state.roles);
  for (const int label : {split.spare, split.full}) state.model.biases[label] = even[label];
  for (std::size_t i = 0; i < state.window.size(); ++i) {
    std::vector<ClassSums>& classes = state.window[i].classes;
    ClassSums& full = classes[split.full];
    classes[split.spare] = mirrors      ? mirror_image(full)
                           : i % 2 == 0 ? std::exchange(full, {})
                                        : ClassSums{};
  }
  for (Pose& pose : state.poses) {
    if (pose.label == split.spare) pose.shortlist = {};
    if (pose.shortlist.has(split.full)) pose.shortlist.add(split.spare);
  }
}

/// Estimates Priors::offset_variance, allowing for the `spacing` of the grid of shifts.
double offset_spread(std::span<const Pose> poses, const ClassStats& stats, double spacing) {
  // Any small value: it matters if no class is supported.
  constexpr double unsupported_weight = 1e-3;
  double squares = 0, count = 0;
  for (const Pose& pose : poses) {
    const double weight = stats.is_supported(pose.label) ? 1 : unsupported_weight;
    squares += weight * std::norm(pose.offset);
    count += weight;
  }
  return squares / (2 * count) + square(spacing) / 4 + least_spread;
}

/// Returns whether few particles have moved further than the first tile of shifts reaches.
bool are_settled(std::span<const Pose> before, std::span<const Pose> after, double spacing) {
  // Both are judgements. Well-centred picks give a tenth of this share, and scattered ones more.
  constexpr double few = 0.02, tile_reach = 2.1;
  double jumps = 0;
  for (std::size_t i = 0; i < after.size(); ++i)
    jumps +=
        after[i].evidence > 0 && std::abs(after[i].offset - before[i].offset) > tile_reach * spacing
            ? 1
            : 0;
  return jumps < few * static_cast<double>(after.size());
}

/// Returns, for each shell, the mean whitened power that the classes explain in one coefficient of
/// the batch's particles.
std::vector<double> explained_by(std::span<const Reference> references,
                                 const Learning::Batch& batch, const Level& level) {
  const Pairs& pairs = level.pairs;
  std::vector<double> shares(pairs.shells()), freedoms(shares.size());
  for (const int pair : level.placed) freedoms[pairs.shell[pair]] += pairs.freedom(pair);
  for (std::size_t label = 0; label < references.size(); ++label) {
    const std::vector<double>& weights = batch.classes[label].weights;
    for (std::size_t pair = 0; pair < std::min(weights.size(), references[label].size()); ++pair)
      shares[pairs.shell[pair]] += weights[pair] * std::norm(references[label][pair]);
  }
  for (std::size_t shell = 0; shell < shares.size(); ++shell)
    shares[shell] /= std::max(1.0, freedoms[shell]) * static_cast<double>(batch.count);
  return shares;
}

/// Returns the band that the next pass may compare. Aligned noise mimics a class only in the shells
/// that were compared. So the band rises only over shells past those, where the classes' mean
/// signal-to-noise ratio is high enough.
template <class Estimate>
double proven_band(double compared, const Pairs& pairs, std::size_t classes, const Estimate& of) {
  // The ratio that is needed was fitted, as a trade of time against detail. By judgement each
  // class's ratio is capped, so that a few clean classes cannot raise the band.
  constexpr double needed = 1.5, most_from_one_class = 3 * needed;
  std::vector<double> ratios(pairs.shells());
  double members = 0;
  for (std::size_t label = 0; label < classes; ++label) {
    const ClassEstimate estimate = of(label);
    members += estimate.members();
    for (std::size_t shell = 0; shell < ratios.size(); ++shell)
      ratios[shell] += estimate.members() * std::min(estimate.ratios()[shell], most_from_one_class);
  }
  double band = compared;
  for (int shell = ceil_to_int(compared / pi + 0.5); shell < std::ssize(ratios); ++shell) {
    if (ratios[shell] > needed * members) band = pi * (shell + 0.5);
  }
  return band;
}

/// Returns the band in which one class may be compared next. A class that its particles fit
/// loosely, such as one of junk, would otherwise build a pattern from the noise of shells that
/// others proved.
double own_band(double compared, const ClassEstimate& estimate) {
  constexpr double needed = 0.8;  // A judgement: a lower ratio comes by chance too often.
  return std::max(compared, pi * (estimate.last_shell(needed) + 0.5));
}

}  // namespace

double Learner::next_band(const Learning& state) const {
  // A judgement: over the schedule the band may grow by this factor, in equal ratios.
  constexpr double whole_rise = 5;
  const double band = state.model.band;
  const double fastest = band * std::pow(whole_rise, 1 / (rise_until * passes_));
  // A wide band is costly, and only the last passes gain by it.
  const double first = first_band(frame_, first_waves);
  const double due = first * std::pow(frame_.top_band / first, progress(state) / top_band_from);
  return std::min({frame_.top_band, fastest, std::max(band, due)});
}

Learning Learner::start(View<const float, 3> pictures) const {
  // These are judgements. The noise is measured on 1000 particles. Offsets start with a deviation
  // of 0.2 disk radii. The first two batches have 5 particles for each class, few enough for the
  // classes to differ.
  constexpr std::size_t enough_for_noise = 1000;
  constexpr double first_deviation = 0.2;
  constexpr int first_members = 5;
  const bool has_pictures = pictures.shape(0) > 0;
  const std::size_t count = sample_.count();
  Learning state;
  state.model = {frame_,
                 first_band(frame_, has_pictures ? first_waves_of_references : first_waves),
                 {square(std::min(first_deviation, frame_.max_shift / 2)) + least_spread,
                  learning_contrast_precision},
                 Noise::of(frame_, sample_.slice(0, std::min(count, enough_for_noise)), threads_)};
  state.poses.resize(count);
  state.roles.resize(classes_);
  state.bands.assign(classes_, state.model.band);
  if (has_pictures)
    state.model.references = fitted_references(state.model, pictures, sample_, threads_);
  for (std::size_t label = 0; label < pictures.shape(0); ++label)
    state.roles[label] = state.model.references[label].empty() ? Role::free : Role::given;
  state.model.biases = ClassStats(classes_).biases(state.roles);

  const Level level(frame_, state.model.band, state.model.band, {.eps = rounding_eps});
  const std::size_t each = std::min<std::size_t>(first_members * classes_, count / 2);
  for (const std::size_t first : {count - 2 * each, count - each})
    state.window.push_back(
        unaligned_batch(level, state.model.noise, sample_, first, each, classes_));
  return state;
}

std::vector<Reference> Learner::references(const Learning& state, const Pairs& pairs) const {
  std::vector<Reference> references(classes_);
  parallel_for(references.size(), threads_, [&](std::size_t label, int /*worker*/) {
    if (is_still_given(state, label)) {
      references[label] = state.model.references[label];
    } else if (state.roles[label] != Role::flat) {
      references[label] = estimate_from(state, pairs, label).reference();
      references[label].resize(pairs.within(state.bands[label]));
    }
  });
  return references;
}

std::vector<std::size_t> Learner::batch_ends(const Learning& state) const {
  const std::size_t count = sample_.count();
  // Small batches move the classes quickly, and large ones leave less noise in them. So a batch
  // grows from 8 to 48 particles for each class, which was fitted to real and simulated sets.
  constexpr int first_members = 8, growth = 6;
  const double each = first_members * std::pow(growth, progress(state)) * classes_;
  const auto wanted = static_cast<std::size_t>(static_cast<double>(count) / each);
  const std::size_t batches = std::min(count, std::max(batches_in_window + 1, wanted));
  std::vector<std::size_t> ends;
  for (std::size_t batch = 1; batch <= batches; ++batch) {
    std::size_t end = count * batch / batches;
    while (end < groups_.size() && groups_[end] == groups_[end - 1]) ++end;
    if (ends.empty() || end > ends.back()) ends.push_back(end);
  }
  return ends;
}

ClassStats Learner::match_sample(Learning& state, const Level& level, std::optional<Scout>& scout,
                                 const Done& done) const {
  ClassModel& model = state.model;
  Matcher matcher(level, threads_);
  ClassStats stats(classes_);
  std::vector<Pose> before;  // The poses, as they were, of the batches since the last anchoring.
  for (std::size_t first = 0, batches = 0; const std::size_t end : batch_ends(state)) {
    const std::size_t some = end - first;
    std::erase_if(state.window, [&](const Learning::Batch& old) {
      return old.first < first + some && first < old.first + old.count;
    });
    while (state.window.size() > batches_in_window) state.window.pop_front();
    const std::vector<Reference> classes = references(state, level.pairs);
    matcher.set_classes(classes, model.biases);

    const std::span<Pose> poses(&state.poses[first], some);
    // A judgement of time against particles that stay in a wrong class.
    constexpr int passes_between_full_searches = 4;
    for (std::size_t i = 0; i < some; ++i) {
      const bool is_due = (first + i + state.passes_done) % passes_between_full_searches == 0;
      if (is_due || progress(state) <= all_classes_until) poses[i].shortlist = {};
    }
    before.insert(before.end(), poses.begin(), poses.end());
    if (scout) scout->search(classes, sample_.slice(first, some), poses);
    matcher.match(sample_.slice(first, some), model.noise, model.priors, poses);
    stats.add(poses, matcher.matches());
    state.window.push_back({first, some, matcher.sum()});
    if (++batches % batches_in_window == 0) anchor(state, level, std::exchange(before, {}), end);
    if (end == sample_.count())
      model.noise.explain(explained_by(classes, state.window.back(), level));
    done(first = end);
  }
  return stats;
}

/// Moves the classes, and the offsets of their members among `poses` with them.
void Learner::move(Learning& state, const Level& level, std::span<const Point> moves,
                   std::span<Pose> poses) const {
  parallel_for(moves.size(), threads_, [&](std::size_t label, int /*worker*/) {
    if (moves[label] == Point(0)) return;
    for (Learning::Batch& batch : state.window)
      move_sums(level, moves[label], batch.classes[label]);
  });
  for (Pose& pose : poses) pose.offset -= moves[pose.label] * std::polar(1.0F, pose.angle);
}

/// Undoes the classes' drift over the latest particles, which end at `end` and had the poses
/// `before`. Otherwise early and late members pull a class apart in the next pass.
void Learner::anchor(Learning& state, const Level& level, std::span<const Pose> before,
                     std::size_t end) const {
  const std::span<Pose> poses(&state.poses[end - before.size()], before.size());
  std::vector<Point> moves = drifts_of(before, poses, classes_, level.spacing);
  for (int label = 0; label < classes_; ++label)
    moves[label] = is_still_given(state, label) ? 0 : -moves[label];
  move(state, level, moves, poses);
}

/// Moves each class to the centre, and its particles' offsets with it. Returns their needed_reach.
double Learner::recentre(Learning& state, const Level& level, const ClassStats& stats) const {
  constexpr double negligible = 0.004;  // A judgement: so short a move is not worth its transforms.
  std::vector<Body> bodies(classes_);
  std::vector<Point> moves(classes_), picks(classes_);
  for (const Pose& pose : state.poses)
    picks[pose.label] -= pose.offset * std::polar(1.0F, -pose.angle);
  // A class that ends the pass as one of empty boxes has no centre, and would scatter the offsets
  // of its earlier members.
  const std::vector<bool> has_faded =
      have_faded(state.poses, std::span(state.poses).subspan(state.window.front().first), classes_);
  parallel_for(moves.size(), threads_, [&](std::size_t label, int /*worker*/) {
    if (!stats.is_supported(label)) return;
    const ClassEstimate estimate = estimate_from(state, level.pairs, label);
    bodies[label] = bodies_.find(estimate, estimate.reference());
    const Point centre = bodies_.tethered(bodies[label].centre,
                                          picks[label] / static_cast<float>(stats[label].members));
    const double length = std::abs(centre);
    const double step = std::min(length, frame_.max_shift / 2);
    if (step > negligible && !has_faded[label])
      moves[label] = static_cast<float>(-step / length) * centre;
  });
  move(state, level, moves, state.poses);
  return bodies_.needed_reach(bodies, stats);
}

/// Raises the band, and replaces the classes that are of little use.
void Learner::prepare_next_pass(Learning& state, const Level& level,
                                const ClassStats& stats) const {
  const auto estimate = [&](std::size_t label) { return estimate_from(state, level.pairs, label); };
  double& band = state.model.band;
  const double proven = proven_band(band, level.pairs, classes_, estimate);
  // What is left of the last shell is too little to be judged.
  band = std::min(next_band(state), proven + pi > frame_.top_band ? frame_.top_band : proven);
  for (int label = 0; label < classes_; ++label)
    state.bands[label] = std::min(band, own_band(state.bands[label], estimate(label)));
  const std::optional<int> flat = stats.next_flat(state.roles);
  if (flat && progress(state) > flat_class_after) return hold_flat(state, *flat);
  // The two ways to split take turns. The last is not by mirror, since that view may not exist.
  const bool mirrors = (passes_ - state.passes_done) % 2 == 0;
  for (const ClassStats::Split& each : stats.splits(state.roles, progress(state) > splits_until))
    split(state, each, mirrors);
}

double Learner::pass(Learning& state, const Done& done) const {
  ClassModel& model = state.model;
  const bool is_last = ++state.passes_done == passes_;
  // More shells are summed than compared, for proven_band to judge.
  const double summed_band =
      is_last ? model.band
              : std::min(frame_.top_band,
                         std::max(next_band(state), band_on_trial(model.band, model.noise)));
  constexpr double deviations = 1.3;  // A judgement: later passes can move a particle further.
  const double reach =
      std::min(frame_.max_shift, deviations * std::sqrt(model.priors.offset_variance));
  const bool is_wide = !state.are_offsets_settled && progress(state) < wide_shifts_until;
  std::optional<Scout> scout;
  if (is_wide && model.band > Scout::band_in(frame_)) scout.emplace(model, threads_);
  // Once the classes are left to settle, errors no longer grow.
  const double eps = progress(state) > splits_until ? usual_eps : rounding_eps;
  const Level level(frame_, model.band, summed_band,
                    {.reach = is_wide && !scout ? reach : 0, .eps = eps});
  const std::vector<Pose> before = state.poses;
  const ClassStats stats = match_sample(state, level, scout, done);
  if (scout || level.tiles() > 1)
    state.are_offsets_settled = are_settled(before, state.poses, level.spacing);

  const double class_reach = recentre(state, level, stats);
  model.priors.offset_variance = offset_spread(state.poses, stats, level.spacing);
  model.biases = stats.biases(state.roles);
  model.references.clear();
  if (is_last) {
    model.references = references(state, level.pairs);
    for (int label = 0; label < classes_; ++label) {
      if (!stats.is_supported(label)) model.references[label].clear();
    }
    state.window.clear();
  } else {
    prepare_next_pass(state, level, stats);
  }
  return class_reach;
}

void learn_from_sweep(Learning& state, const Basis<float>& basis, const Halves& halves) {
  ClassModel& model = state.model;
  const Pairs pairs(basis);
  const std::size_t classes = model.references.size();
  const auto estimate = [&](std::size_t label) {
    return halves.estimate(pairs, label, state.concentration);
  };
  const auto scale = static_cast<float>(1 / model.unit_at(basis.size()));
  for (std::size_t label = 0; label < classes; ++label) {
    if (model.references[label].empty()) continue;
    state.bands[label] = own_band(state.bands[label], estimate(label));
    model.references[label] = estimate(label).reference();
    model.references[label].resize(pairs.within(state.bands[label]));
    for (Value& value : model.references[label]) value *= scale;
  }
  model.band =
      std::min(*basis.options().bandlimit, proven_band(model.band, pairs, classes, estimate));
  ++state.passes_done;
}

}  // namespace fdht::detail::class2d
