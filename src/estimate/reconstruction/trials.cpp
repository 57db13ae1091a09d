#include "estimate/reconstruction/trials.hpp"

namespace fdht::detail::map3d {
namespace {

// The numbers in this file were fitted to right and wrong maps, of real and simulated particles.

/// Judges a map after a few batches. Those give it the particles' own scale and filter, and make it
/// forget any of the judges that it was made from.
Verdicts judge_relearnt(const Scene& scene, const Sample& sample, const Volume& map,
                        const Symmetry& symmetry, int batches, int threads) {
  const double waves = tested_waves(scene);
  Start start(scene, sample, symmetry, waves, 0, map);
  start.learn({std::min(6.0, waves), batches, 150}, threads);
  start.learn({waves, 3, 400}, threads);
  // A map with symmetry is judged on the whole grid too, which gives it as many chances.
  return judge(scene, sample, start.map(), Symmetry(), waves, threads);
}

/// Two right maps differ by less than a constant plus a share of the evidence.
bool is_better(const Verdicts& one, const Verdicts& other, double least_share = 0.01) {
  constexpr double least_gain = 0.2;
  return one.beat(other, least_gain + least_share * std::abs(one.mean_evidence()));
}

}  // namespace

bool is_seen(const Scene& scene, const Sample& sample, const Volume& map, const Symmetry& symmetry,
             int threads) {
  // In theory, noise has more than this evidence in under e^-4 = 2% of its boxes.
  constexpr double telling = 4, least_share = 0.04;
  const std::vector<double> evidence =
      judge(scene, sample, map, symmetry, std::min(9.0, scene.most_waves()), threads).evidence;
  const auto seen = std::ranges::count_if(evidence, [](double each) { return each > telling; });
  return static_cast<double>(seen) > least_share * static_cast<double>(evidence.size());
}

bool refutes(const Scene& scene, const Sample& sample, const Volume& map, const Symmetry& symmetry,
             int threads) {
  if (symmetry.order() == 1) return false;
  constexpr int batches = 8;
  return is_better(judge_relearnt(scene, sample, map, Symmetry(), batches, threads),
                   judge_relearnt(scene, sample, map, symmetry, batches, threads));
}

bool is_beaten(const Scene& scene, const Sample& sample, const Volume& map,
               const Symmetry& symmetry, const Volume& rival, int threads) {
  return is_better(judge_relearnt(scene, sample, rival, Symmetry(), 0, threads),
                   judge_relearnt(scene, sample, map, symmetry, 0, threads));
}

std::optional<double> second_kind(const Scene& scene, const Sample& sample, const Volume& map,
                                  const Symmetry& symmetry, int threads) {
  const double waves = std::min(6.0, scene.most_waves());
  std::array rivals = {Start(scene, sample, symmetry, waves, 1, map),
                       Start(scene, sample, symmetry, waves, 2, map)};
  Start::compete(rivals, {std::min(5.0, waves), 16, 150, 0.4F}, threads);
  Start::compete(rivals, {waves, 4, 400}, threads);
  Start single(scene, sample, symmetry, waves, 0, map);
  single.learn({waves, 4, 400}, threads);
  Verdicts pair = judge(scene, sample, rivals[0].map(), symmetry, waves, threads);
  const Verdicts other = judge(scene, sample, rivals[1].map(), symmetry, waves, threads);
  Sums shares;
  for (std::size_t i = 0; i < pair.evidence.size(); ++i) {
    const auto [low, high] = std::minmax({pair.evidence[i], other.evidence[i]});
    shares.add(other.evidence[i] > pair.evidence[i] ? 1 : 0);
    pair.evidence[i] = high + std::log((1 + std::exp(low - high)) / 2);
    pair.scores[i] = std::max(pair.scores[i], other.scores[i]) - std::log(2.0);
  }
  // Two molecules in equal parts gain a quarter of the evidence, and one molecule nothing.
  constexpr double least_share = 0.04;
  if (!is_better(pair, judge(scene, sample, single.map(), symmetry, waves, threads), least_share))
    return {};
  return std::min(shares.mean(), 1 - shares.mean());
}

}  // namespace fdht::detail::map3d
