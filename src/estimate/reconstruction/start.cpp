#include "estimate/reconstruction/start.hpp"

#include <utility>

#include "estimate/reconstruction/correlation.hpp"
#include "estimate/reconstruction/masks.hpp"
#include "support/sums.hpp"

namespace fdht::detail::map3d {
namespace {

/// The posterior over the views, from their best scores.
struct ViewPosterior {
  /// A particle whose best score is above `strongest` is taken to be noisier than it is.
  explicit ViewPosterior(const ViewSearch::Scores& scores, float strongest = INFINITY)
      : best(scores.best()) {
    const std::span<const float> tops = scores.tops;
    const float damping = tops[best] > strongest ? strongest / tops[best] : 1;
    constexpr float negligible = 10;  // Lower scores add less than the rounding of a grid.
    for (const float top : tops) {
      const float loss = damping * (tops[best] - top);
      sums.push_back((sums.empty() ? 0 : sums.back()) + (loss < negligible ? std::exp(-loss) : 0));
    }
  }

  /// Returns the view at this fraction of the posterior's mass.
  int view_at(double fraction) const {
    const auto found = std::ranges::upper_bound(sums, fraction * sums.back());
    return found == sums.end() ? best : static_cast<int>(found - sums.begin());
  }
  double evidence(const Peak& in_best) const {
    return in_best.evidence +
           std::log(std::max(1.0, sums.back()) / static_cast<double>(sums.size()));
  }

  int best;
  std::vector<double> sums;
};

/// Draws a few views at even steps through the posterior, and returns the best pose in each.
std::vector<Insertion> drawn_poses(const ViewSearch::Scores& scores, const ViewPosterior& posterior,
                                   std::size_t image, double chance) {
  constexpr int draws = 6;  // It was fitted: more found the right map no more often.
  std::vector<Insertion> drawn;
  for (int draw = 0, last = -1; draw < draws; ++draw) {
    const int view = posterior.view_at((draw + chance) / draws);
    if (std::exchange(last, view) != view) {
      const Peak peak = scores.peak_in(view);
      drawn.push_back({static_cast<std::uint32_t>(image), peak.rotation, peak.shift,
                       class2d::weight_of(peak.contrast), 0});
    }
    drawn.back().weight += 1.0F / draws;
  }
  return drawn;
}

Sums differences(std::span<const double> a, std::span<const double> b) {
  Sums sums;
  for (std::size_t i = 0; i < a.size(); ++i) sums.add(a[i] - b[i]);
  return sums;
}

Padding start_padding(const Scene& scene, double waves) {
  return Padding::for_shell(
      std::clamp(ceil_to_int(scene.shell_of(waves)), 2, last_shell_of(scene.side)), scene.side);
}

}  // namespace

Start::Start(const Scene& scene, const Sample& sample, Symmetry symmetry, double most_waves,
             std::uint64_t seed, Volume map)
    : scene_(scene),
      sample_(sample),
      symmetry_(std::move(symmetry)),
      seed_(class2d::splitmix64(seed)),
      sums_{MapSums(start_padding(scene, most_waves)), MapSums(start_padding(scene, most_waves))},
      ball_(ball_mask(sums_[0].padding().side, scene.radius())),
      map_(std::move(map)),
      shifts_(sample.shifts) {}

double Start::bytes(const Scene& scene, double most_waves) {
  return 2.0 * sizeof(SumNode) *
         static_cast<double>(start_padding(scene, most_waves).nodes.count());
}

std::vector<std::size_t> Start::next_batch(int particles) {
  std::vector<std::size_t> batch;
  const std::size_t count = sample_.count() - sample_.judges(), first = seed_ % count;
  for (std::size_t tried = 0; tried < count && std::ssize(batch) < particles; ++tried, ++draws_) {
    const std::size_t image = sample_.judges() + (first + draws_) % count;
    if (uniform(seed_, draws_) < sample_.chances[image]) batch.push_back(image);
  }
  return batch;
}

void Start::add_batch(std::span<const Draw> draws, const Lesson& lesson, int last_shell,
                      int threads) {
  std::array<std::vector<Insertion>, 2> insertions;
  Sums contrasts;
  for (const Draw& draw : draws) {
    for (const Insertion& term : draw.terms) {
      insertions[sample_.halves[term.image] % 2].push_back(term);
      contrasts += {term.weight, term.weight * term.contrast, 0};
    }
  }
  // The mean contrast is 1, or the map's scale would drift.
  for (auto& half : insertions) {
    for (Insertion& insertion : half) insertion.contrast /= static_cast<float>(contrasts.mean());
  }
  for (MapSums& half : sums_) half.scale(lesson.fade, lesson.fade);
  insert(sums_, sample_.particles.spectra, insertions, threads);

  HalfSums whole = sums_;
  for (MapSums& half : whole) half.complete(symmetry_, 1);
  const std::vector<double> fsc = whole[0].correlation_with(whole[1]);
  std::vector<double> ratios;
  for (int shell = 0; shell <= last_shell; ++shell) {
    // A shell that vanished could never return. This floor was fitted.
    const double least_correlation = 0.025 * lesson.boldness;
    ratios.push_back(2 * lesson.boldness *
                     signal_to_noise(std::max(least_correlation, fsc[std::max(1, shell)])));
  }
  whole[0].add(whole[1]);
  map_ = whole[0].map(ratios, 1);
  // A molecule has no negative density, and that fills in much of what the batches lack.
  for (float& value : map_.values) value = lesson.is_positive ? std::max(value, 0.0F) : value;
  apply_mask(map_, ball_);
}

std::vector<Start::Draw> Start::draw_poses(std::span<const std::size_t> batch, ViewSearch& search) {
  const std::uint64_t seed = class2d::splitmix64(seed_ + batches_++);
  std::vector<Draw> draws(batch.size());
  std::vector<Shift> starts;
  starts.reserve(batch.size());
  for (const std::size_t image : batch) starts.push_back(shifts_[image]);
  if (map_.empty()) {
    for (std::size_t i = 0; i < batch.size(); ++i)
      draws[i].terms = {
          {static_cast<std::uint32_t>(batch[i]), random_rotation(seed + i), starts[i]}};
    return draws;
  }
  // Strong particles would all keep the first views that they take. The factor was fitted.
  constexpr double score_per_squared_wave = 0.6;
  const auto strongest = static_cast<float>(score_per_squared_wave * square(search.waves()));
  search.set_map(Projector(map_, sums_[0].padding(), 1), seed);
  search.compare(
      gathered_.of(sample_.particles.images, batch), starts, [&](const ViewSearch::Scores& scores) {
        const ViewPosterior posterior(scores, strongest);
        const Peak best = scores.peak_in(posterior.best);
        const std::size_t image = batch[scores.image];
        draws[scores.image] = {drawn_poses(scores, posterior, image, uniform(seed, scores.image)),
                               posterior.evidence(best)};
        shifts_[image] = best.shift;
      });
  return draws;
}

void Start::learn(const Lesson& lesson, int threads) {
  ViewSearch search(scene_, symmetry_, lesson.waves, /*is_wide=*/false, threads);
  for (int done = 0; done < lesson.batches; ++done)
    add_batch(draw_poses(next_batch(lesson.particles), search), lesson, search.last_shell(),
              threads);
}

void Start::compete(std::array<Start, 2>& rivals, const Lesson& lesson, int threads) {
  ViewSearch search(rivals[0].scene_, rivals[0].symmetry_, lesson.waves, /*is_wide=*/false,
                    threads);
  for (int done = 0; done < lesson.batches; ++done) {
    const std::vector<std::size_t> batch = rivals[0].next_batch(lesson.particles);
    std::array draws = {rivals[0].draw_poses(batch, search), rivals[1].draw_poses(batch, search)};
    for (int own = 0; own < 2; ++own) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        constexpr double widest_gap = 10;  // So no weight is too small for a float.
        const double gap = std::clamp(draws[1 - own][i].evidence - draws[own][i].evidence,
                                      -widest_gap, widest_gap);
        for (Insertion& term : draws[own][i].terms)
          term.weight /= static_cast<float>(1 + std::exp(gap));
      }
      rivals[own].add_batch(draws[own], lesson, search.last_shell(), threads);
    }
  }
}

Verdicts judge(const Scene& scene, const Sample& sample, const Volume& map, ViewSearch& search) {
  std::vector<std::size_t> batch;
  std::vector<Shift> starts;
  for (std::size_t image = 0; image < sample.judges(); ++image) {
    if (image > 0 && uniform(0, image) >= sample.chances[image]) continue;
    batch.push_back(image);
    starts.push_back(sample.shifts[image]);
  }
  const Polisher polisher(scene, map, search.last_shell(), 1, 1);
  search.set_map(polisher.projector(), 0);
  Gathered gathered;
  const std::vector<double> zeros(batch.size());
  Verdicts verdicts{zeros, zeros, zeros};
  // The map's centre may differ from that of the shifts, so the first round only moves those.
  for (int round = 0; round < 2; ++round) {
    search.compare(gathered.of(sample.particles.images, batch), std::vector(starts),
                   [&](const ViewSearch::Scores& scores) {
                     const ViewPosterior posterior(scores);
                     const Peak best = scores.peak_in(posterior.best);
                     starts[scores.image] = best.shift;
                     verdicts.evidence[scores.image] = posterior.evidence(best);
                     constexpr int steps = 4;  // As many as a refinement takes.
                     const Peak polished =
                         polisher.polish(sample.particles.spectra, batch[scores.image], best,
                                         search.last_shell(), round > 0 ? steps : 0);
                     verdicts.scores[scores.image] = polished.score;
                     verdicts.contrasts[scores.image] = best.contrast;
                   });
  }
  return verdicts;
}

double Verdicts::mean_evidence() const { return sums_of<double>(evidence).mean(); }

Sums Verdicts::gain_over(const Verdicts& other) const {
  return differences(evidence, other.evidence);
}

// The evidence takes all views for equally likely, so it favours a map that shows a frequent view
// in many directions. The best scores favour a noisy map, which offers more chances. A truly better
// map wins both.
bool Verdicts::beat(const Verdicts& other, double least) const {
  constexpr double deviations = 3;  // It is a judgement.
  return std::ranges::all_of(
      std::array{gain_over(other), differences(scores, other.scores)}, [&](const Sums& gain) {
        return gain.mean() > least && gain.mean() > deviations * gain.error_of_mean();
      });
}

Verdicts judge(const Scene& scene, const Sample& sample, const Volume& map,
               const Symmetry& symmetry, double waves, int threads) {
  ViewSearch search(scene, symmetry, waves, /*is_wide=*/false, threads);
  return judge(scene, sample, map, search);
}

}  // namespace fdht::detail::map3d
