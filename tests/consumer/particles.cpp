#include <cmath>
#include <fdht/passes.hpp>
#include <fstream>

// A flat image under a CTF is divided by that CTF's value at zero, the amplitude contrast.
int main() try {
  constexpr std::size_t size = 64;
  const std::vector<float> ones(size * size, 1);
  fdht::write_images({"flat.mrcs"}, fdht::View<const float, 3>(ones, {1, size, size}), 50.0);
  std::ofstream("flat.star")
      << "data_\n_rlnImageName 1@flat.mrcs\n_rlnDefocusU 100\n_rlnVoltage 300\n"
         "_rlnSphericalAberration 2.7\n_rlnAmplitudeContrast 0.25\n_rlnAnglePsi 0\n";
  const fdht::Particles particles("flat.star");
  const std::vector<float> average = fdht::class_averages(particles).images;
  return particles.pixel_size() == 50 && std::abs(average[20 * size + 32] - 4) < 0.2 ? 0 : 1;
} catch (...) {
  return 2;
}
