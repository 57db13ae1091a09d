#include "estimate/covariance/contrast.hpp"

#include <cmath>
#include <numeric>

#include "support/message.hpp"

namespace fdht::detail {
namespace {

double product(std::span<const double> a, const double* b) {
  return std::inner_product(a.begin(), a.end(), b, 0.0);
}

/// A judgement, for double precision: anything below this share of the largest value is rounding.
constexpr double rounding_share = 1e-12;

void normalize(std::vector<double>& vector) {
  const double norm = std::sqrt(product(vector, vector.data()));
  for (double& value : vector) value = norm > rounding_share ? value / norm : 0;
}

void add_component(Matrix& matrix, double variance, const double* vector) {
  for (int i = 0; i < matrix.rows; ++i) {
    for (int j = 0; j < matrix.rows; ++j) matrix[i][j] += variance * vector[i] * vector[j];
  }
}

}  // namespace

void check_has_contrast(const Options& basis) {
  if (basis.inner_radius == 0) return;
  reject(
      "contrast is measured by the sum of an image's pixels, but the hole of an annulus hides "
      "another part of that sum in each view; use a disk, or leave out `contrast=true`");
}

Contrast::Contrast(const Fit& fit, std::span<const double> roots)
    : fit_(fit), functions_(fit.layout.cosines(0).first(fit.used_functions(0))) {
  // A Neumann basis starts with the constant, to which all its other functions are orthogonal.
  const bool has_constant = roots[fit.layout.cosines(0)[0]] == 0;
  for (const int function : functions_) {
    mean_.push_back(fit.mean[function]);
    if (has_constant)
      ones_.push_back(ones_.empty() ? 1 : 0);
    else
      ones_.push_back((ones_.size() % 2 == 0 ? 1 : -1) / roots[function]);
  }
  normalize(ones_);
  mass_ = product(ones_, mean_.data());
  // A judgement: dividing by a smaller cosine between the mean and a constant image would amplify
  // the noise more than 50 times.
  constexpr double least_cosine = 0.02;
  if (!(std::abs(mass_) > least_cosine * std::sqrt(product(mean_, mean_.data())))) {
    reject(
        "contrast is measured by the sum of an image's pixels, but the model's mean sums to "
        "about 0; give particles that are not high-pass filtered, or leave out `contrast=true`");
  }
}

Fit Contrast::refined() const {
  const int size = static_cast<int>(mean_.size());
  const auto& [values, vectors] = fit_.blocks[0];
  const double mean_square = product(mean_, mean_.data());
  Matrix shapes(size, size);
  double variance = 0;  // The contrast's variance.
  for (int s = 0; s < vectors.rows; ++s) {
    add_component(shapes, values[s], vectors[s]);
    variance += values[s] * product(mean_, vectors[s]) * product(ones_, vectors[s]);
  }
  variance = std::max(0.0, variance / (mean_square * mass_));
  add_component(shapes, -variance, mean_.data());
  const double negligible = rounding_share * (values.empty() ? mean_square : values[0]);
  const Eigenpairs changes = leading_eigenpairs(shapes, negligible, size - 1);

  Matrix covariance(size, size);
  add_component(covariance, variance, mean_.data());
  std::vector<std::vector<double>> earlier = {ones_};
  for (int s = 0; s < changes.vectors.rows; ++s) {
    std::vector<double> vector(changes.vectors[s], changes.vectors[s] + size);
    for (const std::vector<double>& other : earlier) {
      const double shared = product(other, vector.data());
      for (int k = 0; k < size; ++k) vector[k] -= shared * other[k];
    }
    normalize(vector);
    add_component(covariance, changes.values[s], vector.data());
    earlier.push_back(std::move(vector));
  }

  Fit fit(fit_.layout);
  fit.mean = fit_.mean;
  fit.noise_variance = fit_.noise_variance;
  fit.blocks = fit_.blocks;
  fit.blocks[0] = leading_eigenpairs(covariance, negligible, static_cast<int>(earlier.size()));
  fit.blocks[0].vectors = with_columns(fit.blocks[0].vectors, vectors.columns);
  return fit;
}

}  // namespace fdht::detail
