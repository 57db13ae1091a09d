#include "cuda/transform.hpp"

#include "cuda/stages.hpp"

namespace fdht::detail::cuda {
namespace {

/// With no more images than this in a launch, the number of its blocks fits in 31 bits.
constexpr std::size_t most_diagonal_images = 1 << 20;

constexpr std::array pair_operator_names = {"rotate", "rotation_rate", "reflect", "lowpass"};

}  // namespace

template <class Real>
void Transform<Real>::analyze(In images, Out coefficients, Stream stream) const {
  const Call call("analyze", *this, stream,
                  {{"the images", images}, {"the coefficients", coefficients}});
  for_each_part(*this, scratch.for_transforms, call, images, coefficients, stream,
                [](const Stages<Real>& stages, In in, Out out) {
                  stages.read_pixels(in);
                  stages.analyze(stages.functions);
                  stages.write_functions(stages.functions, out);
                });
}

template <class Real>
void Transform<Real>::synthesize(In coefficients, Out images, Stream stream) const {
  const Call call("synthesize", *this, stream,
                  {{"the coefficients", coefficients}, {"the images", images}});
  for_each_part(*this, scratch.for_transforms, call, coefficients, images, stream,
                [](const Stages<Real>& stages, In in, Out out) {
                  stages.read_functions(in);
                  stages.synthesize(stages.functions);
                  stages.write_pixels(out);
                });
}

template <class Real>
void Transform<Real>::convert_kind(In coefficients, Out out, Stream stream) const {
  const Call call(out.is_complex ? "to_complex" : "to_real", *this, stream,
                  {{"the coefficients", coefficients}, {"the outputs", out}});
  for_each_part(*this, scratch.for_transforms, call, coefficients, out, stream,
                [](const Stages<Real>& stages, In from, Out to) {
                  stages.read_functions(from);
                  stages.write_functions(stages.functions, to);
                });
}

template <class Real>
void Transform<Real>::map_pairs(PairOperator operation, In coefficients, Out out, Stream stream,
                                std::span<const double> angles, double bandlimit) const {
  const Call call(
      pair_operator_names[static_cast<int>(operation)], *this, stream,
      {{"the coefficients", coefficients}, {"the angles", angles}, {"the outputs", out}});
  const int pieces = divide_up(tables.pair_count, diagonal_piece);
  const int angle_step = angles.size() > 1 ? 1 : 0;
  for (std::size_t first = 0; first < out.count; first += most_diagonal_images) {
    const Out to = out.slice(first, most_diagonal_images);
    device.launch(MapPairs<Real>{operation, out.is_complex, tables.functions.length,
                                 tables.pair_count, pieces, tables.pairs, tables.pair_roots,
                                 bandlimit, angles.data() + first * angle_step, angle_step,
                                 coefficients.slice(first, to.count).values, to.values},
                  to.count * pieces, (fine_turns + coarse_turns) * sizeof(Complex<Real>), stream);
  }
}

template <class Real>
void Transform<Real>::convolve(In coefficients, In multipliers, Out out, Stream stream) const {
  const Call call(
      "convolve", *this, stream,
      {{"the coefficients", coefficients}, {"the multipliers", multipliers}, {"the outputs", out}});
  const int pieces = divide_up(tables.functions.length * out.parts(), diagonal_piece);
  const std::size_t step = multipliers.count > 1 ? multipliers.length * multipliers.parts() : 0;
  for (std::size_t first = 0; first < out.count; first += most_diagonal_images) {
    const Out to = out.slice(first, most_diagonal_images);
    device.launch(Multiply<Real>{out.parts() - 1, multipliers.is_complex, tables.functions.length,
                                 pieces, multipliers.values + first * step, step,
                                 coefficients.slice(first, to.count).values, to.values},
                  to.count * pieces, 0, stream);
  }
}

template class Transform<float>;
template class Transform<double>;

}  // namespace fdht::detail::cuda
