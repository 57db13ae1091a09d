#include "helpers.hpp"

namespace fdht::test {
namespace {

TEST(Noise, IsMeasuredFromOutsideTheParticle) {
  // Adding each pixel's four neighbours, at weight 0.2, has a spectrum in closed form.
  constexpr std::size_t side = 48;
  constexpr std::size_t count = 1501;
  const Values white = white_noise(count * side * side + 2 * side, 1);
  const Values particle = blobs(side, 2);
  std::vector<float> images(count * side * side);
  for (std::size_t p = 0; p < images.size(); ++p) {
    const Complex* const at = &white[p + side];
    const Complex value = *at + 0.2 * (*(at - 1) + at[1] + *(at - side) + at[side]);
    images[p] =
        static_cast<float>(1000 + (3.0 * value + 50.0 * particle[p % particle.size()]).real());
  }
  NoiseEstimator noise(side, 20);
  const View<float, 3> view(images, {count, side, side});
  noise.add(view.slice(0, 100));
  noise.add(view.slice(100, count - 100));

  EXPECT_NEAR(noise.variance() / (9 * 1.16), 1, 0.01);
  for (const double frequency : {0.02, 0.1, 0.25, 0.4, 0.5}) {
    double exact = 0;
    for (int i = 0; i < 100; ++i) {
      const Complex wave = std::polar(2 * pi * frequency, 2 * pi * i / 100);
      exact += 9 * std::pow(1 + 0.4 * (std::cos(wave.real()) + std::cos(wave.imag())), 2) / 100;
    }
    EXPECT_NEAR(noise.spectrum(std::vector{frequency})[0] / exact, 1, 0.05) << frequency;
  }
}

TEST(Noise, RefusesWhatItCannotMeasure) {
  NoiseEstimator noise(8, 4);
  std::vector<double> image(64, 5);
  expect_rejection([&] { noise.variance(); }, {"no images"});
  noise.add({image, {1, 8, 8}});
  image[1] = not_a_number;
  expect_rejection([&] { noise.add({image, {1, 8, 8}}); }, {"images[0, 0, 1] is nan"});
  EXPECT_EQ(noise.variance(), 0);
  expect_rejection([&] { noise.spectrum(std::vector{2.0}); }, {"frequency 2"});
  expect_rejection([] { const NoiseEstimator other(8, 6); }, {"radius 6", "5.65"});
}

}  // namespace
}  // namespace fdht::test
