// Each method of cuda::Basis checks its shapes, and forwards to the Transform.
#include "cuda/least_squares.hpp"
#include "cuda/self_check.hpp"
#include "fdht/cuda.hpp"

namespace fdht::cuda {
namespace {

using detail::Check;
using detail::check_transform;
using detail::cuda::PairOperator;

template <class Real>
using Transform = detail::cuda::Transform<Real>;

template <class Real, class Pixel, class Scalar>
std::vector<Convergence> checked_expand(const Basis<Real>& basis, const Transform<Real>& transform,
                                        View<const Pixel, 3> images, View<Scalar, 2> coefficients,
                                        const Stopping& stopping, Stream stream) {
  check_transform("expand", basis, images.shape(0), images, coefficients);
  return detail::cuda::expand<Real>(transform, images, coefficients,
                                    {stopping, *basis.options().eps, basis.options().boundary},
                                    stream);
}

template <class Real, class Pixel, class Scalar>
void checked_expand_async(const Basis<Real>& basis, const Transform<Real>& transform,
                          View<const Pixel, 3> images, View<Scalar, 2> coefficients,
                          std::span<Convergence> outcomes, const Stopping& stopping,
                          Stream stream) {
  check_transform("expand_async", basis, images.shape(0), images, coefficients);
  const Check check("expand_async", images.shape(0));
  check.shape<1>("the outcomes", {outcomes.size()}, {images.shape(0)});
  check.apart(images, outcomes);
  check.apart(coefficients, outcomes);
  detail::cuda::expand_async<Real>(transform, images, coefficients, outcomes,
                                   {stopping, *basis.options().eps, basis.options().boundary},
                                   stream);
}

/// Makes the checks that all diagonal operators share, and returns the Check for further ones.
template <class Real, class Scalar>
Check check_diagonal(std::string_view call, const Basis<Real>& basis, View<const Scalar, 2> in,
                     View<Scalar, 2> out) {
  const Check check(call, basis, in.shape(0));
  check.diagonal(in, out);
  return check;
}

template <class Real, class Scalar>
void check_rotation(const Basis<Real>& basis, View<const Scalar, 2> in,
                    std::span<const double> angles, View<Scalar, 2> out) {
  const Check check = check_diagonal("rotate", basis, in, out);
  check.per_image("angles", angles.size());
  check.apart(angles, out);
}

template <class Real, class Scalar, class Factor>
void check_convolution(const Basis<Real>& basis, View<const Scalar, 2> in,
                       View<const Factor, 2> multipliers, View<Scalar, 2> out) {
  const Check check = check_diagonal("convolve", basis, in, out);
  check.shape_of_multipliers(multipliers);
  check.apart(multipliers, out);
}

}  // namespace

template <class Real>
Basis<Real>::Basis(int size, const Options& options, const Placement& placement)
    : Basis(fdht::Basis<Real>(size, options), placement) {}

template <class Real>
Basis<Real>::Basis(std::array<int, 2> shape, const Options& options, const Placement& placement)
    : Basis(fdht::Basis<Real>(shape, options), placement) {}

template <class Real>
Basis<Real>::Basis(const fdht::Basis<Real>& host, const Placement& placement) : host_(host) {
  detail::cuda::Tuning tuning;
  tuning.scratch_bytes = placement.scratch_bytes.value_or(tuning.scratch_bytes);
  const auto& device = detail::cuda::Device::numbered(placement.device);
  detail::cuda::release_for_ended_graphs();
  auto shared = checked_transform(host, tuning, device);
  // The last copy of the basis gives up its share, and that of any graph which has ended.
  const Transform<Real>* const transform = shared.get();
  transform_.reset(transform, [share = std::move(shared)](const void* /*transform*/) mutable {
    share.reset();
    detail::cuda::release_for_ended_graphs();
  });
}

template <class Real>
int Basis<Real>::device() const {
  return transform_->device.number;
}

template <class Real>
std::size_t Basis<Real>::table_bytes() const {
  return transform_->memory.bytes();
}

template <class Real>
std::size_t Basis<Real>::scratch_bytes() const {
  return transform_->scratch.bytes();
}

template <class Real>
void Basis<Real>::analyze(View<const Real, 3> images, View<Real, 2> coefficients,
                          Stream stream) const {
  check_transform("analyze", *this, images.shape(0), images, coefficients);
  transform_->analyze(images, coefficients, stream);
}

template <class Real>
void Basis<Real>::analyze(View<const Real, 3> images, View<Complex, 2> coefficients,
                          Stream stream) const {
  check_transform("analyze", *this, images.shape(0), images, coefficients);
  transform_->analyze(images, coefficients, stream);
}

template <class Real>
void Basis<Real>::analyze(View<const Complex, 3> images, View<Complex, 2> coefficients,
                          Stream stream) const {
  check_transform("analyze", *this, images.shape(0), images, coefficients);
  transform_->analyze(images, coefficients, stream);
}

template <class Real>
void Basis<Real>::synthesize(View<const Real, 2> coefficients, View<Real, 3> images,
                             Stream stream) const {
  check_transform("synthesize", *this, coefficients.shape(0), images, coefficients);
  transform_->synthesize(coefficients, images, stream);
}

template <class Real>
void Basis<Real>::synthesize(View<const Complex, 2> coefficients, View<Complex, 3> images,
                             Stream stream) const {
  check_transform("synthesize", *this, coefficients.shape(0), images, coefficients);
  transform_->synthesize(coefficients, images, stream);
}

template <class Real>
std::vector<Convergence> Basis<Real>::expand(View<const Real, 3> images, View<Real, 2> coefficients,
                                             const Stopping& stopping, Stream stream) const {
  return checked_expand(*this, *transform_, images, coefficients, stopping, stream);
}

template <class Real>
std::vector<Convergence> Basis<Real>::expand(View<const Real, 3> images,
                                             View<Complex, 2> coefficients,
                                             const Stopping& stopping, Stream stream) const {
  return checked_expand(*this, *transform_, images, coefficients, stopping, stream);
}

template <class Real>
std::vector<Convergence> Basis<Real>::expand(View<const Complex, 3> images,
                                             View<Complex, 2> coefficients,
                                             const Stopping& stopping, Stream stream) const {
  return checked_expand(*this, *transform_, images, coefficients, stopping, stream);
}

template <class Real>
void Basis<Real>::expand_async(View<const Real, 3> images, View<Real, 2> coefficients,
                               std::span<Convergence> outcomes, const Stopping& stopping,
                               Stream stream) const {
  checked_expand_async(*this, *transform_, images, coefficients, outcomes, stopping, stream);
}

template <class Real>
void Basis<Real>::expand_async(View<const Real, 3> images, View<Complex, 2> coefficients,
                               std::span<Convergence> outcomes, const Stopping& stopping,
                               Stream stream) const {
  checked_expand_async(*this, *transform_, images, coefficients, outcomes, stopping, stream);
}

template <class Real>
void Basis<Real>::expand_async(View<const Complex, 3> images, View<Complex, 2> coefficients,
                               std::span<Convergence> outcomes, const Stopping& stopping,
                               Stream stream) const {
  checked_expand_async(*this, *transform_, images, coefficients, outcomes, stopping, stream);
}

template <class Real>
void Basis<Real>::to_complex(View<const Real, 2> coefficients, View<Complex, 2> out,
                             Stream stream) const {
  Check("to_complex", *this, coefficients.shape(0)).conversion(coefficients, out);
  transform_->convert_kind(coefficients, out, stream);
}

template <class Real>
void Basis<Real>::to_real(View<const Complex, 2> coefficients, View<Real, 2> out,
                          Stream stream) const {
  Check("to_real", *this, coefficients.shape(0)).conversion(coefficients, out);
  transform_->convert_kind(coefficients, out, stream);
}

template <class Real>
void Basis<Real>::rotate(View<const Real, 2> coefficients, std::span<const double> angles,
                         View<Real, 2> out, Stream stream) const {
  check_rotation(*this, coefficients, angles, out);
  transform_->map_pairs(PairOperator::rotate, coefficients, out, stream, angles);
}

template <class Real>
void Basis<Real>::rotate(View<const Complex, 2> coefficients, std::span<const double> angles,
                         View<Complex, 2> out, Stream stream) const {
  check_rotation(*this, coefficients, angles, out);
  transform_->map_pairs(PairOperator::rotate, coefficients, out, stream, angles);
}

template <class Real>
void Basis<Real>::rotation_rate(View<const Real, 2> coefficients, View<Real, 2> out,
                                Stream stream) const {
  check_diagonal("rotation_rate", *this, coefficients, out);
  transform_->map_pairs(PairOperator::rotation_rate, coefficients, out, stream);
}

template <class Real>
void Basis<Real>::rotation_rate(View<const Complex, 2> coefficients, View<Complex, 2> out,
                                Stream stream) const {
  check_diagonal("rotation_rate", *this, coefficients, out);
  transform_->map_pairs(PairOperator::rotation_rate, coefficients, out, stream);
}

template <class Real>
void Basis<Real>::reflect(View<const Real, 2> coefficients, View<Real, 2> out,
                          Stream stream) const {
  check_diagonal("reflect", *this, coefficients, out);
  transform_->map_pairs(PairOperator::reflect, coefficients, out, stream);
}

template <class Real>
void Basis<Real>::reflect(View<const Complex, 2> coefficients, View<Complex, 2> out,
                          Stream stream) const {
  check_diagonal("reflect", *this, coefficients, out);
  transform_->map_pairs(PairOperator::reflect, coefficients, out, stream);
}

template <class Real>
void Basis<Real>::lowpass(View<const Real, 2> coefficients, double bandlimit, View<Real, 2> out,
                          Stream stream) const {
  check_diagonal("lowpass", *this, coefficients, out).cutoff(bandlimit);
  transform_->map_pairs(PairOperator::lowpass, coefficients, out, stream, {}, bandlimit);
}

template <class Real>
void Basis<Real>::lowpass(View<const Complex, 2> coefficients, double bandlimit,
                          View<Complex, 2> out, Stream stream) const {
  check_diagonal("lowpass", *this, coefficients, out).cutoff(bandlimit);
  transform_->map_pairs(PairOperator::lowpass, coefficients, out, stream, {}, bandlimit);
}

template <class Real>
void Basis<Real>::convolve(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                           View<Real, 2> out, Stream stream) const {
  check_convolution(*this, coefficients, multipliers, out);
  transform_->convolve(coefficients, multipliers, out, stream);
}

template <class Real>
void Basis<Real>::convolve(View<const Complex, 2> coefficients, View<const Real, 2> multipliers,
                           View<Complex, 2> out, Stream stream) const {
  check_convolution(*this, coefficients, multipliers, out);
  transform_->convolve(coefficients, multipliers, out, stream);
}

template <class Real>
void Basis<Real>::convolve(View<const Complex, 2> coefficients, View<const Complex, 2> multipliers,
                           View<Complex, 2> out, Stream stream) const {
  check_convolution(*this, coefficients, multipliers, out);
  transform_->convolve(coefficients, multipliers, out, stream);
}

template class Basis<float>;
template class Basis<double>;

}  // namespace fdht::cuda
