#include "estimate/covariance/fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// Returns the strength of a spike whose sample eigenvalue is t, in units of the noise. `aspect` is
/// the number of functions over the number of samples.
double shrink(double t, double aspect) {
  const double u = t + 1 - aspect;
  return (u + std::sqrt(std::max(0.0, u * u - 4 * t))) / 2 - 1;
}

/// Returns the mean square that unit noise exceeds with a chance below e^-12, by Laurent and
/// Massart's bound. The exponent is a judgement: a fit makes thousands of these tests.
double unlikely_power(double samples) { return 1 + 2 * std::sqrt(12 / samples) + 24 / samples; }

/// Fits the mean and the covariance of one angular order.
class BlockFit {
 public:
  BlockFit(const Moments& moments, int order, std::span<const int> cosines,
           const std::vector<double>& noise_variance, const std::vector<double>& strong_filters)
      : moments_(moments),
        order_(order),
        size_(static_cast<int>(cosines.size())),
        images_(static_cast<double>(moments.count)),
        samples_(order > 0 ? 2 * images_ : images_) {
    // These are judgements, as shares of the strongest filter. Dividing by a weak filter is safe
    // only where signal shows through it, and a vanishing one is never used.
    constexpr double weak = 0.1, vanishing = 1e-6;
    for (int i = 0; i < size_; ++i) {
      const double strongest_filter = strong_filters[cosines[i]];
      const double squares = moments.h(order, i);
      const double gain = std::sqrt(squares / images_);
      const double noise = std::sqrt(noise_variance[cosines[i]]) * gain;
      const bool shows =
          gain > vanishing * strongest_filter &&
          moments.zz(order, i, i) / samples_ > square(noise) * unlikely_power(samples_);
      const bool seen = shows || gain > weak * strongest_filter;
      unseen += seen ? 0 : 1;
      noise_.push_back(seen ? noise : 0);
      mean.push_back(seen && order == 0 ? moments.z(i) / squares : 0);
    }
  }

  void find_spikes() {
    const double aspect = size_ / samples_;
    const Matrix sample = symmetric(size_, [&](int i, int j) {
      const double sum = centred_sum(i, j) / (samples_ * noise_[i] * noise_[j]);
      if (!std::isfinite(sum)) {
        reject("fit: the covariance at order ", order_, " is ", sum,
               " times the noise; scale the images or raise noise_variance");
      }
      return sum;
    });
    spikes_ = leading_eigenpairs(sample, square(1 + std::sqrt(aspect)), size_);
    for (double& value : spikes_.values) value = shrink(value, aspect);
  }

  /// Returns how much function i is expected to lower a denoised image's squared error. An estimate
  /// helps only where its square is more than twice the variance of its own error.
  double benefit(int i) const {
    if (noise_[i] == 0) return 0;
    const double aspect = size_ / samples_;
    const double noise = square(noise_[i] * images_ / moments_.h(order_, i));  // With no filter.
    double total = 0;
    for (int s = 0; s < spikes_.vectors.rows; ++s) {
      const double spike = spikes_.values[s];
      const double squared_cosine = (1 - aspect / square(spike)) / (1 + aspect / spike);
      total += square(spike) / (1 + spike) *
               (square(spikes_.vectors[s][i]) - 2 * (1 - squared_cosine) / size_);
    }
    return order_ > 0 ? 2 * total * noise : (total - 2 / images_) * noise + square(mean[i]);
  }

  /// Returns the covariance's eigenpairs on the first `kept` functions, padded with zeros.
  Eigenpairs eigenpairs(int kept) const {
    if (spikes_.values.empty() || kept == 0) return {{}, Matrix(0, size_)};
    const Matrix covariance = symmetric(kept, [&](int i, int j) {
      double sum = 0;
      for (int s = 0; s < spikes_.vectors.rows; ++s)
        sum += spikes_.values[s] * spikes_.vectors[s][i] * spikes_.vectors[s][j];
      // Two frequencies that no filter passes together tell nothing about their covariance. By
      // judgement, the divisor is at least 1% of what independent filters would give.
      constexpr double least_overlap = 0.01;
      const double least = least_overlap * moments_.h(order_, i) * moments_.h(order_, j) / images_;
      return sum * noise_[i] * noise_[j] * images_ / std::max(least, moments_.hh(order_, i, j));
    });
    const auto [values, vectors] = leading_eigenpairs(covariance, 0, spikes_.vectors.rows);
    return {values, with_columns(vectors, size_)};
  }

  std::vector<double> mean;
  int unseen = 0;

 private:
  /// Returns an entry of the sum of (z - h² mean)(z - h² mean)ᵀ over the images.
  double centred_sum(int i, int j) const {
    const double raw = moments_.zz(order_, i, j);
    if (order_ > 0) return raw;
    return raw - moments_.zh(i, j) * mean[j] - moments_.zh(j, i) * mean[i] +
           moments_.hh(0, i, j) * mean[i] * mean[j];
  }

  /// Returns the matrix of entry(i, j), with zeros in the rows and columns of unseen functions.
  template <class Entry>
  Matrix symmetric(int size, const Entry& entry) const {
    Matrix matrix(size, size);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) {
        if (noise_[i] > 0 && noise_[j] > 0) matrix[i][j] = matrix[j][i] = entry(i, j);
      }
    }
    return matrix;
  }

  const Moments& moments_;
  int order_, size_;
  double images_, samples_;
  std::vector<double> noise_;            // The standard deviation of z's noise, or 0 if unseen.
  Eigenpairs spikes_{{}, Matrix(0, 0)};  // The signal in z, in units of its noise.
};

/// Returns, for each cosine, the gain that its filter is compared with: the strongest of all. A
/// gain above 1 counts only from its own frequency on, or a rising envelope would drop the low
/// frequencies.
std::vector<double> strong_filters(const Moments& moments, std::span<const double> roots) {
  const Blocks& layout = moments.layout();
  std::vector<std::tuple<double, int, double>> by_root;
  double strongest = 0;
  for (int order = 0; order <= layout.max_order(); ++order) {
    for (int i = 0; const int cosine : layout.cosines(order)) {
      const double gain = std::sqrt(moments.h(order, i++) / static_cast<double>(moments.count));
      by_root.emplace_back(roots[cosine], cosine, gain);
      strongest = std::max(strongest, gain);
    }
  }
  std::ranges::sort(by_root);
  std::vector<double> filters(layout.functions());
  double so_far = std::min(1.0, strongest);
  for (const auto& [root, cosine, gain] : by_root)
    filters[cosine] = so_far = std::max(so_far, gain);
  return filters;
}

/// Returns the root above which a model would add more noise in total than it restores signal.
double end_of_signal(const std::vector<BlockFit>& blocks, const Blocks& layout,
                     std::span<const double> roots) {
  // These numbers of radial frequencies are judgements. With few there is little time to save, and
  // the estimate of the benefit is rough.
  constexpr std::size_t fewest_to_cut = 48, fewest_kept = 8;
  if (layout.cosines(0).size() < fewest_to_cut) return std::numeric_limits<double>::infinity();
  std::vector<double> shells(static_cast<std::size_t>(std::ranges::max(roots) / pi) + 1);
  for (int order = 0; order <= layout.max_order(); ++order) {
    for (int i = 0; const int cosine : layout.cosines(order))
      shells[static_cast<std::size_t>(roots[cosine] / pi)] += blocks[order].benefit(i++);
  }
  std::partial_sum(shells.begin(), shells.end(), shells.begin());
  // The peak is flat, so half of what cutting there would gain is given up for speed.
  const auto first =
      shells.begin() + static_cast<int>(roots[layout.cosines(0)[fewest_kept - 1]] / pi);
  const double enough = std::midpoint(*std::max_element(first, shells.end()), shells.back());
  const auto last =
      std::find_if(first, shells.end() - 1, [&](double sum) { return sum >= enough; });
  return pi * static_cast<double>(last - shells.begin() + 1);
}

std::vector<std::string> warnings(const Blocks& layout, std::uint64_t images, int unseen,
                                  bool has_components) {
  std::vector<std::string> found;
  if (const std::size_t widest = layout.cosines(0).size(); images < 2 * widest) {
    found.push_back(text("there are only ", images, " images for ", widest,
                         " radial frequencies, so the components are mostly noise; use ",
                         2 * widest, " or more, or lower the bandlimit"));
  }
  if (unseen > 0) {
    found.push_back(
        text("the filters all but remove ", unseen, " of ", layout.pairs(),
             " frequencies, which the model leaves out; mix images of different defoci"));
  }
  if (!has_components) {
    found.emplace_back(
        "no component rises above the noise, so denoising gives the mean; "
        "check the noise variance, and that the images differ");
  }
  return found;
}

}  // namespace

void Fit::rank_components() {
  std::vector<std::tuple<double, int, const double*>> all;
  for (int order = 0; order < std::ssize(blocks); ++order) {
    const Eigenpairs& block = blocks[order];
    for (int i = 0; i < block.vectors.rows; ++i) {
      if (order > 0) all.emplace_back(block.values[i], -order, block.vectors[i]);
      all.emplace_back(block.values[i], order, block.vectors[i]);
    }
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const auto& a, const auto& b) { return get<0>(a) > get<0>(b); });
  for (const auto& [value, order, vector] : all) {
    eigenvalues.push_back(value);
    orders.push_back(order);
    vectors.push_back(vector);
  }
}

int Fit::used_functions(int order) const {
  const Matrix& vectors = blocks[order].vectors;
  const std::span<const int> cosines = layout.cosines(order);
  for (auto used = static_cast<int>(cosines.size()); used > 0; --used) {
    if (mean[cosines[used - 1]] != 0) return used;
    for (int s = 0; s < vectors.rows; ++s) {
      if (vectors[s][used - 1] != 0) return used;
    }
  }
  return 0;
}

Fit fit_moments(const Moments& moments, std::vector<double> noise_variance,
                std::span<const double> roots, int threads) {
  const Blocks& layout = moments.layout();
  const std::vector<double> strongest = strong_filters(moments, roots);
  Fit fit(layout);
  fit.mean.resize(layout.functions());
  fit.noise_variance = std::move(noise_variance);
  fit.blocks.assign(layout.max_order() + 1, {{}, Matrix(0, 0)});
  std::vector<BlockFit> blocks;
  int unseen = 0;
  for (int order = 0; order <= layout.max_order(); ++order) {
    unseen +=
        blocks.emplace_back(moments, order, layout.cosines(order), fit.noise_variance, strongest)
            .unseen;
  }
  parallel_for(blocks.size(), threads,
               [&](std::size_t order, int /*worker*/) { blocks[order].find_spikes(); });
  const double end = end_of_signal(blocks, layout, roots);
  parallel_for(blocks.size(), threads, [&](std::size_t order, int /*worker*/) {
    const std::span<const int> cosines = layout.cosines(static_cast<int>(order));
    int kept = 0;
    for (; kept < std::ssize(cosines) && roots[cosines[kept]] < end; ++kept)
      fit.mean[cosines[kept]] = blocks[order].mean[kept];
    fit.blocks[order] = blocks[order].eigenpairs(kept);
  });
  const bool has_components =
      std::any_of(fit.blocks.begin(), fit.blocks.end(),
                  [](const Eigenpairs& block) { return !block.values.empty(); });
  fit.warnings = warnings(layout, moments.count, unseen, has_components);
  return fit;
}

}  // namespace fdht::detail
