#pragma once

#include <fstream>
#include <random>

#include "fdht/passes.hpp"
#include "helpers.hpp"

namespace fdht::test {

/// Works in a new folder, where a.star lists the images of a.mrcs backwards.
class InAFolder : public testing::Test {
 protected:
  static constexpr std::size_t count = 60;
  static constexpr std::size_t size = 16;
  static constexpr std::size_t area = size * size;

  void SetUp() override {
    std::string folder = testing::TempDir() + "fdht-XXXXXX";
    ASSERT_NE(mkdtemp(folder.data()), nullptr);
    std::filesystem::current_path(folder);
    folder_ = folder;

    std::mt19937_64 random(1);
    std::normal_distribution<float> normal;
    std::ofstream star("a.star");
    star << "data_\nloop_\n_rlnImageName\n_rlnDefocusU\n_rlnVoltage\n_rlnSphericalAberration\n"
            "_rlnAmplitudeContrast\n_rlnClassNumber\n_rlnAnglePsi\n";
    std::vector<float> stored(count * area);
    for (std::size_t row = 0; row < count; ++row) {
      ctfs.push_back({5, 1e4 + 200 * static_cast<double>(row)});
      star << count - row << "@a.mrcs " << ctfs[row].defocus << " 300 2.7 0.1 " << 7 - row % 2
           << " 0\n";
      const float height = 20 * normal(random);
      for (std::size_t i = 0; i < area; ++i)
        images.push_back(normal(random) + (i == 8 * size + 6 ? height : 0));
      std::copy_n(&images[row * area], area, &stored[(count - 1 - row) * area]);
    }
    write_images({"a.mrcs"}, View<const float, 3>(stored, {count, size, size}), 5.0);
  }

  void TearDown() override {
    std::filesystem::current_path(before_);
    if (!folder_.empty()) std::filesystem::remove_all(folder_);
  }

  static std::vector<float> pixels_of(const Particles& particles) {
    std::vector<float> pixels(particles.count() * area);
    particles.read(View<float, 3>(pixels, {particles.count(), size, size}));
    return pixels;
  }

  std::vector<float> image(std::size_t row) const {
    return {images.begin() + row * area, images.begin() + (row + 1) * area};
  }

  // In the order of the STAR file.
  std::vector<float> images;
  std::vector<Ctf> ctfs;

 private:
  std::filesystem::path before_ = std::filesystem::current_path();
  std::filesystem::path folder_;
};

}  // namespace fdht::test
