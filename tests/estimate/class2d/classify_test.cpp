// Tests the comparison and the update against sums over Gaussian beads in closed form.
#include "estimate/class2d/matcher.hpp"

#include "helpers.hpp"

namespace fdht::test {
namespace {

using namespace detail::class2d;
using PlanePoint = std::complex<double>;
using Beads = std::vector<PlanePoint>;

constexpr int side = 40;
constexpr double bead_width = 0.09, variance = 0.004, spread = 0.02;
const Frame frame{
    .size = side, .fill = 1, .mask = 0.85, .max_shift = 1, .top_band = 19 * pi, .fewest_waves = 1};

/// Returns the beads turned by `angle`, and then moved by `offset`.
Beads posed(Beads beads, double angle, PlanePoint offset) {
  for (PlanePoint& bead : beads) bead = bead * std::polar(1.0, angle) + offset;
  return beads;
}

void draw(const Beads& beads, double height, std::span<float> image) {
  for (int i = 0; i < side * side; ++i) {
    const auto [row, column] = std::div(i, side);
    const PlanePoint pixel = PlanePoint(row, column) / (side / 2.0) - PlanePoint(1, 1);
    for (const PlanePoint bead : beads)
      image[i] += height * std::exp(-std::norm(pixel - bead) / (2 * bead_width * bead_width));
  }
}

/// Returns the integral of the product of two sets of beads, over the noise's variance. The longest
/// waves are left out by 1 - exp(-(k / cut)²), which subtracts a product of wider beads.
double overlap(const Beads& some, const Beads& others) {
  const double cut = frame.fewest_waves * pi / frame.mask;
  const double squared = bead_width * bead_width, wider = squared + 1 / (cut * cut);
  double sum = 0;
  for (const PlanePoint a : some) {
    for (const PlanePoint b : others) {
      sum += pi * squared *
             (std::exp(-std::norm(a - b) / (4 * squared)) -
              squared / wider * std::exp(-std::norm(a - b) / (4 * wider)));
    }
  }
  return sum / variance;
}

struct Exact {
  double likelihood = 0;
  std::vector<float> mean = std::vector<float>(side * side);  // The aligned particle.
};

Exact sum_over_poses(const Level& level, const Beads& reference, const Beads& particle,
                     PlanePoint start, double contrast_precision) {
  Exact exact;
  const double norm = overlap(reference, reference);
  for (const PlanePoint shift : level.shifts) {
    for (int step = 0; step < level.angles(); ++step) {
      const double angle = 2 * pi * step / level.angles();
      const PlanePoint offset = start + shift * std::polar(1.0, angle);
      const double product = overlap(particle, posed(reference, angle, offset));
      // The Gaussian integral over the contrast.
      const double weight =
          std::exp((std::pow(product + contrast_precision, 2) / (norm + contrast_precision) -
                    contrast_precision - std::norm(offset) / spread) /
                   2);
      exact.likelihood += weight;
      if (weight > 1e-5 * exact.likelihood && product > norm / 2)
        draw(posed(posed(particle, 0, -offset), -angle, 0), weight, exact.mean);
    }
  }
  for (float& value : exact.mean) value /= static_cast<float>(exact.likelihood);
  return exact;
}

TEST(Classes, ComparisonAndUpdateAreSumsOverEveryPose) {
  const std::array<Beads, 2> classes = {Beads{{0.3, 0.1}, {-0.1, 0.2}, {-0.05, -0.3}},
                                        Beads{{0.35, 0}, {0.1, 0}, {-0.3, 0.05}, {0, 0.3}}};
  const std::array<Beads, 2> particles = {posed(classes[0], 2, {0.1, -0.05}),
                                          posed(classes[1], -0.7, {-0.02, 0.03})};
  const std::array<Point, 2> starts = {Point(0.08, -0.04), Point(0, 0)};
  std::vector<float> pixels(2 * side * side);
  const View<float, 3> images(pixels, {2, side, side});
  for (int i = 0; i < 2; ++i) draw(particles[i], 1, images[i]);
  const std::vector<double> shells(20, variance);
  const Noise noise{1, std::vector<double>(20, 1), shells, std::vector<double>(20, 1)};
  constexpr double contrast_precision = 10;

  for_each_instruction_set([&] {
    const Level level(frame, frame.top_band, frame.top_band, {.reach = 0.07});
    ASSERT_EQ(level.tiles(), 2);
    std::vector<Reference> references;
    for (const Beads& beads : classes) {
      std::vector<float> picture(side * side);
      draw(beads, 1, picture);
      references.push_back(level.values_of(picture));
    }
    Matcher matcher(level, 2);
    matcher.set_classes(references);
    std::array<Pose, 2> poses = {Pose{.offset = starts[0]}, Pose{.offset = starts[1]}};
    matcher.match({images, {nullptr, {2, 0}}, {nullptr, {2, 0}}}, noise,
                  {spread, contrast_precision}, poses);
    const std::vector<ClassSums> sums = matcher.sum();

    std::vector<Exact> exact;
    for (int i = 0; i < 2; ++i) {
      exact.push_back(
          sum_over_poses(level, classes[i], particles[i], starts[i], contrast_precision));
      EXPECT_EQ(poses[i].label, i);
      EXPECT_NEAR(poses[i].angle, i == 0 ? 2 : -0.7, 0.05);
      EXPECT_NEAR(poses[i].contrast, 1, 0.02);
    }
    EXPECT_LE(std::abs(poses[0].offset - Point(0.1, -0.05)), level.spacing);
    // The priors' common factor drops out.
    const auto narrowing = [&](int i) {
      return std::log1p(overlap(classes[i], classes[i]) / contrast_precision) / 2;
    };
    EXPECT_NEAR(poses[0].evidence - poses[1].evidence,
                std::log(exact[0].likelihood / exact[1].likelihood) - narrowing(0) + narrowing(1),
                0.02);

    // Only the second particle fits the second class.
    std::vector<Value> mean;
    for (std::size_t pair = 0; pair < sums[1].values.size(); ++pair)
      mean.emplace_back(sums[1].weights[pair] > 0 ? sums[1].values[pair] / sums[1].weights[pair]
                                                  : 0);
    EXPECT_LE(relative_error(widened(level.picture(mean)), widened(exact[1].mean)), 0.02);
  });
}

TEST(Classes, ThoseThatACoarseSearchCannotTellApartAllGoOn) {
  // They differ only in where one close pair of beads points, and there are more of them than a
  // search would keep by their rank.
  constexpr int count = 30;
  const auto beads_of = [](int label) {
    const PlanePoint middle(-0.2, -0.2), arm = std::polar(0.1, pi * label / count);
    return Beads{{0.45, 0}, {-0.1, 0.45}, middle + arm, middle - arm};
  };
  std::vector<float> pixels(count * side * side);
  const View<float, 3> images(pixels, {count, side, side});
  const Level coarse(frame, 2 * pi, 2 * pi, {}), fine(frame, frame.top_band, frame.top_band, {});
  std::vector<Reference> references;
  for (int label = 0; label < count; ++label) {
    draw(beads_of(label), 1, images[label]);
    references.push_back(fine.values_of(images[label]));
  }
  const Noise noise{1, std::vector<double>(20, 1), std::vector<double>(20, variance),
                    std::vector<double>(20, 1)};
  Matcher first(coarse, 1), second(fine, 1);
  second.follow(first);
  std::vector<Pose> poses(count);
  for (Matcher* matcher : {&first, &second}) {
    std::ranges::fill(poses, Pose{});
    matcher->set_classes(references);
    matcher->match({images, {nullptr, {count, 0}}, {nullptr, {count, 0}}}, noise, {spread, 10},
                   poses);
  }
  for (int label = 0; label < count; ++label) EXPECT_EQ(poses[label].label, label);
}

}  // namespace
}  // namespace fdht::test
