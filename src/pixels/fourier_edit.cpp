#include "pixels/fourier_edit.hpp"

#include <algorithm>

#include "pixels/ctf.hpp"
#include "support/arguments.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

template <class Real>
EditPlan<Real> edit_plan(int size, int box, const Kernels<Real>& machine) {
  DftPlan<Real> from(size, machine.lanes, machine.registers);
  DftPlan<Real> to = box == size ? from : DftPlan<Real>(box, machine.lanes, machine.registers);
  const int longest = std::max(from.fft.length, to.fft.length);
  // An odd pitch spreads the blocks over all the cache's sets.
  return {std::move(from), std::move(to), divide_up(box / 2 + 1, machine.lanes),
          round_up(size, 2 * machine.lanes) + 1, longest};
}

/// Calls put(k, the factor that moves frequency k by `distance`) for k below `count`.
template <class Put>
void for_each_turn(double distance, int size, int box, int count, const Put& put) {
  constexpr int steps_between_sines = 16;
  const double angle = -2 * pi * std::remainder(distance, box) / box;
  const std::complex<double> step = std::polar(1.0, angle);
  std::complex<double> factor;
  for (int k = 0; k < count; ++k) {
    factor = k % steps_between_sines == 0 ? std::polar(1.0, angle * k) : factor * step;
    // A real image's Nyquist wave can only fade as it moves.
    put(k, 2 * k == size ? factor.real() : factor);
  }
}

int threads_for_edits(std::size_t pixels, int threads) {
  constexpr double nanoseconds_per_pixel = 2;  // A rough estimate.
  return threads_worth_starting(nanoseconds_per_pixel * static_cast<double>(pixels), threads);
}

}  // namespace

PhaseFlip phase_flip(const Ctf& ctf, int size) {
  const Chirp mean = ctf_chirp(ctf, 1.0 / size);
  Ctf excess = ctf;
  excess.defocus = ctf.astigmatism;
  const std::complex<double> astigmatism =
      ctf_chirp(excess, 1.0 / size).quadratic * std::polar(1.0, ctf.astigmatism_angle * pi / 90);
  return {mean.constant, mean.quadratic, mean.quartic, astigmatism.real(), 2 * astigmatism.imag()};
}

template <class Real>
FourierEdit<Real>::FourierEdit(int size, int box)
    : instructions_(chosen_instruction_set()),
      lanes_(instructions_.of<Real>().lanes),
      plan_(edit_plan(size, box, instructions_.of<Real>())) {}

template <class Real>
std::size_t FourierEdit<Real>::scratch_size() const {
  return 2 * lanes_ * (plan_.blocks * (plan_.pitch + 2) + 2 * plan_.line_length);
}

template <class Real>
void FourierEdit<Real>::apply_to_one(const Real* image, const Edit& edit, Real* out, Real* scratch,
                                     const Readahead& ahead) const {
  const int size = plan_.from.size;
  const int box = plan_.to.size;
  if (box == size && !edit.flip && edit.offset.rows == 0 && edit.offset.columns == 0) {
    if (out != image) std::copy_n(image, square<std::size_t>(size), out);
    return;
  }
  const int frequencies = plan_.blocks * lanes_;
  Real* const of_u = scratch;
  Real* const of_v = of_u + 2 * frequencies;
  Real* const half = of_v + 2 * frequencies;
  Real* const lines = half + 2 * frequencies * plan_.pitch;

  const int centre = size / 2;
  const int new_centre = box / 2;
  const double drift = new_centre - static_cast<double>(centre) * box / size;
  const double scale = std::copysign(0.5, edit.flip ? edit.flip->scale : 1) / square(size);
  for_each_turn(edit.offset.rows + drift, size, box, frequencies,
                [&](int u, std::complex<double> turn) {
                  Real* const to = of_u + u / lanes_ * lanes_ + u;
                  to[0] = static_cast<Real>(scale * turn.real());
                  to[lanes_] = static_cast<Real>(scale * turn.imag());
                });
  for_each_turn(edit.offset.columns + drift, size, box, frequencies,
                [&](int v, std::complex<double> turn) {
                  of_v[2 * v] = static_cast<Real>(turn.real());
                  of_v[2 * v + 1] = static_cast<Real>(turn.imag());
                });
  const PhaseFlip flip = edit.flip ? phase_flip(*edit.flip, box) : PhaseFlip{};
  compiled_for<PixelKernels>(instructions_)
      .template of<Real>()
      .edit_image(plan_, {edit.flip ? &flip : nullptr, of_u, of_v}, image, out, half, lines, ahead);
}

template <class Real>
void FourierEdit<Real>::apply(View<const Real, 3> images, std::span<const Edit> edits,
                              View<Real, 3> out, int threads) const {
  const std::size_t count = images.shape(0);
  const auto pixels = square<std::size_t>(plan_.from.size);
  const auto new_pixels = square<std::size_t>(plan_.to.size);
  const std::size_t steps = plan_.blocks * (plan_.to.size / 2);
  const int workers = threads_for_edits(images.size(), threads);
  parallel_ranges(count, workers, [&](std::size_t begin, std::size_t end) {
    const auto loan = pool_.borrow(scratch_size());
    for (std::size_t i = begin; i < end; ++i) {
      apply_to_one(
          images[i].data(), edits.empty() ? Edit{} : for_image(edits, i), out[i].data(),
          loan.data(),
          readahead_for<Real>(i, 1, end, images.data(), pixels, out.data(), new_pixels, steps));
    }
  });
}

template <class Real>
void FourierEdit<Real>::apply(View<const std::complex<Real>, 3> images, std::span<const Edit> edits,
                              View<std::complex<Real>, 3> out, int threads) const {
  const auto pixels = square<std::size_t>(plan_.from.size);
  const int workers = threads_for_edits(2 * images.size(), threads);
  parallel_ranges(images.shape(0), workers, [&](std::size_t begin, std::size_t end) {
    const auto loan = pool_.borrow(scratch_size() + 2 * pixels);
    Real* const re = loan.data() + scratch_size();
    Real* const im = re + pixels;
    for (std::size_t i = begin; i < end; ++i) {
      const std::span<const std::complex<Real>> image = images[i];
      for (std::size_t j = 0; j < pixels; ++j) {
        re[j] = image[j].real();
        im[j] = image[j].imag();
      }
      for (Real* const part : {re, im})
        apply_to_one(part, edits.empty() ? Edit{} : for_image(edits, i), part, loan.data(), {});
      const std::span<std::complex<Real>> result = out[i];
      for (std::size_t j = 0; j < result.size(); ++j) result[j] = {re[j], im[j]};
    }
  });
}

template class FourierEdit<float>;
template class FourierEdit<double>;

}  // namespace fdht::detail
