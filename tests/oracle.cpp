#include "oracle.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>
#include <stdexcept>
#include <tuple>

namespace fdht::test {
namespace {

constexpr double double_pi = std::numbers::pi;

/// The DFT of each row, written as a column.
Values transposed_dft(const Values& image, int size, int sign) {
  Values roots;
  for (int j = 0; j < size; ++j) roots.push_back(std::polar(1.0, sign * 2 * double_pi * j / size));
  Values result(image.size());
  for (int i = 0; i < size; ++i) {
    for (int k = 0; k < size; ++k) {
      for (int j = 0; j < size; ++j)
        result[k * size + i] += image[i * size + j] * roots[j * k % size];
    }
  }
  return result;
}

Values difference(Values found, const Values& exact) {
  if (found.size() != exact.size() || exact.empty())
    throw std::length_error("the sizes differ, or are 0");
  for (std::size_t i = 0; i < exact.size(); ++i) found[i] -= exact[i];
  return found;
}

}  // namespace

Values column(int size, double radius, const Function& function, Kind kind) {
  std::vector<std::size_t> all(static_cast<std::size_t>(size) * size);
  std::iota(all.begin(), all.end(), 0);
  return column_at(size, radius, function, all, kind);
}

Values column_at(int size, double radius, const Function& function,
                 const std::vector<std::size_t>& pixels, Kind kind) {
  const Domain domain({size, size}, {.kind = kind, .radius = radius});
  std::vector<PlanePoint> places(pixels.size());
  for (std::size_t i = 0; i < pixels.size(); ++i) places[i] = domain.place_of(pixels[i]);
  return domain.values(function, places);
}

Oracle::Oracle(Sides sides, const Options& options) : domain(sides, options) {
  const double bandlimit = options.bandlimit.value_or(
      double_pi * std::min({domain.radius, sides[0] / 2.0, sides[1] / 2.0}));
  for (int n = 0; n <= options.max_order.value_or(sides[0] * 2) && n <= bandlimit; ++n) {
    for (int k = 1; const Precise& root : domain.roots(n, bandlimit)) {
      functions.push_back({n, k, root});
      if (n > 0) functions.push_back({-n, k, root});
      ++k;
    }
  }
  std::ranges::sort(functions, {}, [&](const Function& f) {
    return std::tuple(options.order == Order::angular ? Precise(std::abs(f.n)) : f.root, f.n, f.k);
  });
  const std::vector<PlanePoint> pixels = domain.pixels();
  for (const Function& function : functions) columns.push_back(domain.values(function, pixels));
}

Values Oracle::analyze(const Values& image) const {
  Values coefficients;
  for (const Values& values : columns) coefficients.push_back(inner(values, image));
  return coefficients;
}

Values Oracle::synthesize(const Values& coefficients) const {
  std::vector<std::complex<long double>> image(columns[0].size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t p = 0; p < image.size(); ++p) image[p] += columns[i][p] * coefficients[i];
  }
  return {image.begin(), image.end()};
}

Values white_noise(std::size_t count, std::uint64_t seed, Kind kind) {
  std::mt19937_64 random(seed);
  std::normal_distribution<float> normal;
  Values values(count);
  for (Complex& value : values)
    value = {normal(random), kind == Kind::complex ? normal(random) : 0};
  return values;
}

Complex inner(const Values& a, const Values& b) {
  std::complex<long double> sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += std::conj(a[i]) * b.at(i);
  return Complex(sum);
}

double norm(const Values& values) { return std::sqrt(inner(values, values).real()); }

double relative_error(const Values& found, const Values& exact) {
  return norm(difference(found, exact)) / norm(exact);
}

double largest_error(const Values& found, const Values& exact) {
  double largest = 0;
  for (const Complex error : difference(found, exact)) {
    if (std::isnan(std::norm(error))) return std::norm(error);
    largest = std::max(largest, std::norm(error));
  }
  return std::sqrt(largest);
}

Values fourier_filter(const Values& image, int size,
                      const std::function<Complex(double, double)>& transfer) {
  Values spectrum = transposed_dft(transposed_dft(image, size, -1), size, -1);
  const auto frequency = [size](int i) {
    return (2 * i < size ? i : i - size) / static_cast<double>(size);
  };
  for (int i = 0; i < size * size; ++i)
    spectrum[i] *= transfer(frequency(i / size), frequency(i % size)) / (1.0 * size * size);
  Values result = transposed_dft(transposed_dft(spectrum, size, 1), size, 1);
  for (Complex& value : result) value.imag(0);
  return result;
}

Values blobs(int size, double width, double angle, bool reflected) {
  Values image;
  for (int x = -size / 2; x < size - size / 2; ++x) {
    for (int y = -size / 2; y < size - size / 2; ++y) {
      Complex& pixel = image.emplace_back();
      for (const auto& [centre, height] :
           {std::pair(Complex(0.3, 0.1), 1.0), {{-0.1, 0.2}, 0.7}, {{-0.05, -0.25}, -0.5}}) {
        const Complex place =
            (reflected ? std::conj(centre) : centre) * std::polar(size / 2.0, angle);
        pixel += height * std::exp(-std::norm(Complex(x, y) - place) / (2 * width * width));
      }
    }
  }
  return image;
}

double plain_ctf(double s, double defocus) {
  const double wavelength = 12.2643247 / std::sqrt(3e5 * (1 + 0.978466e-6 * 3e5));
  return std::sin(double_pi * wavelength * defocus * s * s -
                  double_pi / 2 * 2.7e7 * std::pow(wavelength, 3) * std::pow(s, 4) +
                  std::asin(0.1));
}

}  // namespace fdht::test
