#include "estimate/reconstruction/aligner.hpp"

#include <numeric>

#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

/// A judgement: a search over many shifts compares this many waves.
constexpr double wide_waves = 6;

double log_sum_of_evidence(std::span<const Peak> peaks) {
  double sum = 0;
  for (const Peak& peak : peaks) sum += std::exp(peak.evidence - peaks[0].evidence);
  return peaks[0].evidence + std::log(sum);
}

std::vector<Insertion> terms_of(std::size_t image, const Pose& pose, float trust,
                                std::span<const Peak> peaks) {
  std::vector<Insertion> insertions;
  // A judgement of time against accuracy: smaller weights are left out of the sums.
  constexpr double least_weight = 0.03;
  for (const Peak& peak : peaks) {
    // The spectra hold the trust already.
    const double weight = std::exp(peak.evidence - pose.evidence) * pose.weight / trust;
    if (!(weight > least_weight)) continue;
    insertions.push_back({static_cast<std::uint32_t>(image), peak.rotation, peak.shift,
                          class2d::weight_of(peak.contrast), static_cast<float>(weight)});
  }
  return insertions;
}

}  // namespace

void Residuals::add(const Residuals& more) {
  powers.resize(std::max(powers.size(), more.powers.size()));
  for (std::size_t shell = 0; shell < more.powers.size(); ++shell)
    powers[shell] += more.powers[shell];
  weight += more.weight;
}

std::vector<double> Residuals::means() const {
  std::vector<double> means = powers;
  for (double& power : means) power = weight > 0 ? power / weight : 1;
  return means;
}

class2d::Images Gathered::of(const class2d::Images& images, std::span<const std::size_t> places) {
  const auto rows = [&](const auto& all, SmallPageBuffer<float>& some) {
    auto shape = all.shape();
    const std::size_t width = all.size() / std::max<std::size_t>(1, shape[0]);
    shape[0] = places.size();
    some.resize(places.size() * width);
    for (std::size_t i = 0; i < places.size(); ++i)
      std::copy_n(all.data() + places[i] * width, width, some.data() + i * width);
    return std::remove_cvref_t<decltype(all)>(some.data(), shape);
  };
  return {rows(images.pixels, pixels_), rows(images.filters, filters_), rows(images.gains, gains_)};
}

double most_searched_waves(const Symmetry& symmetry) {
  // These are judgements of time against missed poses. A symmetry leaves fewer views to search.
  constexpr double without_symmetry = 11, most = 20, growth = 1 / 6.0;
  return std::min(most, without_symmetry * std::pow(symmetry.order(), growth));
}

double searched_band(const MapModel& model) {
  const Scene& scene = model.scene;
  const double waves =
      std::min(scene.waves_of(model.last_shell), most_searched_waves(Symmetry(model.symmetry)));
  return std::min(scene.frame.top_band, scene.frame.band_of(waves));
}

Aligner::Aligner(const MapModel& model, int threads)
    : model_(model),
      symmetry_(model.symmetry),
      threads_(threads),
      waves_(searched_band(model) / model.scene.frame.band_of(1)),
      search_shell_(std::min(model.last_shell, ceil_to_int(model.scene.shell_of(waves_)))) {
  for (const Volume& map : model.references)
    halves_.emplace_back(model.scene, map, model.last_shell, symmetry_.order(), threads);
}

ViewSearch& Aligner::search_of(Half& half, bool is_wide) {
  std::optional<ViewSearch>& search = is_wide ? half.wide : half.fine;
  if (!search) {
    search.emplace(model_.scene, symmetry_, is_wide ? std::min(waves_, wide_waves) : waves_,
                   is_wide, threads_);
    // The halves get different grids, so that not even those are shared.
    search->set_map(half.polisher.projector(),
                    2 * std::uint64_t{model_.seed} + (&half == &halves_[0] ? 0 : 1));
  }
  return *search;
}

Aligner::Peaks Aligner::distinct_peaks(const ViewSearch::Scores& scores) const {
  // These are judgements. A view is tried if its score is this near the best, and if no better one
  // is within this many spacings.
  constexpr std::size_t most_peaks = 5;
  constexpr double within = 7, apart = 1.5;
  const int best = scores.best();
  constexpr double grid_loss = 0.1;  // A score may lose this share between the grid's points.
  const double least = scores.tops[best] - within - grid_loss * std::abs(scores.tops[best]);
  std::vector<int> ranked{best};
  for (int view = 0; view < std::ssize(scores.tops); ++view) {
    if (view != best && scores.tops[view] > least) ranked.push_back(view);
  }
  std::ranges::stable_sort(ranked, std::greater(), [&](int view) { return scores.tops[view]; });
  const double near = std::cos(apart * scores.search.spacing());
  Peaks peaks;
  std::vector<Vector3> taken;
  for (const int view : ranked) {
    const Vector3 direction = scores.direction(view);
    if (std::ranges::any_of(taken, [&](const Vector3& t) { return dot(t, direction) > near; }))
      continue;
    peaks.push_back(scores.peak_in(view));
    if (peaks.size() == most_peaks) break;
    for (const Matrix3& rotation : symmetry_.rotations)
      taken.push_back(product(rotation, direction));
  }
  return peaks;
}

void Aligner::search(const Observations& batch, int half, std::span<const std::size_t> members,
                     std::span<const Pose> poses, std::span<Peaks> peaks) {
  std::vector<std::size_t> unknown, unknown_places;
  std::vector<Shift> starts;
  for (const std::size_t image : members) {
    if (poses[image].confirmations == Pose::unplaced) {
      unknown.push_back(image);
      unknown_places.push_back(starts.size());
    }
    starts.push_back(poses[image].shift);
  }
  if (!unknown.empty()) {
    search_of(halves_[half], true)
        .compare(gathered_.of(batch.images, unknown), std::vector<Shift>(unknown.size()),
                 [&](const ViewSearch::Scores& scores) {
                   starts[unknown_places[scores.image]] = scores.peak_in(scores.best()).shift;
                 });
  }
  search_of(halves_[half], false)
      .compare(gathered_.of(batch.images, members), starts, [&](const ViewSearch::Scores& scores) {
        peaks[members[scores.image]] = distinct_peaks(scores);
      });
}

bool Aligner::are_alike(const Matrix3& a, const Matrix3& b, int last_shell) const {
  // It is derived: this turn moves the rim by half a wave.
  const double angle = std::min(pi / 4, 1 / model_.scene.waves_of(last_shell));
  return closest_cosine(a, b, symmetry_) > std::cos(angle);
}

void Aligner::narrow(const Spectra& spectra, std::size_t image, const Polisher& polisher,
                     int last_shell, int steps, Peaks& peaks) const {
  constexpr double within = 8;  // A judgement: a peak further below the best cannot overtake it.
  for (Peak& peak : peaks) {
    peak = polisher.polish(spectra, image, peak, last_shell, steps);
    if (!std::isfinite(peak.evidence + peak.contrast)) peak = {peak.rotation, peak.shift, 0, 0};
  }
  std::ranges::stable_sort(peaks, std::greater(), &Peak::evidence);
  Peaks kept;
  for (const Peak& peak : peaks) {
    const auto repeats = [&](const Peak& other) {
      return are_alike(peak.rotation, other.rotation, last_shell);
    };
    if (peak.evidence >= peaks[0].evidence - within && std::ranges::none_of(kept, repeats))
      kept.push_back(peak);
  }
  peaks = std::move(kept);
}

void Aligner::decide(const Spectra& spectra, std::size_t image, const Polisher& polisher,
                     Pose& pose, Peaks& peaks) const {
  // These are judgements. The growth lets each band's peak hold the one before.
  constexpr int coarse_steps = 2, fine_steps = 4;
  constexpr double growth = 2;
  const bool was_searched = !peaks.empty(), has_rotation = pose.confirmations >= 0;
  const Peak before{pose.rotation(), pose.shift, std::max(pose.contrast, 0.5F)};
  for (int shell = search_shell_; was_searched && shell < model_.last_shell;
       shell = static_cast<int>(growth * shell))
    narrow(spectra, image, polisher, shell, coarse_steps, peaks);
  if (has_rotation) {
    std::erase_if(peaks, [&](const Peak& peak) {
      return are_alike(peak.rotation, before.rotation, model_.last_shell);
    });
    peaks.push_back(before);
  }
  narrow(spectra, image, polisher, model_.last_shell, fine_steps, peaks);

  const Peak& best = peaks[0];
  pose.shift = best.shift;
  pose.contrast = best.contrast;
  pose.set_rotation(best.rotation);
  const double evidence = log_sum_of_evidence(peaks);
  const double odds = model_.molecule_share / (1 - model_.molecule_share);
  pose.evidence = static_cast<float>(evidence);
  pose.weight = static_cast<float>(spectra.trust(image) / (1 + std::exp(-evidence) / odds));
  if (was_searched) {
    constexpr double sure = 0.9;  // A judgement, as the best peak's share of the posterior.
    const bool stays = has_rotation && are_alike(best.rotation, before.rotation, search_shell_);
    const bool is_sure = std::exp(best.evidence - evidence) > sure;
    pose.confirmations = static_cast<std::int8_t>(!is_sure           ? 0
                                                  : model_.is_mature ? settled_confirmations
                                                  : stays            ? pose.confirmations + 1
                                                                     : 1);
  }
}

void Aligner::add(const Observations& batch, std::span<const std::uint8_t> halves,
                  std::span<Pose> poses, InsertionQueue& queue, Residuals& residuals) {
  std::vector<Peaks> peaks(poses.size());
  for (int half = 0; half < 2; ++half) {
    std::vector<std::size_t> members;
    for (std::size_t image = 0; image < poses.size(); ++image) {
      if (halves[image] % 2 == half && poses[image].confirmations < settled_confirmations)
        members.push_back(image);
    }
    if (!members.empty()) search(batch, half, members, poses, peaks);
  }

  // One half goes first, so that only one map is in the cache at a time.
  std::vector<std::size_t> order(poses.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(),
                        [&](std::size_t image) { return halves[image] % 2 == 0; });
  const std::size_t shells = model_.last_shell + 1;
  std::vector<float> powers(poses.size() * shells);
  parallel_for(order.size(), threads_, [&](std::size_t i, int /*worker*/) {
    const std::size_t image = order[i];
    const Polisher& polisher = halves_[halves[image] % 2].polisher;
    decide(batch.spectra, image, polisher, poses[image], peaks[image]);
    polisher.residuals(batch.spectra, image, peaks[image][0], {&powers[image * shells], shells});
  });

  residuals.powers.resize(shells);
  for (std::size_t image = 0; image < poses.size(); ++image) {
    const float trust = batch.spectra.trust(image), weight = poses[image].weight;
    if (!(weight > 0) || halves[image] >= left_out) continue;
    queue.push(batch.spectra, halves[image], terms_of(image, poses[image], trust, peaks[image]));
    residuals.weight += weight;
    for (std::size_t shell = 0; shell < shells; ++shell)
      residuals.powers[shell] += weight * powers[image * shells + shell];
  }
}

}  // namespace fdht::detail::map3d
