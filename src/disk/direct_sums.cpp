#include "disk/direct_sums.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "disk/engines.hpp"

namespace fdht::detail {

DirectSums::DirectSums(const Region& region, const Modes& modes)
    : modes_(modes), disk_radius_(region.radius), functions_(modes) {
  std::vector<std::pair<Extended, Pixel>> inside;
  region.for_each_pixel([&](std::size_t index, const ExtendedComplex& place) {
    const Extended distance = extended::sqrt(square(place.real) + square(place.imag));
    inside.push_back(
        {distance, {index, 0, distance > 0 ? place / distance : ExtendedComplex{1, 0}}});
  });
  std::stable_sort(inside.begin(), inside.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });

  pixels_.reserve(inside.size());
  Extended previous = -1;
  for (const auto& [distance, pixel] : inside) {
    if (distance != previous) radii_.push_back(distance / region.radius);
    previous = distance;
    pixels_.push_back({pixel.index, radii_.size() - 1, pixel.direction});
  }
}

namespace {

/// Sums in double precision, on one thread for each image.
template <class Real>
class DenseEngine : public Engine<Real> {
 public:
  DenseEngine(const Region& region, const Modes& modes)
      : pixels_(region.pixels()), modes_(modes), sums_(region, modes) {}

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int /*threads*/) const override {
    for (std::size_t i = 0; i < count; ++i)
      analyze_one(images + i * pixels_, coefficients + i * modes_.count());
  }

  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int /*threads*/) const override {
    for (std::size_t i = 0; i < count; ++i)
      synthesize_one(coefficients + i * modes_.count(), images + i * pixels_);
  }

  std::size_t table_bytes() const override { return sums_.bytes(); }
  std::size_t scratch_bytes() const override { return 56 * sums_.pixels().size(); }
  bool shares_an_image() const override { return false; }
  double nanoseconds() const override {
    return 10.0 * static_cast<double>(sums_.shells() * modes_.pairs.size());
  }

 private:
  void analyze_one(const Real* image, Real* coefficients) const {
    std::vector<std::complex<double>> shells;
    sums_.for_each_order([&](int order, const auto& waves, const auto& radial) {
      shells.assign(sums_.shells(), 0);
      for (std::size_t i = 0; i < waves.size(); ++i) {
        const DirectSums::Pixel& pixel = sums_.pixels()[i];
        shells[pixel.shell] += waves[i] * static_cast<double>(image[pixel.index]);
      }
      for (const ModePair& pair : modes_.of_order(order)) {
        const std::vector<double>& values = radial(pair);
        std::complex<double> sum = 0;
        // One long sum would lose digits of an image's mean, whose terms have one sign.
        constexpr std::size_t run = 64;
        for (std::size_t i = 0; i < shells.size();) {
          std::complex<double> part = 0;
          for (const std::size_t end = std::min(i + run, shells.size()); i < end; ++i)
            part += shells[i] * values[i];
          sum += part;
        }
        coefficients[pair.minus] = static_cast<Real>(sum.imag());
        coefficients[pair.plus] = static_cast<Real>(sum.real());
      }
    });
  }

  void synthesize_one(const Real* coefficients, Real* image) const {
    std::vector<std::complex<double>> shells;
    std::vector<double> totals(sums_.pixels().size());
    sums_.for_each_order([&](int order, const auto& waves, const auto& radial) {
      shells.assign(sums_.shells(), 0);
      for (const ModePair& pair : modes_.of_order(order)) {
        const std::vector<double>& values = radial(pair);
        const std::complex<double> weight(coefficients[pair.plus], coefficients[pair.minus]);
        for (std::size_t i = 0; i < shells.size(); ++i) shells[i] += weight * values[i];
      }
      for (std::size_t i = 0; i < waves.size(); ++i) {
        const std::complex<double> shell = shells[sums_.pixels()[i].shell];
        totals[i] += shell.real() * waves[i].real() + shell.imag() * waves[i].imag();
      }
    });
    std::fill_n(image, pixels_, 0);
    for (std::size_t i = 0; i < totals.size(); ++i) {
      image[sums_.pixels()[i].index] = static_cast<Real>(totals[i]);
    }
  }

  std::size_t pixels_;
  const Modes& modes_;
  DirectSums sums_;
};

}  // namespace

template <class Real>
std::unique_ptr<Engine<Real>> dense_engine(const Region& region, const Modes& modes) {
  return std::make_unique<DenseEngine<Real>>(region, modes);
}

template std::unique_ptr<Engine<float>> dense_engine(const Region&, const Modes&);
template std::unique_ptr<Engine<double>> dense_engine(const Region&, const Modes&);

}  // namespace fdht::detail
