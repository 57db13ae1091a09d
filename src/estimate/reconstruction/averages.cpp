#include "estimate/reconstruction/averages.hpp"

#include "estimate/class2d/body.hpp"
#include "estimate/reconstruction/aligner.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::map3d {
namespace {

using class2d::Level;
using class2d::Value;

void add_member(const Level& level, const class2d::Images& image, const class2d::Pose& pose,
                double unit, class2d::ClassSums& sums) {
  std::vector<float> coefficients;
  level.expand(image.pixels, std::array{pose}, coefficients);
  std::vector<std::complex<double>> turns;
  for (int order = 0; order <= level.band + 1; ++order)
    turns.push_back(std::polar(1 / unit, -1.0 * order * pose.angle));
  sums.resize(level.pairs.size());
  for (std::size_t pair = 0; pair < level.pairs.size(); ++pair) {
    const double filter = image.filters.shape(1) > 0 ? image.filters[0][pair] : 1;
    const double gain = image.gains.shape(1) > 0 ? image.gains[0][pair] : 1;
    sums.values[pair] += filter * gain * turns[level.pairs.order[pair]] *
                         std::complex<double>(level.pairs.value(coefficients.data(), pair));
    sums.weights[pair] += square(filter);
  }
  ++sums.members;
}

/// Returns a class's pixels at the frame's size.
std::vector<float> pixels_of(const Level& level, std::span<const Value> values, double scale) {
  const class2d::Frame& frame = level.frame;
  const Basis<float> basis = class2d::basis_in(frame, frame.size, level.band);
  std::vector<float> coefficients(basis.count()), pixels(square<std::size_t>(frame.size));
  for (std::size_t pair = 0; pair < values.size(); ++pair) {
    level.pairs.put(static_cast<float>(scale * frame.radius(frame.size)) * values[pair], pair,
                    coefficients.data());
  }
  const std::size_t size = frame.size;
  basis.synthesize({coefficients, {1, basis.count()}}, {pixels, {1, size, size}});
  return pixels;
}

std::vector<Value> masked_values(const Level& level, std::span<const float> pixels, Shift shift,
                                 const Scene& scene) {
  const std::size_t size = level.frame.size;
  std::vector<float> coefficients;
  level.expand({pixels.data(), {1, size, size}},
               std::array{class2d::Pose{.offset = scene.offset_of(shift)}}, coefficients);
  std::vector<Value> values;
  for (std::size_t pair = 0; pair < level.pairs.size(); ++pair)
    values.push_back(level.pairs.value(coefficients.data(), pair));
  std::vector<float> picture = level.picture(values);
  for (std::size_t i = 0; i < picture.size(); ++i) picture[i] *= level.mask[i];
  return level.values_of(picture);
}

/// Gives the projection the average's power in each shell, and returns their mean ring correlation
/// in the shells from `first_band` to `last_band`.
double equalise(const Level& level, std::span<const Value> average, std::span<Value> projection,
                double first_band, double last_band) {
  std::vector<std::array<double, 3>> sums(level.pairs.shells());
  for (std::size_t pair = 0; pair < average.size(); ++pair) {
    auto& [product, of_average, of_projection] = sums[level.pairs.shell[pair]];
    product += std::real(average[pair] * std::conj(projection[pair]));
    of_average += std::norm(average[pair]);
    of_projection += std::norm(projection[pair]);
  }
  double total = 0, count = 0;
  for (std::size_t pair = 0; pair < average.size(); ++pair) {
    const auto [product, of_average, of_projection] = sums[level.pairs.shell[pair]];
    const bool has_power = of_average > 0 && of_projection > 0;
    projection[pair] *= has_power ? static_cast<float>(std::sqrt(of_average / of_projection)) : 0;
    if (level.pairs.root[pair] < first_band || level.pairs.root[pair] > last_band) continue;
    total += has_power ? product / std::sqrt(of_average * of_projection) : 0;
    ++count;
  }
  return count > 0 ? total / count : 0;
}

}  // namespace

std::vector<ClassAverage> class_averages(const Scene& scene, const class2d::Images& images,
                                         std::span<const class2d::Pose> poses,
                                         std::span<const std::uint8_t> halves,
                                         const std::optional<class2d::Outline>& outline,
                                         int threads) {
  const class2d::BodyFinder finder(scene.frame, outline);
  const Level level(scene.frame, scene.frame.top_band, scene.frame.top_band);
  std::vector<std::vector<std::size_t>> members;
  for (std::size_t image = 0; image < poses.size(); ++image) {
    if (poses[image].label < 0) continue;
    members.resize(std::max<std::size_t>(members.size(), poses[image].label + 1));
    members[poses[image].label].push_back(image);
  }
  const double unit = scene.coefficient_noise.unit;
  std::vector<ClassAverage> averages(members.size());
  parallel_for(members.size(), threads, [&](std::size_t label, int /*worker*/) {
    std::array<class2d::ClassSums, 2> sums;
    for (const std::size_t image : members[label])
      add_member(level, images.slice(image, 1), poses[image], unit, sums[halves[image] % 2]);
    const std::array<const class2d::ClassSums*, 2> parts = {&sums[0], &sums[1]};
    const class2d::ClassEstimate estimate(level.pairs, parts, 1 / square(scene.frame.mask));
    const std::vector<Value> average = estimate.average();
    averages[label] = {static_cast<int>(label), members[label].size(), estimate.resolved_band(),
                       finder.find(estimate, average).reach, pixels_of(level, average, unit)};
  });
  return averages;
}

std::vector<MatchedAverage> matched_averages(const Scene& scene, const Symmetry& symmetry,
                                             const Volume& map,
                                             std::span<const ClassAverage> averages, int threads) {
  // These are judgements. Any blob has the first waves in common with any other.
  constexpr double fewest_waves = 2.5, most_waves = 10;
  const std::size_t size = scene.frame.size;
  std::vector<float> pixels;
  for (const ClassAverage& average : averages)
    pixels.insert(pixels.end(), average.pixels.begin(), average.pixels.end());
  const View<const float, 2> none(nullptr, {averages.size(), 0});
  const Projector projector(map, Padding::for_shell(last_shell_of(scene.frame.size), scene.side),
                            threads);
  // An average has hardly any noise, so no prior should hold its shift.
  Scene free = scene;
  free.shift_variance = square(scene.radius());
  ViewSearch search(free, symmetry, std::min(scene.most_waves(), most_searched_waves(symmetry)),
                    /*is_wide=*/false, threads);
  search.set_map(projector, 0);
  std::vector<Peak> peaks(averages.size());
  std::vector<Shift> shifts(averages.size());
  constexpr int walks = 3;  // Each one moves an average by up to half a wave.
  for (int walk = 0; walk < walks; ++walk) {
    search.compare({{pixels, {averages.size(), size, size}}, none, none}, shifts,
                   [&](const ViewSearch::Scores& scores) {
                     peaks[scores.image] = scores.peak_in(scores.best());
                   });
    std::ranges::transform(peaks, shifts.begin(), &Peak::shift);
  }

  const Level level(scene.frame, scene.frame.top_band, scene.frame.top_band);
  const double sign = std::copysign(1 / scene.coefficient_noise.unit, scene.noise.unit);
  std::vector<MatchedAverage> matched(averages.size());
  parallel_for(averages.size(), threads, [&](std::size_t i, int /*worker*/) {
    std::vector<float> given = averages[i].pixels;
    for (float& value : given) value = static_cast<float>(sign * value);
    const std::vector<Value> average = masked_values(level, given, shifts[i], scene);
    std::vector<Value> projected =
        masked_values(level, projection(projector, peaks[i].rotation, scene.frame.size), 0, scene);
    const double correlation =
        equalise(level, average, projected, scene.frame.band_of(fewest_waves),
                 std::min(averages[i].resolved_band, scene.frame.band_of(most_waves)));
    matched[i] = {pixels_of(level, average, 1), pixels_of(level, projected, 1), correlation};
  });
  return matched;
}

}  // namespace fdht::detail::map3d
