// Applies B and B* to batches of either kind, after checking their shapes.
#pragma once

#include <vector>

#include "harmonics/transform.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

/// The most images in one call of an engine, which fetches ahead and shares its passes over the
/// tables between them. It is a judgement: longer runs divide less evenly between threads.
inline constexpr std::size_t longest_run = 64;

template <class AnyBasis, class Pixel, class Scalar, std::size_t Rank>
void check_transform(std::string_view call, const AnyBasis& basis, std::size_t batch,
                     View<Pixel, Rank> images, View<Scalar, 2> coefficients) {
  const Check check(call, basis, batch);
  check.images(images);
  check.coefficients(coefficients);
  check.apart(images, coefficients);
}

template <class Real, class Pixel, class Scalar, std::size_t Rank, class... Domain>
void analyze(const TransformOf<Real, Domain...>& transform, View<const Pixel, Rank> images,
             View<Scalar, 2> coefficients) {
  check_transform("analyze", transform, images.shape(0), images, coefficients);
  const Engine<Real>& engine = *transform.engine;
  if constexpr (is_complex<Scalar>) {
    transform.for_each_image(images.shape(0), [&](std::size_t i, int threads) {
      transform.map_image(images[i].data(), coefficients[i].data(),
                          [&](const Real* in, Real* out) { engine.analyze(in, out, 1, threads); });
    });
  } else {
    transform.for_each_run(
        images.shape(0), longest_run, [&](std::size_t i, std::size_t count, int threads) {
          engine.analyze(images[i].data(), coefficients[i].data(), count, threads);
        });
  }
}

template <class Real, class Scalar, std::size_t Rank, class... Domain>
void synthesize(const TransformOf<Real, Domain...>& transform, View<const Scalar, 2> coefficients,
                View<Scalar, Rank> images) {
  check_transform("synthesize", transform, coefficients.shape(0), images, coefficients);
  const Engine<Real>& engine = *transform.engine;
  if constexpr (is_complex<Scalar>) {
    transform.for_each_image(images.shape(0), [&](std::size_t i, int threads) {
      transform.synthesize(coefficients[i].data(), images[i].data(), threads);
    });
  } else {
    transform.for_each_run(
        images.shape(0), longest_run, [&](std::size_t i, std::size_t count, int threads) {
          engine.synthesize(coefficients[i].data(), images[i].data(), count, threads);
        });
  }
}

template <class Real, class From, class To, class... Domain>
void convert_kind(std::string_view call, const TransformOf<Real, Domain...>& transform,
                  View<const From, 2> in, View<To, 2> out) {
  Check(call, transform, in.shape(0)).conversion(in, out);
  transform.for_each_row(in.shape(0), [&](std::size_t i) {
    if constexpr (is_complex<To>) {
      to_complex_kind<Real>(transform.modes, in[i].data(), nullptr, out[i].data());
    } else {
      to_real_kind<Real>(transform.modes, in[i].data(), out[i].data(), nullptr);
    }
  });
}

/// Returns B as [pixel][function]. The caller includes its own direct_sums.hpp, for fill_matrix.
template <class Scalar, class Real, class... Domain>
std::vector<Scalar> dense_matrix(const TransformOf<Real, Domain...>& transform,
                                 std::string_view way_out) {
  constexpr double gibibyte = 1 << 30;
  constexpr int limit = 8;  // A judgement: a larger matrix is more likely a mistake than a need.
  const auto& modes = transform.modes;
  const std::size_t pixels = transform.settings.points();
  Check("matrix", transform, 0).coefficients(View<Scalar, 2>(nullptr, {0, modes.count()}));
  const double gibibytes = static_cast<double>(pixels * modes.count() * sizeof(Scalar)) / gibibyte;
  if (gibibytes > limit) {
    reject("matrix: ", pixels, " × ", modes.count(), " entries take ", ceil_to_int(gibibytes),
           " GiB, above the limit of ", limit, " GiB; ", way_out);
  }

  std::vector<Scalar> matrix(pixels * modes.count());
  fill_matrix(transform.settings, modes, matrix.data());
  if constexpr (is_complex<Scalar>) {
    // A row of B is the conjugate of one pixel's analysis.
    std::vector<Real> real_kind(modes.count());
    for (Scalar* row = matrix.data(); row < matrix.data() + matrix.size(); row += modes.count()) {
      std::transform(row, row + modes.count(), real_kind.begin(),
                     [](Scalar z) { return z.real(); });
      to_complex_kind<Real>(modes, real_kind.data(), nullptr, row);
      std::transform(row, row + modes.count(), row, [](Scalar z) { return std::conj(z); });
    }
  }
  return matrix;
}

}  // namespace fdht::detail
