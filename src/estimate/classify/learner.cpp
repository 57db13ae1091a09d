#include "estimate/classify/learner.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <utility>

#include "estimate/classify/census.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

using Window = std::deque<Learning::Batch>;

ClassEstimate estimate_from(const Window& window, const Pairs& pairs, std::size_t label) {
  std::vector<const ClassSums*> parts;
  for (const Learning::Batch& batch : window) parts.push_back(&batch.classes[label]);
  return {pairs, parts};
}

std::vector<Reference> references_from(const Window& window, const Pairs& pairs, int threads) {
  std::vector<Reference> references(window.front().classes.size());
  parallel_for(references.size(), threads, [&](std::size_t label, int /*worker*/) {
    references[label] = estimate_from(window, pairs, label).reference(KNOB("BOOST", 1), KNOB("FLOOR", 0.1));
  });
  return references;
}

/// Averages of a few particles each, as they lie.
Learning::Batch unaligned_batch(const Level& level, const Noise& noise, const Images& sample,
                                std::size_t first, std::size_t count, std::size_t classes) {
  Learning::Batch batch{first, count, std::vector<ClassSums>(classes)};
  const Weigher weigher(level, noise);
  const std::size_t places = level.placed.size();
  std::vector<float> coefficients, weights(places), powers(level.pairs.shells());
  std::vector<Value> data(places);
  for (std::size_t image = first; image < first + count; ++image) {
    level.expand(sample.pixels.slice(image, 1), std::array{Pose{}}, coefficients);
    weigher.weigh(coefficients.data(), sample, image, reinterpret_cast<float*>(data.data()),
                  weights.data(), powers.data());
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

/// Of the density that stands out from the background, whether it is bright or dark.
Point centre_of(const Level& level, const Reference& reference) {
  const std::vector<float> picture =
      level.picture(std::span(reference).first(level.pairs.within(6 * pi / level.frame.mask)));
  double skew = 0, peak = 0;
  for (std::size_t i = 0; i < picture.size(); ++i) skew += std::pow(picture[i] * level.mask[i], 3);
  const double sign = std::copysign(1.0, skew);
  for (std::size_t i = 0; i < picture.size(); ++i)
    peak = std::max(peak, sign * picture[i] * level.mask[i]);
  const int size = level.basis.size();
  std::complex<double> moment = 0;
  double mass = 0;
  for (int i = 0; i < size * size; ++i) {
    const double density = std::max(0.0, sign * picture[i] * level.mask[i] - 0.1 * peak);
    const int row = i / size - size / 2;
    const int column = i % size - size / 2;
    moment += density * std::complex<double>(row, column);
    mass += density;
  }
  return mass > 0 ? Point(moment / (mass * level.frame.radius(size))) : 0;
}

/// Moves each class to the centre, and its particles' offsets with it.
void recentre(Learning& state, const Level& level, const Census& census, int threads) {
  std::vector<Point> centres(state.is_given.size());
  parallel_for(centres.size(), threads, [&](std::size_t label, int /*worker*/) {
    if (!census.is_supported(label)) return;
    Point centre = centre_of(level, estimate_from(state.window, level.pairs, label).reference(1, 0));
    const double length = std::abs(centre);
    if (length < 0.004) return;
    centres[label] = centre *= static_cast<float>(std::min(1.0, level.frame.max_shift / (2 * length)));
    for (Learning::Batch& batch : state.window) {
      ClassSums& sums = batch.classes[label];
      const std::vector<Value> moved =
          level.moved(std::vector<Value>(sums.values.begin(), sums.values.end()), -centre);
      for (std::size_t pair = 0; pair < sums.values.size(); ++pair)
        sums.values[pair] = sums.weights[pair] > 0 ? moved[pair] : 0;
    }
  });
  for (Pose& pose : state.poses) pose.offset += centres[pose.label] * std::polar(1.0F, pose.angle);
}

/// The two halves differ by their noise and by chance, which the next passes amplify.
void split(Learning& state, const Census::Split& split) {
  for (std::size_t i = 0; i < state.window.size(); ++i) {
    std::vector<ClassSums>& classes = state.window[i].classes;
    classes[split.spare] = i % 2 == 0 ? std::exchange(classes[split.full], {}) : ClassSums{};
  }
  for (std::size_t i = 0; i < state.poses.size(); ++i) {
    Shortlist& list = state.shortlists[i];
    if (state.poses[i].label == split.spare) {
      list = {};
    } else if (list.has(split.full) && !list.has(split.spare)) {
      list.count = std::min<int>(list.count + 1, Shortlist::room);
      list.labels[list.count - 1] = static_cast<std::uint16_t>(split.spare);
    }
  }
}

double offset_spread(std::span<const Pose> poses, const Census& census, double spacing) {
  double squares = 0, count = 0;
  for (const Pose& pose : poses) {
    const double weight = census.is_supported(pose.label) ? 1 : 1e-3;
    squares += weight * std::norm(pose.offset);
    count += weight;
  }
  return squares / (2 * count) + square(spacing) / 4 + 1e-12;
}

/// The band up to which the classes show signal that no comparison has seen, and so is their own.
template <class Estimate>
double proven_band(double compared, const Pairs& pairs, std::size_t classes, const Estimate& of) {
  std::vector<double> ratios(pairs.shells());
  double members = 0;
  for (std::size_t label = 0; label < classes; ++label) {
    const ClassEstimate estimate = of(label);
    members += estimate.members();
    for (std::size_t shell = 0; shell < ratios.size(); ++shell)
      ratios[shell] += estimate.members() * std::min(estimate.ratios()[shell], 3.0);
  }
  if (KNOB("V", 0)) { for (double r : ratios) std::printf(" %.2f", r / members); std::printf("\n"); }
  double band = compared;
  for (int shell = ceil_to_int(compared / pi + 0.5); shell < std::ssize(ratios); ++shell) {
    if (ratios[shell] > KNOB("PROOF", 0.5) * members) band = pi * (shell + 0.5);
  }
  return band;
}

}  // namespace

Learner::Learner(const Frame& frame, const Images& sample, int classes, int passes, int threads)
    : frame_(frame),
      sample_(sample),
      classes_(classes),
      passes_(passes),
      threads_(threads),
      first_band_(std::min(frame.top_band, KNOB("FIRST", 4) * pi / frame.mask)) {}

double Learner::next_band(double band) const {
  const double growth = std::pow(KNOB("GROWTH", 6), 1 / (0.8 * passes_));
  return std::min(frame_.top_band, band * growth);
}

Learning Learner::start(View<const float, 3> pictures) const {
  const std::size_t count = sample_.count();
  const Level top(frame_, frame_.top_band, frame_.top_band);
  Learning state;
  state.guide = {frame_,
                 first_band_,
                 {square(frame_.max_shift / 2.5) + 1e-12, KNOB("STIFF", 25)},
                 Noise::of(top, sample_.slice(0, std::min<std::size_t>(count, 1000)), threads_),
                 {},
                 {}};
  state.poses.resize(count);
  state.shortlists.resize(count);
  state.is_given.resize(classes_);
  if (pictures.shape(0) > 0) {
    state.guide.band = std::min(frame_.top_band, 1.5 * first_band_);
    state.guide.references = fitted_references(state.guide, pictures, sample_, threads_);
    for (std::size_t label = 0; label < pictures.shape(0); ++label)
      state.is_given[label] = !state.guide.references[label].empty();
  }

  const Level level(frame_, state.guide.band, state.guide.band);
  const std::size_t each = std::min<std::size_t>(KNOB("SEEDS", 5) * classes_, count / 2);
  for (const std::size_t first : {count - 2 * each, count - each})
    state.window.push_back(unaligned_batch(level, state.guide.noise, sample_, first, each, classes_));
  return state;
}

void Learner::pass(Learning& state, const std::function<void(std::size_t)>& done) const {
  Guide& guide = state.guide;
  const std::size_t count = sample_.count();
  const int left = passes_ - ++state.passes_done;
  const double progress = 1.0 * state.passes_done / passes_;

  // Small batches move the classes quickly, and large ones leave less noise in them.
  const double each = KNOB("EACH", 8) * std::pow(KNOB("EACHUP", 10), progress) * classes_;
  const std::size_t kept = progress < KNOB("KEPTAT", 0.6) ? KNOB("KEPT", 4) : KNOB("KEPT2", 6);
  const auto batches = std::min(count, std::max(kept + 1, static_cast<std::size_t>(count / each)));
  const double summed = left == 0 ? guide.band : std::min(frame_.top_band, std::max(next_band(guide.band), guide.band + 2 * pi));
  const Level level(frame_, guide.band, summed);
  Matcher matcher(level, threads_);
  Census census(classes_);
  std::vector<double> residuals(level.pairs.shells()), freedoms(residuals.size());
  for (std::size_t batch = 0; batch < batches; ++batch) {
    const std::size_t first = count * batch / batches;
    const std::size_t some = count * (batch + 1) / batches - first;
    std::erase_if(state.window, [&](const Learning::Batch& old) {
      return old.first < first + some && first < old.first + old.count;
    });
    if (state.window.empty()) state.window.push_back({0, 0, std::vector<ClassSums>(classes_)});
    std::vector<Reference> references = references_from(state.window, level.pairs, threads_);
    for (std::size_t label = 0; label < guide.references.size(); ++label) {
      if (state.is_given[label]) references[label] = guide.references[label];
    }
    matcher.set_classes(references, guide.biases);
    const std::span<Pose> poses(&state.poses[first], some);
    const std::span<Shortlist> shortlists(&state.shortlists[first], some);
    for (std::size_t i = 0; i < some; ++i) {
      if (progress <= KNOB("DENSE", 0.2) || (first + i + state.passes_done) % (int)KNOB("EVERY", 4) == 0) shortlists[i] = {};
    }
    matcher.match(sample_.slice(first, some), guide.noise, guide.priors, poses, shortlists);
    census.add(poses, matcher.matches());
    Totals totals = matcher.sum();
    for (std::size_t shell = 0; shell < residuals.size(); ++shell) {
      residuals[shell] += totals.residuals[shell];
      freedoms[shell] += totals.freedoms[shell];
    }
    state.window.push_back({first, some, std::move(totals.classes)});
    if (state.window.size() > kept + (batches == kept + 1 ? 1 : 0)) state.window.pop_front();
    done(first + some);
  }

  for (int shell = 0; shell < std::ssize(residuals) && KNOB("RESID", 1); ++shell) {
    if (freedoms[shell] > 0) guide.noise.rescale(shell, residuals[shell] / freedoms[shell]);
  }
  if (KNOB("CENTRE", 1)) recentre(state, level, census, threads_);
  guide.priors.spread = offset_spread(state.poses, census, level.spacing);
  guide.biases = census.biases();
  guide.references.clear();
  if (KNOB("V", 0)) {
    std::printf("pass %d band %.1f sd %.3f batches %zu\n", state.passes_done, guide.band / pi, std::sqrt(guide.priors.spread), batches);
    for (int k = 0; k < classes_ && KNOB("V", 0) > 1; ++k) std::printf("  %d: n %.0f ev %.1f worth %.1f misfit %.1f\n", k, census[k].members, census[k].evidence / census[k].members, census[k].worth / census[k].members, census[k].misfit / census[k].members);
  }
  if (left == 0) {
    guide.references = references_from(state.window, level.pairs, threads_);
    for (int label = 0; label < classes_; ++label) {
      if (!census.is_supported(label)) guide.references[label].clear();
    }
    state.window.clear();
    state.shortlists.clear();
    return;
  }
  guide.band = std::min(next_band(guide.band), proven_band(guide.band, level.pairs, classes_, [&](std::size_t label) { return estimate_from(state.window, level.pairs, label); }));
  if (left < 2) return;
  for (const Census::Split& each : census.splits(state.is_given, progress > KNOB("FREEZE", 0.7))) {
    split(state, each);
    if (KNOB("V", 0)) std::printf("  split %d <- %d\n", each.spare, each.full);
    guide.biases[each.spare] = guide.biases[each.full] = 0;
  }
}

void learn_from_sweep(Learning& state, const Basis<float>& basis, const Halves& halves) {
  Guide& guide = state.guide;
  const Pairs pairs(basis);
  const std::size_t classes = guide.references.size();
  const auto estimate = [&](std::size_t label) { return halves.estimate(pairs, label); };
  const auto scale = static_cast<float>(1 / (guide.frame.radius(basis.size()) * guide.noise.unit));
  for (std::size_t label = 0; label < classes; ++label) {
    if (guide.references[label].empty()) continue;
    guide.references[label] = estimate(label).reference(KNOB("BOOST", 1), KNOB("FLOOR", 0.1));
    for (Value& value : guide.references[label]) value *= scale;
  }
  guide.band = std::min(*basis.options().bandlimit, proven_band(guide.band, pairs, classes, estimate));
  ++state.passes_done;
}

}  // namespace fdht::detail::class2d
