#include "cuda/self_check.hpp"

#include <mutex>
#include <random>
#include <set>

#include "cuda/least_squares.hpp"
#include "fdht/version.hpp"
#include "harmonics/accuracy.hpp"

namespace fdht::detail::cuda {
namespace {

/// Values of unit variance on the host, with a copy on the device.
template <class Scalar, std::size_t Rank>
struct Sample {
  Sample(const std::array<std::size_t, Rank>& shape, Memory& memory, unsigned seed)
      : shape(shape), values(View<Scalar, Rank>(nullptr, shape).size()) {
    std::minstd_rand random(seed);
    std::uniform_real_distribution<float> uniform(-std::numbers::sqrt3_v<float>,
                                                  std::numbers::sqrt3_v<float>);
    for (Scalar& value : values) {
      value = uniform(random);
      if constexpr (is_complex<Scalar>) value.imag(uniform(random));
    }
    copy = memory.upload(values);
  }

  View<Scalar, Rank> on_host() { return {values, shape}; }
  View<Scalar, Rank> on_device() const { return {copy, shape}; }

  std::array<std::size_t, Rank> shape;
  std::vector<Scalar> values;
  Scalar* copy;
};

/// `Scalar` is the type of the basis's coefficients.
template <class Real, class Scalar>
class Comparison {
 public:
  Comparison(const fdht::Basis<Real>& host, const Transform<Real>& transform, std::size_t batch)
      : host_(host), gpu_(transform), batch_(batch) {}

  void of_transforms() {
    host_.analyze(images_.on_host(), rows_out_.on_host());
    gpu_.analyze(images_.on_device(), rows_out_.on_device(), nullptr);
    compare("analyze", rows_out_);
    Sample<Scalar, 3> images_out(images_.shape, memory_, 4);
    host_.synthesize(rows_.on_host(), images_out.on_host());
    gpu_.synthesize(rows_.on_device(), images_out.on_device(), nullptr);
    compare("synthesize", images_out);
  }

  void of_operators() {
    Sample<double, 1> angles({batch_}, memory_, 5);
    host_.rotate(rows_.on_host(), angles.values, rows_out_.on_host());
    gpu_.map_pairs(PairOperator::rotate, rows_.on_device(), rows_out_.on_device(), nullptr,
                   {angles.copy, batch_});
    compare("rotate", rows_out_);

    of_convolution<Real>();
    if constexpr (is_complex<Scalar>) of_convolution<Scalar>();

    const Stopping two_steps{.max_iterations = 2};
    host_.expand(images_.on_host(), rows_out_.on_host(), two_steps);
    expand<Real>(gpu_, images_.on_device(), rows_out_.on_device(), {two_steps, eps_}, nullptr);
    // The inverse of B*B, which least squares approaches, magnifies errors by up to 3.
    compare("expand", rows_out_, 3);
  }

 private:
  template <class Factor>
  void of_convolution() {
    Sample<Factor, 2> multipliers(rows_.shape, memory_, 6);
    host_.convolve(rows_.on_host(), multipliers.on_host(), rows_out_.on_host());
    gpu_.convolve(rows_.on_device(), multipliers.on_device(), rows_out_.on_device(), nullptr);
    compare("convolve", rows_out_);
  }

  template <std::size_t Rank>
  void compare(std::string_view call, const Sample<Scalar, Rank>& result,
               double magnification = 1) const {
    const std::vector<Scalar> found =
        gpu_.device.download(result.copy, result.values.size(), nullptr);
    double error = 0;
    double energy = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      error += std::norm(found[i] - result.values[i]);
      energy += std::norm(result.values[i]);
    }
    // A few coefficients may be small by chance, so the error is relative to at least their mean.
    const double relative =
        std::sqrt(error / std::max(energy, static_cast<double>(batch_ * host_.count())));
    // Both sides have an error of up to eps, and a third eps is the margin. The rounding of a large
    // basis reaches 1e-13.
    constexpr double largest_rounding = 1e-13;
    const double allowed = 3 * magnification * std::clamp(eps_, largest_rounding, coarsest_eps);
    if (relative <= allowed) return;
    const Options options = host_.options();
    throw Error(
        text(gpu_.device.description, " gives wrong results, so fdht will not use it: ", call,
             " differs from the CPU's by ", rounded(relative), ", where ", rounded(allowed),
             " is allowed. Use the CPU, and please report this to fdht's developers, with "
             "these facts: fdht ",
             version(), ", ", fdht::cuda::built_for(), ", driver ", gpu_.device.api.version, ", ",
             precision_of<Real>.name, is_complex<Scalar> ? ", complex" : "", ", shape ",
             std::array{height_, width_}, ", centre (", host_.centre()[0], ", ", host_.centre()[1],
             "), radius ", *options.radius, ", inner radius ", options.inner_radius,
             options.boundary == Boundary::neumann ? ", Neumann" : "", ", bandlimit ",
             *options.bandlimit, ", ", counted(host_.count(), "function"), ", eps ", eps_));
  }

  const fdht::Basis<Real>& host_;
  const Transform<Real>& gpu_;
  std::size_t batch_;
  std::size_t height_ = host_.shape()[0], width_ = host_.shape()[1];
  double eps_ = *host_.options().eps;
  Memory memory_{gpu_.device};
  Sample<Scalar, 3> images_{{batch_, height_, width_}, memory_, 1};
  Sample<Scalar, 2> rows_{{batch_, host_.count()}, memory_, 2};
  Sample<Scalar, 2> rows_out_{{batch_, host_.count()}, memory_, 3};
};

template <class Real>
Settings settings_of(const fdht::Basis<Real>& host) {
  return {host.shape(), host.options(), precision_of<Real>};
}

/// Between them, the two kinds run every kernel, with both heights of tile and more than one group.
template <class Real, class Scalar>
void compare_small_basis(const Device& device) {
  constexpr int size = 20;
  const fdht::Basis<Real> host(size, {.kind = is_complex<Scalar> ? Kind::complex : Kind::real});
  const Tuning tuning{.scratch_bytes = 1 << 20, .fewest_blocks = is_complex<Scalar> ? 0 : 1000};
  const Transform<Real> transform(settings_of(host), tuning, device);
  Comparison<Real, Scalar> comparison(host, transform,
                                      lanes<Real> * sizeof(Real) / sizeof(Scalar) + 1);
  comparison.of_transforms();
  comparison.of_operators();
}

template <class Real>
void check_device_once(const Device& device) {
  static std::mutex mutex;
  static std::set<int> passed;
  const std::lock_guard lock(mutex);
  if (passed.contains(device.number)) return;
  compare_small_basis<Real, Real>(device);
  compare_small_basis<Real, std::complex<Real>>(device);
  passed.insert(device.number);
}

/// The GPU has one method. For the dense one, which is exact to rounding, it takes the smallest
/// eps.
template <class Real>
fdht::Basis<Real> with_fast_method(const fdht::Basis<Real>& host) {
  Options options = host.options();
  if (options.method != Method::dense) return host;
  options.method = Method::fast;
  options.eps = precision_of<Real>.smallest_eps;
  return fdht::Basis<Real>(host.shape(), options);
}

}  // namespace

template <class Real>
std::shared_ptr<const Transform<Real>> checked_transform(const fdht::Basis<Real>& host,
                                                         const Tuning& tuning,
                                                         const Device& device) {
  const Device::Scope scope(device);
  check_device_once<Real>(device);
  const fdht::Basis<Real> reference = with_fast_method(host);
  auto transform = std::make_shared<const Transform<Real>>(settings_of(reference), tuning, device);
  constexpr std::size_t batch = 3;
  if (reference.options().kind == Kind::real) {
    Comparison<Real, Real>(reference, *transform, batch).of_transforms();
  } else {
    Comparison<Real, std::complex<Real>>(reference, *transform, batch).of_transforms();
  }
  return transform;
}

template std::shared_ptr<const Transform<float>> checked_transform(const fdht::Basis<float>&,
                                                                   const Tuning&, const Device&);
template std::shared_ptr<const Transform<double>> checked_transform(const fdht::Basis<double>&,
                                                                    const Tuning&, const Device&);

}  // namespace fdht::detail::cuda
