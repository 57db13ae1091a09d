// Turns and blurs a Gaussian blob in the basis, and compares the result with its closed form.
#include <cmath>
#include <fdht/fdht.hpp>
#include <iostream>
#include <numbers>

constexpr int size = 128;

/// Returns a blob of unit mass, 25 pixels from the centre. At angle 0 it lies straight below.
std::vector<double> blob(double angle, double width) {
  std::vector<double> image;
  for (int x = -size / 2; x < size / 2; ++x) {
    for (int y = -size / 2; y < size / 2; ++y) {
      const double distance =
          std::hypot(x - 25 * std::cos(angle), y - 25 * std::sin(angle)) / width;
      image.push_back(std::exp(-distance * distance / 2) / (2 * std::numbers::pi * width * width));
    }
  }
  return image;
}

int main() try {
  const fdht::Basis<double> basis(size, {.eps = 1e-9});
  std::vector<double> pixels = blob(0, 3);
  std::vector<double> values(basis.count());
  const fdht::View<double, 3> images(pixels, {1, size, size});
  const fdht::View<double, 2> coefficients(values, {1, basis.count()});

  // A Gaussian of width 4, as a function of cycles per pixel.
  const std::vector<double> blur = basis.multipliers(
      [](double f) { return std::exp(-2 * std::pow(std::numbers::pi * 4 * f, 2)); });

  basis.analyze(images, coefficients);
  basis.rotate(coefficients, std::vector{0.5}, coefficients);
  basis.convolve(coefficients, {blur, {1, basis.count()}}, coefficients);
  basis.synthesize(coefficients, images);

  const std::vector<double> exact = blob(0.5, 5);
  double error = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) error = std::hypot(error, pixels[i] - exact[i]);
  std::cout << basis.count() << " functions, error " << error << '\n';
  return error < 1e-10 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
