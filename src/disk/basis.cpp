// Each method of Basis forwards to a template over the types of pixels and coefficients.
#include "fdht/basis.hpp"

#include "disk/direct_sums.hpp"
#include "disk/fields/batches.hpp"
#include "disk/operators.hpp"
#include "harmonics/batches.hpp"
#include "harmonics/diagonal.hpp"
#include "harmonics/least_squares.hpp"

namespace fdht {

template <class Real>
Basis<Real>::Basis(int size, const Options& options) : Basis({size, size}, options) {}

template <class Real>
Basis<Real>::Basis(std::array<int, 2> shape, const Options& options)
    : transform_(std::make_shared<detail::Transform<Real>>(shape, options)) {}

template <class Real>
int Basis<Real>::size() const {
  return shape()[0];
}

template <class Real>
std::array<int, 2> Basis<Real>::shape() const {
  return transform_->shape();
}

template <class Real>
std::array<double, 2> Basis<Real>::centre() const {
  return transform_->settings.region.centre;
}

template <class Real>
Options Basis<Real>::options() const {
  return transform_->settings.options();
}

template <class Real>
std::size_t Basis<Real>::count() const {
  return transform_->modes.count();
}

template <class Real>
std::span<const int> Basis<Real>::n() const {
  return transform_->modes.n;
}

template <class Real>
std::span<const int> Basis<Real>::k() const {
  return transform_->modes.k;
}

template <class Real>
std::span<const double> Basis<Real>::roots() const {
  return transform_->modes.roots;
}

template <class Real>
std::vector<double> Basis<Real>::frequencies() const {
  std::vector<double> values = transform_->modes.roots;
  for (double& value : values) value *= transform_->settings.cycles_per_pixel();
  return values;
}

template <class Real>
std::size_t Basis<Real>::table_bytes() const {
  return transform_->table_bytes();
}

template <class Real>
void Basis<Real>::analyze(View<const Real, 3> images, View<Real, 2> coefficients) const {
  detail::analyze(*transform_, images, coefficients);
}

template <class Real>
void Basis<Real>::analyze(View<const Real, 3> images, View<Complex, 2> coefficients) const {
  detail::analyze(*transform_, images, coefficients);
}

template <class Real>
void Basis<Real>::analyze(View<const Complex, 3> images, View<Complex, 2> coefficients) const {
  detail::analyze(*transform_, images, coefficients);
}

template <class Real>
void Basis<Real>::synthesize(View<const Real, 2> coefficients, View<Real, 3> images) const {
  detail::synthesize(*transform_, coefficients, images);
}

template <class Real>
void Basis<Real>::synthesize(View<const Complex, 2> coefficients, View<Complex, 3> images) const {
  detail::synthesize(*transform_, coefficients, images);
}

template <class Real>
void Basis<Real>::evaluate(View<const Real, 2> coefficients, std::span<const double> x,
                           std::span<const double> y, View<Real, 2> values) const {
  detail::evaluate(*transform_, coefficients, {x, y}, values);
}

template <class Real>
void Basis<Real>::evaluate(View<const Complex, 2> coefficients, std::span<const double> x,
                           std::span<const double> y, View<Complex, 2> values) const {
  detail::evaluate(*transform_, coefficients, {x, y}, values);
}

template <class Real>
void Basis<Real>::gradient(View<const Real, 2> coefficients, View<Real, 3> along_rows,
                           View<Real, 3> along_columns) const {
  detail::gradient(*transform_, coefficients, {along_rows, along_columns});
}

template <class Real>
void Basis<Real>::gradient(View<const Complex, 2> coefficients, View<Complex, 3> along_rows,
                           View<Complex, 3> along_columns) const {
  detail::gradient(*transform_, coefficients, {along_rows, along_columns});
}

template <class Real>
std::vector<Convergence> Basis<Real>::expand(View<const Real, 3> images, View<Real, 2> coefficients,
                                             const Stopping& stopping, View<const Real, 3> weights,
                                             double damping) const {
  return detail::expand(*transform_, images, coefficients, stopping, weights, damping);
}

template <class Real>
std::vector<Convergence> Basis<Real>::expand(View<const Real, 3> images,
                                             View<Complex, 2> coefficients,
                                             const Stopping& stopping, View<const Real, 3> weights,
                                             double damping) const {
  return detail::expand(*transform_, images, coefficients, stopping, weights, damping);
}

template <class Real>
std::vector<Convergence> Basis<Real>::expand(View<const Complex, 3> images,
                                             View<Complex, 2> coefficients,
                                             const Stopping& stopping, View<const Real, 3> weights,
                                             double damping) const {
  return detail::expand(*transform_, images, coefficients, stopping, weights, damping);
}

template <class Real>
void Basis<Real>::to_complex(View<const Real, 2> coefficients, View<Complex, 2> out) const {
  detail::convert_kind("to_complex", *transform_, coefficients, out);
}

template <class Real>
void Basis<Real>::to_real(View<const Complex, 2> coefficients, View<Real, 2> out) const {
  detail::convert_kind("to_real", *transform_, coefficients, out);
}

template <class Real>
void Basis<Real>::rotate(View<const Real, 2> coefficients, std::span<const double> angles,
                         View<Real, 2> out) const {
  detail::rotate(*transform_, coefficients, angles, out);
}

template <class Real>
void Basis<Real>::rotate(View<const Complex, 2> coefficients, std::span<const double> angles,
                         View<Complex, 2> out) const {
  detail::rotate(*transform_, coefficients, angles, out);
}

template <class Real>
void Basis<Real>::reflect(View<const Real, 2> coefficients, View<Real, 2> out) const {
  detail::reflect(*transform_, coefficients, out);
}

template <class Real>
void Basis<Real>::reflect(View<const Complex, 2> coefficients, View<Complex, 2> out) const {
  detail::reflect(*transform_, coefficients, out);
}

template <class Real>
void Basis<Real>::lowpass(View<const Real, 2> coefficients, double bandlimit,
                          View<Real, 2> out) const {
  detail::lowpass(*transform_, coefficients, bandlimit, out);
}

template <class Real>
void Basis<Real>::lowpass(View<const Complex, 2> coefficients, double bandlimit,
                          View<Complex, 2> out) const {
  detail::lowpass(*transform_, coefficients, bandlimit, out);
}

template <class Real>
void Basis<Real>::convolve(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                           View<Real, 2> out) const {
  detail::convolve(*transform_, coefficients, multipliers, out);
}

template <class Real>
void Basis<Real>::convolve(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                           View<Complex, 2> out) const {
  detail::convolve(*transform_, coefficients, multipliers, out);
}

template <class Real>
void Basis<Real>::convolve(View<const Complex, 2> coefficients, View<const Complex, 2> multipliers,
                           View<Complex, 2> out) const {
  detail::convolve(*transform_, coefficients, multipliers, out);
}

template <class Real>
std::vector<Real> Basis<Real>::multipliers(const std::function<double(double)>& transfer) const {
  return detail::sample_transfer(*transform_, transfer);
}

template <class Real>
std::vector<std::complex<Real>> Basis<Real>::complex_multipliers(
    const std::function<std::complex<double>(double)>& transfer) const {
  return detail::sample_transfer(*transform_, transfer);
}

template <class Real>
std::vector<Real> Basis<Real>::multipliers(std::span<const double> frequencies,
                                           std::span<const double> values) const {
  return detail::profile_multipliers(*transform_, frequencies, values);
}

template <class Real>
std::vector<Real> Basis<Real>::multipliers(View<const Real, 2> kernel) const {
  return detail::kernel_multipliers(*transform_, kernel);
}

template <class Real>
void Basis<Real>::ctf(std::span<const Ctf> ctfs, View<Real, 2> out) const {
  detail::ctf_multipliers(*transform_, ctfs, out);
}

template <class Real>
template <class Scalar>
std::vector<Scalar> Basis<Real>::matrix() const {
  return detail::dense_matrix<Scalar>(
      *transform_, "lower the bandlimit, or use the dense method, which stores no matrix");
}

template class Basis<float>;
template class Basis<double>;
template std::vector<float> Basis<float>::matrix() const;
template std::vector<double> Basis<double>::matrix() const;
template std::vector<std::complex<float>> Basis<float>::matrix() const;
template std::vector<std::complex<double>> Basis<double>::matrix() const;

}  // namespace fdht
