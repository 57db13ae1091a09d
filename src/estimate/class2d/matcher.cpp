#include "estimate/class2d/matcher.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fdht/limits.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// This many particles share a class's panel while it is in the cache, or the second number if the
/// panels take more than `cached_bytes`. These are judgements, and must not pass the 32 bits of a
/// mask in find_tops.
constexpr std::size_t few_at_once = 12, many_at_once = 32, cached_bytes = 8 << 20;
constexpr float unmatched = -1e30F;
/// Log-likelihoods count as at most this far apart, so that exp gives no denormal number.
constexpr float widest_gap = 30;

/// Returns the peak of the parabola through three samples, in steps from the middle one.
float peak_place(float before, float at, float after) {
  const float curvature = before - 2 * at + after;
  const bool is_a_peak = curvature < 0 && std::min(before, after) > unmatched / 2;
  return is_a_peak ? std::clamp((before - after) / (2 * curvature), -0.5F, 0.5F) : 0;
}

/// These are gaps in log-likelihood below the best class. Past the first, a class's posterior is
/// under e^-4 = 2%, and is not worked out. Past the second, the class leaves the shortlist, which
/// is a judgement of time against missed classes.
constexpr float shares_within = 4, rivals_within = 12;

/// Marks the classes that may still win at a finer level.
void mark_contenders(std::span<const float> tops, std::uint8_t* is_contender) {
  // Both are judgements of time against missed classes.
  constexpr std::size_t fewest = 24, one_in = 3;
  const std::size_t kept = std::min(tops.size(), std::max(fewest, tops.size() / one_in));
  std::vector<float> ranked(tops.begin(), tops.end());
  std::ranges::nth_element(ranked, ranked.begin() + (kept - 1), std::greater());
  const float least = std::min(ranked[kept - 1], std::ranges::max(tops) - shares_within);
  for (const float top : tops) *is_contender++ = top >= least ? 1 : 0;
}

}  // namespace

double score_of(double product, double norm, double contrast_precision) {
  const double sum = std::max(0.0, product + contrast_precision);
  return (square(sum) / (norm + contrast_precision) - contrast_precision -
          std::log1p(norm / contrast_precision)) /
         2;
}

Matcher::Matcher(const Level& level, int threads)
    : level_(level),
      kernels_(compiled_for<ClassKernels>(chosen_instruction_set())),
      threads_(threads),
      spaces_(threads) {
  for (Workspace& space : spaces_) {
    space.scratch.resize(level.layout.scratch());
    space.scores.resize(level.shifts.size() * level.angles());
  }
}

Weighted Matcher::weighted(std::size_t image) const {
  const std::size_t places = level_.placed.size();
  return {&data_[2 * image * places], &weights_[image * places]};
}

const float* Matcher::panel(int label, int tile) const {
  return &panels_[(label * level_.tiles() + tile) * level_.layout.panel_size()];
}

void Matcher::set_classes(std::span<const Reference> references, std::span<const float> biases) {
  const std::size_t each = level_.tiles() * level_.layout.panel_size();
  // The check reads the system's files, so it is not repeated for every batch.
  if (references.size() * each > panels_.size())
    require_memory(static_cast<double>(references.size() * each * sizeof(float)),
                   text("a search among ", references.size(), " classes"),
                   "use fewer, or smaller shifts");
  panels_.resize(references.size() * each);
  is_flat_.clear();
  for (const Reference& reference : references) is_flat_.push_back(reference.empty() ? 1 : 0);
  biases_.assign(biases.begin(), biases.end());
  biases_.resize(references.size());
  parallel_for(references.size(), threads_, [&](std::size_t label, int /*worker*/) {
    if (!is_flat_[label]) level_.make_panels(references[label], &panels_[label * each]);
  });
}

OffsetPrior Matcher::offset_prior(Point start, int tile) const {
  OffsetPrior prior{};
  for (int i = 0; i < tile_shifts; ++i) {
    const Point shift = level_.shifts[tile * tile_shifts + i];
    const Point cross = 2.0F * std::conj(start) * shift;
    prior.steady[i] = std::norm(start) + std::norm(shift);
    prior.along[i] = cross.real();
    prior.across[i] = -cross.imag();
  }
  prior.decay = static_cast<float>(0.5 / priors_.offset_variance);
  // The starting offset is always allowed, even if rounding has put it past max_shift.
  prior.longest = std::max(static_cast<float>(square(level_.frame.max_shift)), std::norm(start));
  return prior;
}

void Matcher::find_tops(std::size_t first, std::span<const Pose> poses, Workspace& space) const {
  const std::size_t classes = is_flat_.size();
  const std::size_t shifts = level_.shifts.size();
  std::vector<std::uint32_t> wanted(classes);
  space.tops.assign(poses.size() * classes, unmatched);
  space.costs.resize(poses.size() * shifts);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const Shortlist& list = poses[i].shortlist;
    for (std::size_t j = 0; j < list.count; ++j) wanted[list.labels[j]] |= 1U << i;
    for (std::size_t label = 0; label < classes && list.count == 0; ++label) {
      if (coarser_ == nullptr || coarser_->is_contender_[(first + i) * classes + label])
        wanted[label] |= 1U << i;
    }
    // Each shift's cost is the least that the prior charges for it at any angle.
    const double start = std::sqrt(std::norm(matches_[first + i].start));
    for (std::size_t j = 0; j < shifts; ++j) {
      space.costs[i * shifts + j] = static_cast<float>(
          square(start - std::sqrt(std::norm(level_.shifts[j]))) / (2 * priors_.offset_variance));
    }
  }

  for (int label = 0; label < std::ssize(is_flat_); ++label) {
    for (int tile = 0; tile < level_.tiles() && !is_flat_[label]; ++tile) {
      for (std::uint32_t left = wanted[label]; left != 0;) {
        std::array<int, most_together> who{};
        std::array<Weighted, most_together> particles{};
        std::array<float, most_together * tile_shifts> costs;
        std::array<float, most_together> tops{};
        for (int j = 0; j < kernels_.together; ++j, left &= left - 1) {
          who[j] = left != 0 ? std::countr_zero(left) : who[0];
          particles[j] = weighted(first + who[j]);
          std::copy_n(&space.costs[who[j] * shifts + tile * tile_shifts], tile_shifts,
                      &costs[j * tile_shifts]);
        }
        kernels_.tops(level_.layout, panel(label, tile), particles.data(), costs.data(),
                      static_cast<float>(priors_.contrast_precision), space.scratch.data(),
                      tops.data());
        for (int j = 0; j < kernels_.together; ++j) {
          float& top = space.tops[who[j] * classes + label];
          top = std::max(top, tops[j] + biases_[label]);
        }
      }
    }
  }
}

Matcher::Posterior Matcher::posterior(std::size_t image, int label, Workspace& space) const {
  const Point start = matches_[image].start;
  const int angles = level_.angles();
  Scored whole{unmatched, 0, 0, 0, 0};
  int best_tile = 0;
  std::array<float, tile_shifts> contrasts{}, best_contrasts{};
  for (int tile = 0; tile < level_.tiles(); ++tile) {
    const Scored part = kernels_.score(
        level_.layout, panel(label, tile), weighted(image), offset_prior(start, tile),
        static_cast<float>(priors_.contrast_precision), space.scratch.data(),
        &space.scores[tile * angles * tile_shifts], contrasts.data());
    if (tile == 0 || part.top > whole.top) {
      const float others = whole.mass * std::exp(std::max(-widest_gap, whole.top - part.top));
      whole = part;
      whole.mass += others;
      best_tile = tile;
      best_contrasts = contrasts;
    } else {
      whole.mass += part.mass * std::exp(std::max(-widest_gap, part.top - whole.top));
    }
  }

  const float* const scores = &space.scores[best_tile * angles * tile_shifts];
  const int angle = whole.angle, shift = whole.shift;
  const auto beside = [&](int step) {
    return scores[wrap(angle + step, angles) * tile_shifts + shift];
  };
  const double strict = priors_.contrast_precision;
  const double real = std::min(strict, real_contrast_precision);
  const double product = best_contrasts[shift] * (whole.norm + strict) - strict;
  Pose pose{.label = label,
            .contrast = static_cast<float>(std::max(0.0, (product + real) / (whole.norm + real)))};
  pose.angle = static_cast<float>(std::remainder(
      (angle + peak_place(beside(-1), whole.top, beside(1))) * 2 * pi / angles, 2 * pi));
  pose.offset =
      start + level_.shifts[best_tile * tile_shifts + shift] * std::polar(1.0F, pose.angle);
  if (const double length = std::abs(pose.offset); length > level_.frame.max_shift)
    pose.offset *= static_cast<float>(level_.frame.max_shift / length);
  const auto spread =
      static_cast<float>(std::log(whole.mass) + score_of(product, whole.norm, real) -
                         score_of(product, whole.norm, strict));
  pose.evidence = whole.top + spread - pose_cost_;
  return {whole.top, whole.mass, pose, spread};
}

Pose Matcher::decide(std::size_t image, std::span<const float> tops, Workspace& space) {
  constexpr int fewest_rivals = 3;  // A judgement of time against missed classes.
  std::vector<int> ranked;
  for (int label = 0; label < std::ssize(tops); ++label) {
    if (tops[label] > unmatched) ranked.push_back(label);
  }
  const auto listed = std::min<std::ptrdiff_t>(Shortlist::room - 1, std::ssize(ranked));
  std::partial_sort(ranked.begin(), ranked.begin() + listed, ranked.end(), [&](int a, int b) {
    return tops[a] > tops[b] || (tops[a] == tops[b] && a < b);
  });
  Shortlist shortlist;
  for (int i = 0;
       i < listed && (i < fewest_rivals || tops[ranked[i]] > tops[ranked[0]] - rivals_within); ++i)
    shortlist.add(ranked[i]);

  Match& match = matches_[image];
  Pose best;
  float best_top = 0;
  const auto offer = [&](const Pose& pose, float top, float handicap = 0) {
    const float evidence = pose.evidence + biases_[pose.label] - handicap;
    match.candidates[match.count++] = {pose.label, evidence, 0, pose.contrast};
    if (match.count > 1 && evidence <= match.candidates[0].evidence) return;
    std::swap(match.candidates[0], match.candidates[match.count - 1]);
    std::tie(best, best_top) = std::pair(pose, top);
  };
  // Flat classes cannot be told apart, so the first stands for all.
  const auto flat = std::ranges::find(is_flat_, 1);
  if (flat != is_flat_.end() && (allows_flat_ || ranked.empty()))
    offer({.label = static_cast<int>(flat - is_flat_.begin()), .contrast = 0}, 0);
  Point walked = match.start;
  float first_spread = 0;
  int rank = 0;
  for (; rank < listed && match.count < Match::room &&
         tops[ranked[rank]] > tops[ranked[0]] - shares_within;
       ++rank) {
    const Posterior found = posterior(image, ranked[rank], space);
    if (rank == 0) std::tie(walked, first_spread) = std::pair(found.pose.offset, found.spread);
    // A blurred class fits at many poses, and by their sum would draw particles from sharp ones. So
    // classes compete by their best poses, and only the flat class meets the sum.
    offer(found.pose, found.top, found.spread - first_spread);
  }

  const std::span candidates(match.candidates.data(), match.count);
  float sum = 0;
  match.margin = rank < listed ? tops[ranked[0]] - tops[ranked[rank]] : rivals_within;
  for (Match::Candidate& candidate : candidates) {
    const float loss = candidates[0].evidence - candidate.evidence;
    sum += candidate.share = std::exp(-std::min(widest_gap, loss));
    if (candidate.label != best.label) match.margin = std::min(match.margin, loss);
  }
  for (Match::Candidate& candidate : candidates) candidate.share /= sum;

  match.misfit = match.weight.power / 2 - best_top;
  // A particle may seem empty only because it is far off centre. It keeps the offset of its best
  // other class, so that it can reach the centre over several passes.
  if (is_flat_[best.label]) best.offset = walked;
  if (best.evidence > 0) best.evidence /= match.weight.noise_factor;
  best.shortlist = shortlist;
  best.trust = match.weight.trust;
  return best;
}

void Matcher::follow(Matcher& coarser) {
  coarser_ = &coarser;
  coarser.keeps_contenders_ = true;
}

void Matcher::match(const Images& images, const Noise& noise, const Priors& priors,
                    std::span<Pose> poses, bool allows_flat) {
  allows_flat_ = allows_flat;
  if (keeps_contenders_) is_contender_.resize(images.count() * is_flat_.size());
  compare(images, noise, priors, poses, [&](const Scores& scores) {
    if (keeps_contenders_)
      mark_contenders(scores.tops, &is_contender_[scores.image * is_flat_.size()]);
    poses[scores.image] = decide(scores.image, scores.tops, spaces_[scores.worker]);
  });
}

void Matcher::compare(const Images& images, const Noise& noise, const Priors& priors,
                      std::span<const Pose> poses, const Chooser& choose) {
  const std::size_t count = images.count();
  const std::size_t places = level_.placed.size();
  data_.clear();  // An empty buffer grows without copying.
  weights_.clear();
  data_.resize(2 * count * places);
  weights_.resize(count * places);
  matches_.assign(count, {});

  priors_ = priors;
  // Normalise the prior over all angles, and over all shifts up to max_shift on the grid.
  double in_tiles = 0;
  for (const Point shift : level_.shifts)
    in_tiles += std::exp(-std::norm(shift) / (2 * priors.offset_variance));
  const double area = -2 * pi * priors.offset_variance *
                      std::expm1(-square(level_.frame.max_shift) / (2 * priors.offset_variance));
  const double in_all = area > 0 ? area / (std::sqrt(0.75) * square(level_.spacing)) : 0;
  pose_cost_ = static_cast<float>(std::log(std::max(in_tiles, in_all) * level_.angles()));

  const Weigher weigher(level_, noise);
  const std::size_t particles_at_once =
      panels_.size() * sizeof(float) > cached_bytes ? many_at_once : few_at_once;
  parallel_for(divide_up(count, particles_at_once), threads_, [&](std::size_t piece, int worker) {
    Workspace& space = spaces_[worker];
    const std::size_t first = piece * particles_at_once;
    const std::size_t some = std::min(particles_at_once, count - first);
    level_.expand(images.pixels.slice(first, some), poses.subspan(first, some), space.coefficients);
    for (std::size_t image = first; image < first + some; ++image) {
      matches_[image].start = poses[image].offset;
      matches_[image].weight =
          weigher.weigh(&space.coefficients[(image - first) * level_.basis.count()], images, image,
                        &data_[2 * image * places], &weights_[image * places]);
    }
    find_tops(first, poses.subspan(first, some), space);
    for (std::size_t i = 0; i < some; ++i) {
      const std::size_t image = first + i, classes = is_flat_.size();
      choose({image, worker, std::span(space.tops).subspan(i * classes, classes),
              [&](int label) { return posterior(image, label, space).pose; }});
    }
  });
}

ClassSums Matcher::sum_class(int label, std::span<const std::pair<int, int>> members,
                             Workspace& space) const {
  const std::size_t places = level_.placed.size();
  space.sums.assign(level_.tiles() * places * sums_pitch, 0);
  std::vector<float> masses(level_.shifts.size()), weights(places);
  ClassSums sums;
  for (const auto& [image, rank] : members) {
    const Match::Candidate& candidate = matches_[image].candidates[rank];
    const Posterior found = posterior(image, label, space);
    const float weight = candidate.share * weight_of(candidate.contrast);
    const Weighted particle = weighted(image);
    for (int tile = 0; tile < level_.tiles(); ++tile) {
      kernels_.add(level_.layout, &space.scores[tile * level_.angles() * tile_shifts], found.top,
                   weight / found.mass, particle.data, space.scratch.data(),
                   &space.sums[tile * places * sums_pitch], &masses[tile * tile_shifts]);
    }
    for (std::size_t place = 0; place < places; ++place)
      weights[place] += weight * particle.weights[place];
    sums.members += candidate.share;
  }
  const std::vector<Value> values = level_.gather(space.sums.data(), masses);
  sums.resize(values.size());
  for (std::size_t place = 0; place < places; ++place) {
    sums.values[level_.placed[place]] = values[level_.placed[place]];
    sums.weights[level_.placed[place]] = weights[place];
  }
  return sums;
}

std::vector<ClassSums> Matcher::sum() {
  // A judgement of time against accuracy: smaller posteriors are left out of the sums.
  constexpr float least_share = 0.1F;
  std::vector<std::vector<std::pair<int, int>>> members(is_flat_.size());
  for (int image = 0; image < std::ssize(matches_); ++image) {
    const Match& match = matches_[image];
    for (int rank = 0; rank < match.count; ++rank) {
      const Match::Candidate& candidate = match.candidates[rank];
      if (candidate.share > least_share && !is_flat_[candidate.label])
        members[candidate.label].emplace_back(image, rank);
    }
  }
  // The fullest classes go first, so that no thread is left with a long task at the end.
  std::vector<int> labels(is_flat_.size());
  std::iota(labels.begin(), labels.end(), 0);
  std::ranges::stable_sort(labels, std::greater(),
                           [&](int label) { return members[label].size(); });
  std::vector<ClassSums> classes(labels.size());
  parallel_for(labels.size(), threads_, [&](std::size_t i, int worker) {
    if (!members[labels[i]].empty())
      classes[labels[i]] = sum_class(labels[i], members[labels[i]], spaces_[worker]);
  });
  return classes;
}

}  // namespace fdht::detail::class2d
