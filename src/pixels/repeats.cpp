// A shift leaves the speckle of a power spectrum in place, so its bits pick out likely pairs. Their
// phases then decide. Only fine frequencies are used, where noise outweighs any common signal.
#include "pixels/repeats.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "pixels/image_dft.hpp"
#include "pixels/speckle.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"
#include "support/sums.hpp"

namespace fdht::detail {
namespace {

/// One thread's transforms of images of one size.
class FineSpectrum {
 public:
  /// It takes the waves that are fine, and that these images have not lost to a filter.
  explicit FineSpectrum(View<const float, 3> images) : dft_(static_cast<int>(images.shape(1))) {
    // These are judgements. Rings count from a third of Nyquist's frequency, while they have a
    // fiftieth of the power of those from half as far out. Below that, leaks from edges prevail.
    constexpr double coarsest = 1.0 / 3, faintest = 0.02;
    constexpr std::size_t enough = 50;
    const int size = dft_.size();
    for (int row = 1; 2 * row < size; ++row) {
      for (int column = 0; column < size; ++column) {
        const double frequency = std::hypot(row, dft_.frequency(column));
        if (4 * frequency > coarsest * size && 2 * frequency < size)
          waves_.push_back({row, column, static_cast<int>(frequency)});
      }
    }
    std::vector<Sums> rings(size);
    for (std::size_t image = 0; image < std::min(enough, images.shape(0)); ++image) {
      for (std::size_t i = 0; const std::complex<double> value : of(images[image]))
        rings[waves_[i++].ring].add(power_of(value));
    }
    const int first = ceil_to_int(coarsest * size / 2);
    const Sums coarse = std::accumulate(rings.begin(), rings.begin() + first, Sums{},
                                        [](Sums sum, const Sums& ring) { return sum += ring; });
    std::erase_if(waves_, [&](const Wave& wave) {
      return wave.ring < first || !(rings[wave.ring].mean() > faintest * coarse.mean());
    });
  }

  std::size_t bits() const { return std::min(waves_.size(), 64 * speckle_words); }

  /// Returns whether each wave has more power than is usual in its ring.
  Speckle speckle(std::span<const float> image) {
    const std::vector<std::complex<double>> values = of(image);
    std::vector<double> powers(dft_.size()), counts(dft_.size());
    for (std::size_t i = 0; i < bits(); ++i) {
      powers[waves_[i].ring] += power_of(values[i]);
      ++counts[waves_[i].ring];
    }
    Speckle speckle{};
    for (std::size_t i = 0; i < bits(); ++i) {
      const int ring = waves_[i].ring;
      // The median of noise's power is log 2 times its mean.
      const bool is_bright = power_of(values[i]) * counts[ring] > std::numbers::ln2 * powers[ring];
      speckle[i / 64] |= std::uint64_t{is_bright} << i % 64;
    }
    return speckle;
  }

  /// Returns the shift that makes the phases of `other` agree with those of `one`, if any does.
  std::optional<Offset> shift_between(std::span<const float> one, std::span<const float> other,
                                      double object_radius) {
    // These are judgements: a mean cosine, the standard errors that chance cannot reach at any
    // shift, and those that it seldom reaches at a given one.
    constexpr double least_agreement = 0.4, sure = 7, likely = 4;
    const auto count = static_cast<double>(waves_.size());
    const double error = std::sqrt(count / 2);
    correlate(one, other);
    float best = 0;
    int best_row = 0, best_column = 0;
    for (int row = 0; row < dft_.size(); ++row) {
      for (int column = 0; column < dft_.size(); ++column) {
        if (dft_.re(row)[column] > best)
          std::tie(best, best_row, best_column) = std::tuple(dft_.re(row)[column], row, column);
      }
    }
    if (best < std::max(least_agreement * count, sure * error)) return {};
    correlate(without_middle(one, object_radius), without_middle(other, object_radius));
    if (!(dft_.re(best_row)[best_column] > likely * error)) return {};
    return Offset{1.0 * dft_.frequency(best_row), 1.0 * dft_.frequency(best_column)};
  }

 private:
  struct Wave {
    int row, column, ring;
  };

  static double power_of(std::complex<double> value) {
    return square(value.real()) + square(value.imag());
  }

  std::vector<std::complex<double>> of(std::span<const float> image) {
    const std::size_t size = dft_.size();
    dft_.clear();
    for (int row = 0; row < dft_.size(); ++row) std::copy_n(&image[row * size], size, dft_.re(row));
    dft_.forward();
    std::vector<std::complex<double>> values(waves_.size());
    for (std::size_t i = 0; const Wave& wave : waves_)
      values[i++] = {dft_.re(wave.row)[wave.column], dft_.im(wave.row)[wave.column]};
    return values;
  }

  /// Leaves the sum of the cosines between the images' phases, for each shift, in the real part.
  void correlate(std::span<const float> one, std::span<const float> other) {
    const std::vector<std::complex<double>> first = of(one), second = of(other);
    dft_.clear();
    for (std::size_t i = 0; i < waves_.size(); ++i) {
      const std::complex<double> product = first[i] * std::conj(second[i]);
      const double length = std::sqrt(power_of(product));
      if (!(length > 0)) continue;
      dft_.re(waves_[i].row)[waves_[i].column] = static_cast<float>(product.real() / length);
      dft_.im(waves_[i].row)[waves_[i].column] = static_cast<float>(product.imag() / length);
    }
    dft_.inverse();
  }

  std::vector<float> without_middle(std::span<const float> image, double radius) const {
    constexpr double edge = 2;  // In pixels. A sharp edge would be alike in all images.
    const int size = dft_.size(), centre = size / 2;
    std::vector<float> outside(image.begin(), image.end());
    for (int i = 0; i < size * size; ++i) {
      const auto [row, column] = std::div(i, size);
      const double distance = std::sqrt(square(row - centre) + square(column - centre));
      outside[i] *= static_cast<float>(std::clamp((distance - radius) / edge, 0.0, 1.0));
    }
    return outside;
  }

  ImageDft<float> dft_;
  std::vector<Wave> waves_;  // They cover half of the plane, since the images are real.
};

}  // namespace

std::optional<std::vector<Repeat>> find_repeats(View<const float, 3> images,
                                                std::span<const std::uint32_t> sources,
                                                double object_radius, int threads) {
  // These are judgements of time against missed pairs. The phases of at most `most_tried` pairs are
  // compared for an image, whose speckles agree by `least_likeness` and by `likely` standard
  // errors. An image within a sixteenth of the box of an earlier one is compared with no later one.
  constexpr std::size_t most_tried = 4;
  constexpr double least_likeness = 0.18, likely = 4, same_place = 1.0 / 16;
  const int size = static_cast<int>(images.shape(1));
  std::vector spectra(threads, FineSpectrum(images));
  // This is derived: with fewer, a pair would have to agree in nearly all its phases.
  constexpr std::size_t fewest_bits = 100;
  if (spectra[0].bits() < fewest_bits) return {};
  std::vector<Speckle> speckles(images.shape(0));
  parallel_for(speckles.size(), threads, [&](std::size_t image, int worker) {
    speckles[image] = spectra[worker].speckle(images[image]);
  });

  FineSpectrum& spectrum = spectra[0];
  const std::size_t bits = spectrum.bits();
  const double threshold = std::max(least_likeness, likely / std::sqrt(bits));
  struct Distinct {
    std::vector<std::size_t> images;
    std::vector<Speckle> speckles;
  };
  std::map<std::uint32_t, Distinct> distinct;
  const auto next_alike = compiled_for<SpeckleKernels>(chosen_instruction_set()).next_alike;
  std::vector<Repeat> repeats;
  // The threads compare a block with the images before it, which is nearly all of the work.
  constexpr std::size_t block = 256;
  std::vector<std::vector<std::pair<int, std::size_t>>> in_block(block);
  const auto find_candidates = [&](std::size_t image, std::size_t from) {
    const auto found = distinct.find(sources[image]);
    if (found == distinct.end() || speckles[image] == Speckle{}) return;
    const auto& [others, theirs] = found->second;
    for (std::size_t i = std::ranges::lower_bound(others, from) - others.begin(); i < others.size();
         ++i) {
      const Alike next = next_alike(speckles[image], &theirs[i], theirs.size() - i,
                                    ceil_to_int((1 - threshold) * static_cast<double>(bits) / 2));
      if ((i += next.index) < others.size())
        in_block[image % block].emplace_back(next.differing, others[i]);
    }
  };
  for (std::size_t image = 0; image < speckles.size(); ++image) {
    const std::size_t first = image - image % block;
    if (image == first) {
      parallel_for(std::min(block, speckles.size() - first), threads,
                   [&](std::size_t i, int /*worker*/) { find_candidates(first + i, 0); });
    }
    if (speckles[image] == Speckle{}) continue;  // The image is blank.
    find_candidates(image, first);
    auto candidates = std::exchange(in_block[image % block], {});
    std::ranges::sort(candidates);
    candidates.resize(std::min(candidates.size(), most_tried));
    bool is_distinct = true;
    for (const auto& [differing, other] : candidates) {
      const std::optional<Offset> shift =
          spectrum.shift_between(images[image], images[other], object_radius);
      if (!shift) continue;
      repeats.push_back({image, other, *shift});
      is_distinct = is_distinct && std::hypot(shift->rows, shift->columns) > same_place * size;
    }
    if (!is_distinct) continue;
    distinct[sources[image]].images.push_back(image);
    distinct[sources[image]].speckles.push_back(speckles[image]);
  }
  return repeats;
}

}  // namespace fdht::detail
