#include "estimate/map_align/rotations.hpp"

#include <algorithm>
#include <cmath>

#include "support/dot.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// Returns the index at which a degree starts in a table of [degree][m][m'].
constexpr int degree_start(int degree) { return degree * (degree + 1) * (2 * degree + 1) / 6; }

double tilt_angle(int tilt, int tilts) { return pi * (tilt + 0.5) / tilts; }

}  // namespace

RotationSearch::RotationSearch(const BallBasis<float>& basis, std::span<const float> reference)
    : basis_(basis),
      reference_(reference.begin(), reference.end()),
      degrees_(std::ranges::max(basis.l()) + 1) {
  // Wigner's matrices come from rotating test volumes. Volume m' has a 1 at every function of order
  // ±m'. A turn about y keeps cosines and sines apart, so each degree's first root then holds
  // column m' for both.
  std::vector<std::size_t> firsts;
  for (std::size_t i = 0; i < basis.count(); ++i) {
    if (basis.k()[i] == 1 && basis.m()[i] == 0) firsts.push_back(i);
  }
  std::vector<float> units(degrees_ * basis.count());
  std::vector<float> turned(units.size());
  const std::array<std::size_t, 2> shape = {static_cast<std::size_t>(degrees_), basis.count()};
  for (std::size_t i = 0; i < basis.count(); ++i)
    units[std::abs(basis.m()[i]) * basis.count() + i] = 1;
  for (int tilt = 0; tilt < tilts; ++tilt) {
    const Matrix3 matrix = rotation_matrix({0, tilt_angle(tilt, tilts), 0});
    basis.rotate(View<const float, 2>(units, shape), {&matrix, 1}, {turned, shape});
    for (int degree = 0; degree < degrees_; ++degree) {
      for (int m = 0; m <= degree; ++m) {
        for (int column = 0; column <= degree; ++column) {
          const float* const cosine = &turned[column * basis.count() + firsts[degree] + 2 * m];
          const float sine = m > 0 ? cosine[-1] : 0;
          wigner_.push_back({(*cosine + sine) / 2, (*cosine - sine) / 2});
        }
      }
    }
  }
}

auto RotationSearch::cross_products(std::span<const float> reference,
                                    std::span<const float> coefficients) const
    -> std::vector<BothTerms<std::complex<float>>> {
  std::vector<BothTerms<std::complex<float>>> products(degree_start(degrees_));
  const std::span<const int> degrees = basis_.l();
  for (std::size_t first = 0; first < degrees.size(); first += 2 * degrees[first] + 1) {
    auto* product = &products[degree_start(degrees[first])];
    const auto pair = [first](const auto& values, int m) {
      return std::array{values[first + 2 * m], m > 0 ? values[first + 2 * m - 1] : 0};
    };
    for (int m = 0; m <= degrees[first]; ++m) {
      const auto [c, s] = pair(reference, m);
      for (int column = 0; column <= degrees[first]; ++column, ++product) {
        const auto [cosine, sine] = pair(coefficients, column);
        product->sum += std::complex(c * cosine + s * sine, s * cosine - c * sine);
        product->difference += std::complex(c * cosine - s * sine, s * cosine + c * sine);
      }
    }
  }
  return products;
}

std::vector<float> RotationSearch::correlations(std::span<const float> reference,
                                                std::span<const float> coefficients,
                                                ImageDft<float>& dft) const {
  const auto products = cross_products(reference, coefficients);
  std::vector<float> scores;
  scores.reserve(tilts * square(turns));
  const BothTerms<float>* wigner = wigner_.data();
  for (int tilt = 0; tilt < tilts; ++tilt) {
    dft.clear();
    const auto* product = products.data();
    for (int degree = 0; degree < degrees_; ++degree) {
      for (int m = 0; m <= degree; ++m) {
        float* const re = dft.re(m);
        float* const im = dft.im(m);
        for (int column = 0; column <= degree; ++column, ++product, ++wigner) {
          const int opposite = column > 0 ? turns - column : 0;
          re[column] += wigner->sum * product->sum.real();
          im[column] += wigner->sum * product->sum.imag();
          re[opposite] += wigner->difference * product->difference.real();
          im[opposite] += wigner->difference * product->difference.imag();
        }
      }
    }
    dft.forward();
    for (int row = 0; row < turns; ++row)
      scores.insert(scores.end(), dft.re(row), dft.re(row) + turns);
  }
  return scores;
}

int RotationSearch::sample_near(const Matrix3& rotation) {
  const auto [alpha, beta, gamma] = zyz_angles(rotation);
  const auto turn = [](double angle) {
    return wrap(ceil_to_int(angle * turns / (2 * pi) - 0.5), turns);
  };
  const int tilt = std::min(tilts - 1, static_cast<int>(beta * tilts / pi));
  return (tilt * turns + turn(alpha)) * turns + turn(gamma);
}

std::vector<RotationPeak> RotationSearch::peaks(std::span<const float> coefficients,
                                                ImageDft<float>& dft) const {
  const std::vector<float> scores = correlations(reference_, coefficients, dft);
  const double norm = std::sqrt(dot(coefficients.data(), coefficients.data(), coefficients.size()) *
                                dot(reference_.data(), reference_.data(), reference_.size()));
  const float best = std::ranges::max(scores);
  if (!(norm > 0 && best > 0)) return {};
  // These are judgements of time against a missed pose. A peak reaches 0.7 of the best score, and
  // is two grid steps from every better one.
  constexpr float least_share = 0.7F;
  constexpr int degrees_apart = 15;
  constexpr std::size_t most_peaks = 12;
  std::vector<int> summits;
  for (int i = 0; i < std::ssize(scores); ++i) {
    if (scores[i] < least_share * best) continue;
    const auto is_higher = [&](int step) {
      return scores[wrap(i + step, std::ssize(scores))] > scores[i];
    };
    if (std::ranges::none_of(std::array{-1, 1, -turns, turns, -square(turns), square(turns)},
                             is_higher))
      summits.push_back(i);
  }
  std::ranges::stable_sort(summits, std::greater(), [&](int i) { return scores[i]; });

  std::vector<RotationPeak> peaks;
  for (const int i : summits) {
    const Matrix3 rotation =
        rotation_matrix({2 * pi * (i / turns % turns) / turns, tilt_angle(i / square(turns), tilts),
                         2 * pi * (i % turns) / turns});
    const auto is_near = [&](const RotationPeak& peak) {
      return cosine_between(peak.rotation, rotation) > std::cos(radians(degrees_apart));
    };
    if (std::ranges::none_of(peaks, is_near)) peaks.push_back({rotation, scores[i] / norm});
    if (peaks.size() == most_peaks) break;
  }
  return peaks;
}

}  // namespace fdht::detail
