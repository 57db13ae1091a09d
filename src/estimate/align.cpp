// The product of a rotated image with a reference is a trigonometric polynomial in the angle.
// An FFT samples it, and Newton's method climbs the peaks that could be the highest.
#include "fdht/align.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>

#include "estimate/blocks.hpp"
#include "support/arguments.hpp"
#include "support/dot.hpp"
#include "support/parallel.hpp"

namespace fdht {
namespace detail {
namespace {

/// Σ cosines[n] cos nt + sines[n] sin nt.
struct Series {
  explicit Series(int orders) : cosines(orders), sines(orders) {}

  /// Returns the value and the first two derivatives.
  std::array<double, 3> at(double angle) const {
    const double step_cos = std::cos(angle);
    const double step_sin = std::sin(angle);
    std::array<double, 3> sums{};
    double cos = 1;
    double sin = 0;
    for (int n = 0; n < std::ssize(cosines); ++n) {
      const double term = cosines[n] * cos + sines[n] * sin;
      sums[0] += term;
      sums[1] += n * (sines[n] * cos - cosines[n] * sin);
      sums[2] -= n * n * term;
      sin = std::exchange(cos, cos * step_cos - sin * step_sin) * step_sin + sin * step_cos;
    }
    return sums;
  }

  /// Returns the top of the peak whose highest sample is at `start`.
  Alignment climb(double start, double spacing) const {
    constexpr double tolerance = 1e-9;  // In radians. It is a judgement, far below any noise.
    for (double angle = start, low = start - spacing, high = start + spacing;;) {
      const auto [value, slope, curvature] = at(angle);
      (slope > 0 ? low : high) = angle;
      const double newton = angle - slope / curvature;
      if (slope == 0 || std::abs(newton - angle) < tolerance || high - low < tolerance) {
        return {std::remainder(angle, 2 * pi), false, value};
      }
      angle = newton > low && newton < high ? newton : (low + high) / 2;
    }
  }

  /// Returns a bound on how far a peak's highest sample lies below its top.
  double sampling_loss(double spacing) const {
    double curvature = 0;
    for (int n = 1; n < std::ssize(cosines); ++n)
      curvature += n * n * std::sqrt(square(cosines[n]) + square(sines[n]));
    return curvature * square(spacing) / 8;
  }

  std::vector<double> cosines, sines;
};

/// One thread's work. Each lane of the FFT takes one reference, with the plain image's series as
/// its real part and the reflected image's as its imaginary part.
template <class Real>
class Aligner {
 public:
  Aligner(const Blocks& layout, bool reflections)
      : kernels_(chosen_instruction_set().of<Real>()),
        layout_(layout),
        orders_(layout.max_order() + 1),
        lanes_(kernels_.lanes),
        sides_(reflections ? 2 : 1),
        plan_(fft_length(4 * orders_, 4), kernels_.registers),
        series_(2 * lanes_, Series(orders_)),
        samples_(plan_.length) {}

  /// Copies coefficients into the layout of Blocks, and scales them to unit norm unless they are
  /// all zero.
  void normalize(const Real* coefficients, Real* out) const {
    layout_.gather(coefficients, out);
    const auto scale = [&](double factor) {
      for (std::size_t i = 0; i < layout_.size(); ++i) out[i] *= static_cast<Real>(factor);
      return dot(out, out, layout_.size());
    };
    double squares = dot(out, out, layout_.size());
    // The squares of extreme values overflow or vanish. These limits are well inside a float's
    // range.
    constexpr double least_safe = 1e-20, most_safe = 1e30;
    if (squares < least_safe || squares > most_safe) {
      Real largest = std::numeric_limits<Real>::min();
      for (std::size_t i = 0; i < layout_.size(); ++i)
        largest = std::max(largest, std::abs(out[i]));
      squares = scale(1.0 / largest);
    }
    if (squares > 0) scale(1 / std::sqrt(squares));
  }

  void align(const Real* image, const Real* references, std::size_t count, Alignment* results) {
    for (std::size_t first = 0; first < count; first += lanes_) {
      const int used = static_cast<int>(std::min<std::size_t>(lanes_, count - first));
      line_.assign(static_cast<std::size_t>(plan_.length) * 2 * lanes_, 0);
      for (int lane = 0; lane < used; ++lane) {
        correlate(image, references + (first + lane) * layout_.size(), series_[lane],
                  series_[lanes_ + lane]);
        load(lane);
      }
      kernels_.fft(plan_, line_.data());
      for (int lane = 0; lane < used; ++lane) results[first + lane] = best(lane);
    }
  }

 private:
  void correlate(const Real* image, const Real* reference, Series& plain, Series& reflected) const {
    for (int n = 0; n < orders_; ++n) {
      const int width = layout_.width(n);
      const Real* const a = image + layout_.start(n);
      const Real* const b = reference + layout_.start(n);
      const auto product = [width](const Real* x, const Real* y) {
        std::array<Real, gram_tile> sums{};
        for (int k = 0; k < width; k += gram_tile) {
          for (int i = 0; i < gram_tile; ++i) sums[i] += x[k + i] * y[k + i];
        }
        return std::accumulate(sums.begin(), sums.end(), 0.0);
      };
      const double cos_cos = product(a, b);
      const double sin_sin = product(a + width, b + width);
      const double cos_sin = product(a, b + width);
      const double sin_cos = product(a + width, b);
      plain.cosines[n] = cos_cos + sin_sin;
      plain.sines[n] = cos_sin - sin_cos;
      reflected.cosines[n] = cos_cos - sin_sin;
      reflected.sines[n] = cos_sin + sin_cos;
    }
  }

  /// Puts a lane's series into the FFT's input. Order 0 is left out: it only adds a constant, which
  /// would cost precision.
  void load(int lane) {
    const Series& re = series_[lane];
    const Series& im = series_[lanes_ + lane];
    for (int n = 1; n < orders_; ++n) {
      for (const int sign : {1, -1}) {
        Real* const entry =
            &line_[static_cast<std::size_t>(wrap(sign * n, plan_.length)) * 2 * lanes_ + lane];
        entry[0] = static_cast<Real>((re.cosines[n] - sign * im.sines[n]) / 2);
        entry[lanes_] = static_cast<Real>((im.cosines[n] + sign * re.sines[n]) / 2);
      }
    }
  }

  Alignment best(int lane) {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    const int length = plan_.length;
    const double spacing = 2 * pi / length;
    Alignment best{nan, false, -std::numeric_limits<double>::infinity()};
    for (int side = 0; side < sides_; ++side) {
      const Series& series = series_[side * lanes_ + lane];
      const double loss = series.sampling_loss(spacing);
      if (!std::isfinite(loss + series.cosines[0])) return {nan, false, nan};
      for (int j = 0; j < length; ++j) {
        samples_[j] =
            line_[(static_cast<std::size_t>(plan_.position[j]) * 2 + side) * lanes_ + lane];
      }
      const auto climb = [&](int j) {
        const Alignment peak = series.climb(j * spacing, spacing);
        // The mirror image must win by more than rounding, or a symmetric image might count as
        // reflected.
        constexpr Real rounding = 8 * std::numeric_limits<Real>::epsilon();
        if (peak.score > best.score + (side == 1 && !best.reflected ? rounding : 0)) {
          best = {peak.angle, side == 1, peak.score};
        }
      };
      const int top =
          static_cast<int>(std::max_element(samples_.begin(), samples_.end()) - samples_.begin());
      climb(top);
      for (int j = 0; j < length; ++j) {
        if (series.cosines[0] + samples_[j] + loss > best.score && j != top &&
            samples_[j] > samples_[wrap(j - 1, length)] &&
            samples_[j] >= samples_[wrap(j + 1, length)]) {
          climb(j);
        }
      }
    }
    best.score = std::clamp(best.score, -1.0, 1.0);
    return best;
  }

  const Kernels<Real>& kernels_;
  const Blocks& layout_;
  int orders_, lanes_, sides_;
  FftPlan<Real> plan_;
  std::vector<Series> series_;  // [plain, reflected][lane]
  std::vector<Real> samples_;
  Buffer<Real> line_;
};

template <class Real>
std::vector<Alignment> best_alignments(const Basis<Real>& basis, View<const Real, 2> images,
                                       View<const Real, 2> references,
                                       const AlignOptions& options) {
  const std::size_t count = images.shape(0);
  const Check check("align", basis, count);
  check.rows("coefficients", images);
  Check("align", basis, options.paired ? count : references.shape(0))
      .rows("references", references);
  check.finite("references", references);

  const Blocks layout(basis);
  const std::size_t stride = layout.size();
  const std::size_t each = options.paired ? 1 : references.shape(0);
  constexpr int work_per_row = 4;  // A rough judgement, which only sets the number of threads.
  const int threads = threads_for_rows(basis, work_per_row * count * each);
  std::vector<Aligner<Real>> aligners(threads, Aligner<Real>(layout, options.reflections));
  Buffer<Real> unit_images(threads * stride);
  Buffer<Real> unit_references((options.paired ? threads : each) * stride);
  for (std::size_t i = 0; !options.paired && i < each; ++i) {
    aligners[0].normalize(references[i].data(), &unit_references[i * stride]);
  }

  std::vector<Alignment> results(count * each);
  parallel_for(count, threads, [&](std::size_t i, int worker) {
    Real* const image = &unit_images[worker * stride];
    Real* const targets = unit_references.data() + (options.paired ? worker * stride : 0);
    aligners[worker].normalize(images[i].data(), image);
    if (options.paired) aligners[worker].normalize(references[i].data(), targets);
    aligners[worker].align(image, targets, each, results.data() + i * each);
  });
  return results;
}

}  // namespace
}  // namespace detail

std::vector<Alignment> align(const Basis<float>& basis, View<const float, 2> coefficients,
                             View<const float, 2> references, const AlignOptions& options) {
  return detail::best_alignments(basis, coefficients, references, options);
}

std::vector<Alignment> align(const Basis<double>& basis, View<const double, 2> coefficients,
                             View<const double, 2> references, const AlignOptions& options) {
  return detail::best_alignments(basis, coefficients, references, options);
}

}  // namespace fdht
