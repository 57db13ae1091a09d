// What a basis holds: its functions and its engine, with the loops over batches and kinds.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <memory>
#include <vector>

#include "harmonics/engine.hpp"
#include "harmonics/kinds.hpp"
#include "simd/dispatch.hpp"
#include "support/parallel.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// Threads share an image, rather than take one each, if it needs more bytes of scratch than this.
/// It is a judgement.
inline constexpr std::size_t scratch_limit = std::size_t{256} << 20;

/// This serves the disk and the ball. A ball's volumes are called images here.
template <class Real, class AnySettings, class AnyModes>
class TransformOf {
 public:
  using Complex = std::complex<Real>;

  /// build(settings, modes, instructions) gives the engine.
  template <class Build>
  TransformOf(const AnySettings& checked, const Build& build)
      : settings(checked),
        instructions(chosen_instruction_set()),
        modes(settings),
        engine(build(settings, modes, instructions)) {}

  std::array<int, 2> shape() const { return settings.shape(); }
  std::size_t count() const { return modes.count(); }
  auto options() const { return settings.options(); }

  /// Calls task(first, count, threads) for runs of at most `longest` images, where `threads` may
  /// work within an image.
  template <class Task>
  void for_each_run(std::size_t count, std::size_t longest, const Task& task) const {
    // Within an image, every stage starts its own threads. Across images, each needs its own
    // scratch.
    constexpr int stages = 5;
    const double nanoseconds = engine->nanoseconds();
    const int across =
        threads_worth_starting(nanoseconds * static_cast<double>(count), settings.threads);
    const int within = engine->shares_an_image()
                           ? threads_worth_starting(nanoseconds / stages, settings.threads)
                           : 1;
    const bool split = count < static_cast<std::size_t>(within) ||
                       (within > 1 && engine->scratch_bytes() > scratch_limit);
    // Runs shorten towards the end, so that threads finish together. Engines are fastest on fours
    // of images, and then on pairs.
    const std::size_t most = split || count < std::size_t{2} * across ? 1 : longest;
    std::vector<std::size_t> starts = {0};
    while (const std::size_t left = count - starts.back()) {
      const std::size_t shortest = left >= std::size_t{4} * across ? 4 : 2;
      const std::size_t run = across > 1 ? std::max(shortest, left / 16 / across * 4) : left;
      starts.push_back(starts.back() + std::min({left, most, run}));
    }
    parallel_for(starts.size() - 1, split ? 1 : across, [&](std::size_t i, int /*worker*/) {
      task(starts[i], starts[i + 1] - starts[i], split ? within : 1);
    });
  }

  /// Calls task(image, threads).
  template <class Task>
  void for_each_image(std::size_t count, const Task& task) const {
    for_each_run(count, 1, [&](std::size_t image, std::size_t /*one*/, int threads) {
      task(image, threads);
    });
  }

  template <class Task>
  void for_each_row(std::size_t count, const Task& task) const {
    parallel_for(count, threads_for_rows(*this, count),
                 [&](std::size_t row, int /*worker*/) { task(row); });
  }

  /// Extends a linear map from real images to the real kind, map(pixels, coefficients), to the
  /// other types. A complex image is two real ones.
  template <class Pixel, class Scalar, class Map>
  void map_image(const Pixel* image, Scalar* coefficients, const Map& map) const {
    if constexpr (!is_complex<Scalar>) {
      map(image, coefficients);
    } else {
      const Parts parts(*this);
      if constexpr (is_complex<Pixel>) {
        const Complex* const end = image + settings.points();
        std::transform(image, end, parts.pixels, [](Complex z) { return z.real(); });
        map(parts.pixels, parts.re);
        std::transform(image, end, parts.pixels, [](Complex z) { return z.imag(); });
        map(parts.pixels, parts.im);
      } else {
        map(image, parts.re);
      }
      to_complex_kind<Real>(modes, parts.re, is_complex<Pixel> ? parts.im : nullptr, coefficients);
    }
  }

  /// Extends map(in, out, parts), a linear map within the real kind, to the complex kind. Each
  /// image then has two parts, the real and the imaginary one, which lie one after the other.
  template <class Scalar, class Map>
  void map_coefficients(const Scalar* in, Scalar* out, const Map& map) const {
    if constexpr (!is_complex<Scalar>) {
      map(in, out, 1);
    } else {
      const Parts parts(*this);
      to_real_kind(modes, in, parts.re, parts.im);
      map(parts.re, parts.re, 2);
      to_complex_kind(modes, parts.re, parts.im, out);
    }
  }

  void synthesize(const Complex* coefficients, Complex* image, int threads) const {
    const Parts parts(*this);
    to_real_kind(modes, coefficients, parts.re, parts.im);
    engine->synthesize(parts.re, parts.pixels, 1, threads);
    std::copy_n(parts.pixels, settings.points(), image);
    engine->synthesize(parts.im, parts.pixels, 1, threads);
    for (std::size_t i = 0; i < settings.points(); ++i) image[i].imag(parts.pixels[i]);
  }

  const AnySettings settings;
  const InstructionSet& instructions;
  const AnyModes modes;
  const std::unique_ptr<const Engine<Real>> engine;
  const ScratchPool<Real> scratch;

 private:
  struct Parts {
    explicit Parts(const TransformOf& transform)
        : loan(transform.scratch.borrow(2 * transform.modes.count() + transform.settings.points())),
          re(loan.data()),
          im(re + transform.modes.count()),
          pixels(im + transform.modes.count()) {}

    typename ScratchPool<Real>::Loan loan;
    Real* re;
    Real* im;
    Real* pixels;
  };
};

}  // namespace fdht::detail
