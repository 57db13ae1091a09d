#include "estimate/reconstruction/first_map.hpp"

#include <list>

#include "estimate/reconstruction/axes.hpp"
#include "estimate/reconstruction/likeness.hpp"
#include "estimate/reconstruction/real_space.hpp"
#include "estimate/reconstruction/trials.hpp"
#include "fdht/limits.hpp"
#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

// All numbers in this file were fitted to real and simulated particles.

/// Some lessons, after which only the likeliest share of the starts goes on.
struct Heat {
  std::vector<Lesson> lessons;
  double kept = 1;
};
using Course = std::vector<Heat>;

constexpr int usual_starts = 4;

/// This finds most molecules in nearly every start.
Course quick_course() { return {{{{4, 10, 100}, {5, 15, 100}, {6, 15, 120}, {7.5, 4, 200}}}}; }

/// Faint molecules need larger batches, and smooth ones finer detail.
Course patient_course() {
  return {{{{4, 15, 200}, {5, 25, 200}, {6, 25, 200}, {7.5, 8, 300}}, 0.5},
          {{{7.5, 20, 300}, {9, 12, 400}}}};
}

/// The views of a nearly round shell differ only in fine detail. One start in ten finds them, and
/// slowly, so many begin and few finish. A bold filter keeps the map from fading into the shell.
Course round_course() {
  const auto fine = [](int batches, int particles) {
    return Lesson{14, batches, particles, 0.3F, 4, false};
  };
  return {{{fine(18, 130), fine(1, 400)}, 1 / 3.0},
          {{fine(18, 160), fine(1, 400)}, 3 / 8.0},
          {{fine(25, 200), fine(2, 500)}}};
}
constexpr int round_starts_each = 6, round_rounds = 3;

/// Two starts have found the same map if they are this alike.
constexpr double same_likeness = 0.7;

struct Entrant {
  Start start;
  Verdicts verdicts = {};
};

/// The end of one round.
struct Winner {
  FirstMap first;
  bool is_symmetric;
  double shape;  ///< The gain in evidence over the map's round part.
};

class Contest {
 public:
  Contest(const Scene& scene, const Sample& sample, std::uint64_t seed, int threads,
          const Progress& progress)
      : scene_(scene), sample_(sample), seed_(seed), threads_(threads), progress_(progress) {}

  int started() const { return started_; }

  Winner round(const Course& course, const Symmetry& symmetry, int count) {
    const double waves = held(course.back().lessons.back()).waves;
    // Each start that is at work needs twice as much again for a moment.
    require_memory(Start::bytes(scene_, waves) * (count + 2 * std::min(count, threads_)),
                   text(count, " starts"),
                   "give fewer `starts`, or a box that fits the molecule more closely");
    std::list<Entrant> entrants;
    for (int i = 0; i < count; ++i) {
      entrants.push_back(
          {Start(scene_, sample_, symmetry, waves, class2d::splitmix64(seed_) + started_++)});
    }
    for (const Heat& heat : course) {
      run(heat, entrants);
      entrants.sort([](const Entrant& a, const Entrant& b) {
        return a.verdicts.mean_evidence() > b.verdicts.mean_evidence();
      });
      const auto size = static_cast<double>(entrants.size());
      while (entrants.size() > 2 &&
             static_cast<double>(entrants.size()) > std::round(heat.kept * size))
        entrants.pop_back();
    }
    return winner_of(entrants, waves);
  }

  /// Lets a map learn some finer detail, with the symmetry.
  Volume matured(const Volume& map, const Symmetry& symmetry, const Lesson& lesson) const {
    progress_("first map", 0, 1);
    Start start(scene_, sample_, symmetry, held(lesson).waves, seed_, map);
    start.learn(held(lesson), threads_);
    return start.map();
  }

  /// Returns the lesson without detail that the particles' pixels do not hold.
  Lesson held(Lesson lesson) const {
    lesson.waves = std::min(lesson.waves, scene_.most_waves());
    return lesson;
  }

 private:
  /// Each start has its own threads, and they all pause after a few batches to report.
  void run(const Heat& heat, std::list<Entrant>& entrants) const {
    std::vector<Entrant*> all;
    for (Entrant& entrant : entrants) all.push_back(&entrant);
    const int each = std::max(1, threads_ / static_cast<int>(all.size()));
    std::size_t total = 0, done = 0;
    for (const Lesson& lesson : heat.lessons) total += lesson.batches;
    const std::string stage = std::to_string(all.size()) + (all.size() == 1 ? " start" : " starts");
    constexpr int batches_at_once = 5;
    for (const Lesson& whole : heat.lessons) {
      Lesson part = held(whole);
      for (int left = whole.batches; left > 0; left -= part.batches, done += part.batches) {
        progress_(stage, done, total);
        part.batches = std::min(left, batches_at_once);
        parallel_for(all.size(), threads_ / each,
                     [&](std::size_t i, int /*worker*/) { all[i]->start.learn(part, each); });
      }
    }
    parallel_for(all.size(), threads_ / each, [&](std::size_t i, int /*worker*/) {
      const Start& start = all[i]->start;
      all[i]->verdicts = judge(scene_, sample_, start.map(), start.symmetry(),
                               held(heat.lessons.back()).waves, each);
    });
    progress_(stage, total, total);
  }

  Winner winner_of(const std::list<Entrant>& entrants, double waves) const {
    // A map has a shape if it gains this much over its round part. It needs no second start if
    // that gain is this many times that of the last start.
    constexpr double least_shape = 0.7, far_ahead = 2.5;
    const Entrant& best = entrants.front();
    const Volume& map = best.start.map();
    const double radius = scene_.radius() * map.side;
    const Verdicts round =
        judge(scene_, sample_, round_part(map, radius), best.start.symmetry(), waves, threads_);
    const Sums shape = best.verdicts.gain_over(round);
    FirstMap first{map,   waves, started_, 0, {}, best.verdicts.beat(round, least_shape),
                   false, false};
    for (const Entrant& other : entrants) {
      if (&other == &best) continue;
      const double alike = likeness(map, other.start.map(), radius, threads_);
      first.agreement = std::max(first.agreement.value_or(0), alike);
      first.seconders += alike >= same_likeness ? 1 : 0;
    }
    const bool is_symmetric = best.start.symmetry().order() > 1;
    const bool stands_alone =
        is_symmetric && shape.mean() > far_ahead * entrants.back().verdicts.gain_over(round).mean();
    first.is_found = first.has_a_shape && (first.seconders > 0 || stands_alone || !first.agreement);
    return {std::move(first), is_symmetric, shape.mean()};
  }

  const Scene& scene_;
  const Sample& sample_;
  std::uint64_t seed_;
  int threads_;
  const Progress& progress_;
  int started_ = 0;
};

}  // namespace

Volume quick_map(const Scene& scene, const Sample& sample, int threads, const Progress& progress) {
  return Contest(scene, sample, 0, threads, progress)
      .round(quick_course(), Symmetry(), 2)
      .first.map;
}

FirstMap first_map(const Scene& scene, const Sample& sample, const Symmetry& symmetry,
                   std::optional<int> starts, std::uint64_t seed, int threads,
                   const Progress& progress) {
  const int count = starts.value_or(usual_starts);
  Contest contest(scene, sample, seed, threads, progress);
  // A start with the symmetry is more often stuck in a wrong map, so the first ones go without.
  Winner winner = contest.round(quick_course(), Symmetry(), count);
  const auto challenge = [&](const Course& course, const Symmetry& imposed, int entrants) {
    if (winner.first.is_found) return;
    Winner other = contest.round(course, imposed, entrants);
    if (other.first.is_found || other.shape > winner.shape) winner = std::move(other);
  };
  const bool is_symmetric = symmetry.order() > 1;
  if (winner.first.has_a_shape || !is_symmetric)
    challenge(patient_course(), Symmetry(), 3 * count / 2);
  if (winner.first.has_a_shape && is_symmetric) challenge(patient_course(), symmetry, 2 * count);
  // Without much symmetry, the fine detail is too slow to search, and too faint to find.
  constexpr int least_round_order = 6;
  if (!winner.first.has_a_shape && is_symmetric && symmetry.order() < least_round_order)
    challenge(patient_course(), symmetry, 2 * count);
  for (int round = 0; round < round_rounds && symmetry.order() >= least_round_order; ++round)
    challenge(round_course(), symmetry, round_starts_each * count);

  FirstMap& first = winner.first;
  first.starts = contest.started();
  if (is_symmetric && !winner.is_symmetric) {
    const Axes axes = find_axes(first.map, symmetry, scene.radius() * first.map.side, threads);
    first.map = moved(first.map, axes.motion, threads);
    // A map that is this symmetric by itself needs no further test.
    constexpr double plain_agreement = 0.85;
    first.refutes_symmetry = first.has_a_shape && axes.agreement < plain_agreement &&
                             refutes(scene, sample, first.map, symmetry, threads);
  }
  const Lesson last = contest.held({std::max(9.0, first.waves), 4, 400, 0.5F, 1, false});
  first.map = contest.matured(first.map, symmetry, last);
  first.waves = last.waves;
  return std::move(first);
}

}  // namespace fdht::detail::map3d
