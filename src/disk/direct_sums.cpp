#include "disk/direct_sums.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "disk/transform.hpp"

namespace fdht::detail {

DirectSums::DirectSums(const Disk& disk, const Modes& modes)
    : modes_(modes), disk_radius_(disk.radius), bessel_(modes.max_order(), modes.largest_root) {
  std::vector<std::tuple<int, int, int>> inside;
  for (int x = -disk.extent(); x <= disk.extent(); ++x) {
    const int half_chord = disk.half_chord(x);
    for (int y = -half_chord; y <= half_chord; ++y) inside.emplace_back(x * x + y * y, x, y);
  }
  std::sort(inside.begin(), inside.end());

  pixels_.reserve(inside.size());
  int previous = -1;
  for (const auto& [squared, x, y] : inside) {
    const Extended distance = extended::sqrt(Extended(squared));
    if (squared != previous) radii_.push_back(distance / disk.radius);
    previous = squared;
    const ExtendedComplex direction =
        squared > 0 ? ExtendedComplex{Extended(x), Extended(y)} / distance : ExtendedComplex{1, 0};
    pixels_.push_back({disk.index(x, y), radii_.size() - 1, direction});
  }
}

namespace {

/// Sums in double precision, on one thread for each image.
template <class Real>
class DenseEngine : public Engine<Real> {
 public:
  DenseEngine(const Disk& disk, const Modes& modes)
      : disk_(disk), modes_(modes), sums_(disk, modes) {}

  void analyze(const Real* images, Real* coefficients, std::size_t count,
               int /*threads*/) const override {
    for (std::size_t i = 0; i < count; ++i)
      analyze_one(images + i * disk_.pixels(), coefficients + i * modes_.count());
  }

  void synthesize(const Real* coefficients, Real* images, std::size_t count,
                  int /*threads*/) const override {
    for (std::size_t i = 0; i < count; ++i)
      synthesize_one(coefficients + i * modes_.count(), images + i * disk_.pixels());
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
        for (std::size_t i = 0; i < shells.size(); ++i) sum += shells[i] * values[i];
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
    std::fill_n(image, disk_.pixels(), 0);
    for (std::size_t i = 0; i < totals.size(); ++i) {
      image[sums_.pixels()[i].index] = static_cast<Real>(totals[i]);
    }
  }

  Disk disk_;
  const Modes& modes_;
  DirectSums sums_;
};

}  // namespace

template <class Real>
std::unique_ptr<Engine<Real>> dense_engine(const Disk& disk, const Modes& modes) {
  return std::make_unique<DenseEngine<Real>>(disk, modes);
}

template std::unique_ptr<Engine<float>> dense_engine(const Disk&, const Modes&);
template std::unique_ptr<Engine<double>> dense_engine(const Disk&, const Modes&);

}  // namespace fdht::detail
