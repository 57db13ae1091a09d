// Each method of BallBasis forwards to a template over the types of voxels and coefficients.
#include "ball/direct_sums.hpp"
#include "ball/projection.hpp"
#include "ball/rotation.hpp"
#include "fdht/ball.hpp"
#include "harmonics/batches.hpp"
#include "harmonics/diagonal.hpp"
#include "harmonics/least_squares.hpp"

namespace fdht {

template <class Real>
BallBasis<Real>::BallBasis(int size, const BallOptions& options)
    : transform_(std::make_shared<detail::BallTransform<Real>>(size, options)) {}

template <class Real>
int BallBasis<Real>::size() const {
  return transform_->settings.disk.size;
}

template <class Real>
BallOptions BallBasis<Real>::options() const {
  return transform_->settings.options();
}

template <class Real>
std::size_t BallBasis<Real>::count() const {
  return transform_->modes.count();
}

template <class Real>
std::span<const int> BallBasis<Real>::l() const {
  return transform_->labels().l;
}

template <class Real>
std::span<const int> BallBasis<Real>::m() const {
  return transform_->labels().m;
}

template <class Real>
std::span<const int> BallBasis<Real>::k() const {
  return transform_->labels().k;
}

template <class Real>
std::span<const double> BallBasis<Real>::roots() const {
  return transform_->labels().roots;
}

template <class Real>
std::vector<double> BallBasis<Real>::frequencies() const {
  std::vector<double> values = transform_->labels().roots;
  for (double& value : values) value *= transform_->settings.disk.cycles_per_pixel();
  return values;
}

template <class Real>
std::size_t BallBasis<Real>::table_bytes() const {
  return transform_->modes.bytes() + transform_->engine->table_bytes();
}

template <class Real>
void BallBasis<Real>::analyze(View<const Real, 4> volumes, View<Real, 2> coefficients) const {
  detail::analyze(*transform_, volumes, coefficients);
}

template <class Real>
void BallBasis<Real>::analyze(View<const Real, 4> volumes, View<Complex, 2> coefficients) const {
  detail::analyze(*transform_, volumes, coefficients);
}

template <class Real>
void BallBasis<Real>::analyze(View<const Complex, 4> volumes, View<Complex, 2> coefficients) const {
  detail::analyze(*transform_, volumes, coefficients);
}

template <class Real>
void BallBasis<Real>::synthesize(View<const Real, 2> coefficients, View<Real, 4> volumes) const {
  detail::synthesize(*transform_, coefficients, volumes);
}

template <class Real>
void BallBasis<Real>::synthesize(View<const Complex, 2> coefficients,
                                 View<Complex, 4> volumes) const {
  detail::synthesize(*transform_, coefficients, volumes);
}

template <class Real>
std::vector<Convergence> BallBasis<Real>::expand(View<const Real, 4> volumes,
                                                 View<Real, 2> coefficients,
                                                 const Stopping& stopping,
                                                 View<const Real, 4> weights,
                                                 double damping) const {
  return detail::expand(*transform_, volumes, coefficients, stopping, weights, damping);
}

template <class Real>
std::vector<Convergence> BallBasis<Real>::expand(View<const Real, 4> volumes,
                                                 View<Complex, 2> coefficients,
                                                 const Stopping& stopping,
                                                 View<const Real, 4> weights,
                                                 double damping) const {
  return detail::expand(*transform_, volumes, coefficients, stopping, weights, damping);
}

template <class Real>
std::vector<Convergence> BallBasis<Real>::expand(View<const Complex, 4> volumes,
                                                 View<Complex, 2> coefficients,
                                                 const Stopping& stopping,
                                                 View<const Real, 4> weights,
                                                 double damping) const {
  return detail::expand(*transform_, volumes, coefficients, stopping, weights, damping);
}

template <class Real>
void BallBasis<Real>::to_complex(View<const Real, 2> coefficients, View<Complex, 2> out) const {
  detail::convert_kind("to_complex", *transform_, coefficients, out);
}

template <class Real>
void BallBasis<Real>::to_real(View<const Complex, 2> coefficients, View<Real, 2> out) const {
  detail::convert_kind("to_real", *transform_, coefficients, out);
}

template <class Real>
void BallBasis<Real>::project(View<const Real, 2> coefficients, const Basis<Real>& basis,
                              std::span<const Matrix3> matrices, View<Real, 2> out) const {
  detail::project_ball(*transform_, coefficients, basis, matrices, out);
}

template <class Real>
void BallBasis<Real>::project(View<const Real, 2> coefficients, const Basis<Real>& basis,
                              std::span<const Matrix3> matrices, View<Complex, 2> out) const {
  detail::project_ball(*transform_, coefficients, basis, matrices, out);
}

template <class Real>
void BallBasis<Real>::project(View<const Complex, 2> coefficients, const Basis<Real>& basis,
                              std::span<const Matrix3> matrices, View<Real, 2> out) const {
  detail::project_ball(*transform_, coefficients, basis, matrices, out);
}

template <class Real>
void BallBasis<Real>::project(View<const Complex, 2> coefficients, const Basis<Real>& basis,
                              std::span<const Matrix3> matrices, View<Complex, 2> out) const {
  detail::project_ball(*transform_, coefficients, basis, matrices, out);
}

template <class Real>
void BallBasis<Real>::rotate(View<const Real, 2> coefficients, std::span<const Matrix3> matrices,
                             View<Real, 2> out) const {
  detail::rotate(*transform_, coefficients, matrices, out);
}

template <class Real>
void BallBasis<Real>::rotate(View<const Complex, 2> coefficients, std::span<const Matrix3> matrices,
                             View<Complex, 2> out) const {
  detail::rotate(*transform_, coefficients, matrices, out);
}

template <class Real>
void BallBasis<Real>::reflect(View<const Real, 2> coefficients, View<Real, 2> out) const {
  detail::reflect(*transform_, coefficients, out);
}

template <class Real>
void BallBasis<Real>::reflect(View<const Complex, 2> coefficients, View<Complex, 2> out) const {
  detail::reflect(*transform_, coefficients, out);
}

template <class Real>
void BallBasis<Real>::lowpass(View<const Real, 2> coefficients, double bandlimit,
                              View<Real, 2> out) const {
  detail::lowpass(*transform_, coefficients, bandlimit, out);
}

template <class Real>
void BallBasis<Real>::lowpass(View<const Complex, 2> coefficients, double bandlimit,
                              View<Complex, 2> out) const {
  detail::lowpass(*transform_, coefficients, bandlimit, out);
}

template <class Real>
void BallBasis<Real>::convolve(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                               View<Real, 2> out) const {
  detail::convolve(*transform_, coefficients, multipliers, out);
}

template <class Real>
void BallBasis<Real>::convolve(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                               View<Complex, 2> out) const {
  detail::convolve(*transform_, coefficients, multipliers, out);
}

template <class Real>
void BallBasis<Real>::convolve(View<const Complex, 2> coefficients,
                               View<const Complex, 2> multipliers, View<Complex, 2> out) const {
  detail::convolve(*transform_, coefficients, multipliers, out);
}

template <class Real>
std::vector<Real> BallBasis<Real>::multipliers(
    const std::function<double(double)>& transfer) const {
  return detail::sample_transfer(*transform_, transfer);
}

template <class Real>
std::vector<std::complex<Real>> BallBasis<Real>::complex_multipliers(
    const std::function<std::complex<double>(double)>& transfer) const {
  return detail::sample_transfer(*transform_, transfer);
}

template <class Real>
std::vector<Real> BallBasis<Real>::multipliers(std::span<const double> frequencies,
                                               std::span<const double> values) const {
  return detail::profile_multipliers(*transform_, frequencies, values);
}

template <class Real>
std::vector<Real> BallBasis<Real>::multipliers(View<const Real, 3> kernel) const {
  return detail::kernel_multipliers(*transform_, kernel);
}

template <class Real>
template <class Scalar>
std::vector<Scalar> BallBasis<Real>::matrix() const {
  return detail::dense_matrix<Scalar>(
      *transform_, "lower the bandlimit, or synthesize the columns that you need");
}

template class BallBasis<float>;
template class BallBasis<double>;
template std::vector<float> BallBasis<float>::matrix() const;
template std::vector<double> BallBasis<double>::matrix() const;
template std::vector<std::complex<float>> BallBasis<float>::matrix() const;
template std::vector<std::complex<double>> BallBasis<double>::matrix() const;

}  // namespace fdht
