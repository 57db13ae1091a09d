// A disk's function, continued along z, is a sum of spherical waves of its own frequency q:
//
//   J_n(q ρ) cos nφ = 4π Σ |P_l^n(0)| j_l(q r) P_l^n(cos θ) cos nφ,   over l = n, n + 2, ...
//
// Here P is normalised as in a spherical harmonic, and lengths are in units of the ball's radius.
// A projection's coefficient is the integral of the volume times that function. Lommel's formula
// gives the radial part: for a zero λ of j_l,
//
//   ∫ j_l(λ r) j_l(q r) r² dr = λ j_{l+1}(λ) j_l(q) / (λ² - q²).
#include "ball/projection.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "ball/rotation.hpp"
#include "math/bessel_table.hpp"

namespace fdht::detail {
namespace {

/// The disk's functions, sorted by order. It serves as the modes of harmonics/kinds.hpp.
struct DiskOrders {
  static constexpr bool has_condon_shortley_phase = false;

  struct Pair {
    std::size_t plus, minus;  ///< The indices of the cosine and the sine, the same at order 0.
    double root;
  };

  template <class Real>
  explicit DiskOrders(const Basis<Real>& basis) : pairs(std::ranges::max(basis.n()) + 1) {
    const std::span<const int> n = basis.n();
    const std::span<const double> roots = basis.roots();
    // In either sequence of the coefficients, the roots of one order rise.
    for (std::size_t i = 0; i < n.size(); ++i) {
      if (n[i] >= 0) pairs[n[i]].push_back({i, i, roots[i]});
      largest_root = std::max(largest_root, roots[i]);
    }
    std::vector<std::size_t> sines(pairs.size());
    for (std::size_t i = 0; i < n.size(); ++i) {
      if (n[i] < 0) pairs[-n[i]][sines[-n[i]]++].minus = i;
    }
  }

  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    for (int order = 0; order < std::ssize(pairs); ++order) {
      for (const Pair& pair : pairs[order]) visit(order, pair.plus, pair.minus);
    }
  }

  std::vector<std::vector<Pair>> pairs;  ///< [order][k]
  double largest_root = 0;
};

/// Nearer than this to a zero of j_l, Lommel's quotient comes from a series. A judgement: farther
/// away, the quotient magnifies rounding at most four times.
constexpr double near_a_zero = 0.25;

/// Returns j_l(zero + t) / (t j_l'(zero)), by the Taylor series that Bessel's equation gives.
double slope_ratio(int degree, double zero, double t) {
  constexpr int terms = 12;  // Derived: near_a_zero^12 / 13! is below a double's rounding.
  std::array<double, 4> last = {0, 0, 0, 1};  // The coefficients of t^(j - 2) to t^(j + 1).
  double sum = 1;
  double power = 1;
  for (int j = 0; j + 1 < terms; ++j) {
    const double next = -(2 * zero * (square(j + 1) * last[3] + last[1]) + last[0] +
                          (j * (j + 1) - degree * (degree + 1) + square(zero)) * last[2]) /
                        (square(zero) * (j + 1) * (j + 2));
    last = {last[1], last[2], last[3], next};
    power *= t;
    sum += next * power;
  }
  return sum;
}

/// The projection in the real kind. Its matrix has O(N⁴) entries, so it is made as it is used.
class BallProjector {
 public:
  BallProjector(const BallModes& modes, double ball_radius, const DiskOrders& disk,
                double disk_radius)
      : modes_(modes),
        disk_(disk),
        ratio_(ball_radius / disk_radius),
        orders_(std::min(modes.max_degree() + 1, static_cast<int>(disk.pairs.size()))),
        factors_(orders_),
        wallis_(modes.max_degree() + 1, 1) {
    const BesselTable spherical(modes.max_degree(), disk.largest_root * ratio_,
                                BesselFamily::spherical);
    for (int degree = 0; degree <= modes.max_degree(); ++degree) {
      spherical_.push_back(spherical.function(degree));
      if (degree > 0) wallis_[degree] = wallis_[degree - 1] * (1 - 0.5 / degree);
    }

    const BesselTable cylindrical(orders_, disk.largest_root);
    BesselFunction next = cylindrical.function(0);
    for (int order = 0; order < orders_; ++order) {
      const BesselFunction own = std::exchange(next, cylindrical.function(order + 1));
      for (const DiskOrders::Pair& pair : disk.pairs[order]) {
        // The squared norm of J_n(root r) is π (J_n² - J_{n-1} J_{n+1}), whatever the boundary.
        const double value = own(pair.root);
        const double above = next(pair.root);
        const double below = (order > 0 ? 2 * order / pair.root * value : 0) - above;
        factors_[order].push_back(4 * pi * ratio_ *
                                  std::sqrt(ball_radius / (pi * (square(value) - below * above))));
      }
    }
  }

  /// Projects `count` consecutive volumes to rows of `pitch` coefficients.
  template <class Real>
  void apply(const Real* in, std::size_t count, Real* out, std::size_t pitch, int threads) const {
    std::fill_n(out, count * pitch, 0);
    parallel_for(orders_, threads, [&](std::size_t order, int /*worker*/) {
      apply_order(static_cast<int>(order), in, count, out, pitch);
    });
  }

 private:
  template <class Real>
  void apply_order(int order, const Real* in, std::size_t count, Real* out,
                   std::size_t pitch) const {
    const std::vector<DiskOrders::Pair>& pairs = disk_.pairs[order];
    const std::size_t length = pairs.size();
    std::vector<double> frequencies(length), bessels(length), weights(length);
    std::vector<double> sums(2 * count * length);    // [volume][cosine, sine][k]
    const std::size_t row_step = order > 0 ? 1 : 2;  // Order 0 has no sines.
    for (std::size_t k = 0; k < length; ++k) frequencies[k] = pairs[k].root * ratio_;

    for (int degree = order; degree <= modes_.max_degree(); degree += 2) {
      const double legendre =
          std::sqrt((2 * degree + 1) / (4 * pi) * wallis_[(degree + order) / 2] *
                    wallis_[(degree - order) / 2]);
      for (std::size_t k = 0; k < length; ++k) bessels[k] = spherical_[degree](frequencies[k]);
      // The sign of j_{l+1} alternates along the zeros of j_l.
      double sign = 1;
      for (const Multiplet& multiplet : modes_.of_degree(degree)) {
        radial_integrals(multiplet, std::exchange(sign, -sign), frequencies, bessels, weights);
        for (std::size_t row = 0; row < 2 * count; row += row_step) {
          const double value =
              legendre * in[row / 2 * modes_.count() + multiplet.first + 2 * order - row % 2];
          double* const sum = sums.data() + row * length;
          for (std::size_t k = 0; k < length; ++k) sum[k] += value * weights[k];
        }
      }
    }
    for (std::size_t row = 0; row < 2 * count; row += row_step) {
      for (std::size_t k = 0; k < length; ++k) {
        out[row / 2 * pitch + (row % 2 == 0 ? pairs[k].plus : pairs[k].minus)] =
            static_cast<Real>(factors_[order][k] * sums[row * length + k]);
      }
    }
  }

  /// Writes the integral of the multiplet's radial function times j_l(q r) r², for each q of the
  /// rising `frequencies`. `bessels` holds j_l(q).
  static void radial_integrals(const Multiplet& multiplet, double sign,
                               const std::vector<double>& frequencies,
                               const std::vector<double>& bessels, std::vector<double>& integrals) {
    const double zero = multiplet.root;
    const double scale = std::numbers::sqrt2 * sign * zero;
    for (std::size_t k = 0; k < frequencies.size(); ++k)
      integrals[k] = scale * bessels[k] / ((zero - frequencies[k]) * (zero + frequencies[k]));
    for (auto q = std::ranges::lower_bound(frequencies, zero - near_a_zero);
         q != frequencies.end() && *q < zero + near_a_zero; ++q) {
      integrals[q - frequencies.begin()] = 2 * zero / (multiplet.norm * (zero + *q)) *
                                           slope_ratio(multiplet.degree, zero, *q - zero);
    }
  }

  const BallModes& modes_;
  const DiskOrders& disk_;
  double ratio_;                              // Turns a root of the disk into a frequency q.
  int orders_;                                // The number of orders that both bases have.
  std::vector<std::vector<double>> factors_;  // [order][k]: the norms, and the units.
  std::vector<double> wallis_;                // (2i - 1)!! / (2i)!!
  std::vector<BesselFunction> spherical_;
};

/// A basis of the real kind would drop a volume's imaginary part.
template <class Real>
void require_real_volumes(const BallTransform<Real>& transform,
                          View<const std::complex<Real>, 2> coefficients) {
  // A judgement: rounding alone must not make a volume count as complex.
  const double tolerance =
      std::max<double>(transform.settings.eps, 100 * std::numeric_limits<Real>::epsilon());
  const auto magnitude = [](Real value) { return std::abs(value); };
  std::vector<Real> re(transform.count()), im(transform.count());
  for (std::size_t i = 0; i < coefficients.shape(0); ++i) {
    to_real_kind(transform.modes, coefficients[i].data(), re.data(), im.data());
    if (std::abs(std::ranges::max(im, {}, magnitude)) >
        tolerance * std::abs(std::ranges::max(re, {}, magnitude))) {
      reject("project: a volume is complex, but the disk's basis is of the real kind; ",
             "build one of the complex kind");
    }
  }
}

template <class Real, class From, class To>
void check_ball_projection(const BallTransform<Real>& transform, View<const From, 2> coefficients,
                           const Basis<Real>& basis, std::span<const Matrix3> matrices,
                           View<To, 2> out) {
  const Options options = basis.options();
  if (options.inner_radius > 0) {
    reject("project: the disk's basis is an annulus, with an `inner_radius` of ",
           options.inner_radius,
           "; project to a whole disk, then synthesize there and analyze on the annulus");
  }
  if (*options.radius < transform.settings.disk.radius) {
    reject("project: the disk's radius is ", *options.radius, " pixels, but the ball's is ",
           transform.settings.disk.radius,
           " voxels; give the disk a `radius` at least as large as the ball's");
  }
  Check("project", transform, coefficients.shape(0)).coefficients(coefficients);
  const Check check("project", basis, out.shape(0), "projection");
  check.coefficients(out);
  check.per_image("volumes", coefficients.shape(0));
  if (!matrices.empty()) check.per_image("matrices", matrices.size());
  check_rotations(matrices);
  check.apart(coefficients, out);
  check.apart(matrices, out);
  if constexpr (is_complex<From> && !is_complex<To>) require_real_volumes(transform, coefficients);
}

}  // namespace

template <class Real, class From, class To>
void project_ball(const BallTransform<Real>& transform, View<const From, 2> coefficients,
                  const Basis<Real>& basis, std::span<const Matrix3> matrices, View<To, 2> out) {
  check_ball_projection(transform, coefficients, basis, matrices, out);
  const DiskOrders disk(basis);
  const BallProjector projector(transform.modes, transform.settings.disk.radius, disk,
                                *basis.options().radius);

  // The views of a run share the making of both matrices. Its limits are a judgement.
  constexpr std::size_t most_views = 16, most_bytes = std::size_t{128} << 20;
  constexpr std::size_t parts = is_complex<From> && is_complex<To> ? 2 : 1;
  const std::size_t from = transform.count();
  const std::size_t to = basis.count();
  const std::size_t longest =
      std::clamp<std::size_t>(most_bytes / (parts * (from + to) * sizeof(Real)), 1, most_views);
  transform.for_each_run(
      out.shape(0), longest, [&](std::size_t first, std::size_t count, int threads) {
        Buffer<Real> volumes(count * parts * from), images(count * parts * to);
        std::vector<Matrix3> turns;
        for (std::size_t i = 0; i < count; ++i) {
          const From* const source = for_image(coefficients, first + i);
          Real* const re = volumes.data() + i * parts * from;
          if constexpr (is_complex<From>) {
            to_real_kind<Real>(transform.modes, source, re, parts == 2 ? re + from : nullptr);
          } else {
            std::copy_n(source, from, re);
          }
          if (!matrices.empty()) turns.insert(turns.end(), parts, for_image(matrices, first + i));
        }
        if (!turns.empty())
          rotate_real<Real>(transform, volumes.data(), turns, turns.size(), volumes.data(),
                            threads);
        projector.apply<Real>(volumes.data(), count * parts, images.data(), to, threads);
        for (std::size_t i = 0; i < count; ++i) {
          const Real* const re = images.data() + i * parts * to;
          if constexpr (is_complex<To>) {
            to_complex_kind<Real>(disk, re, parts == 2 ? re + to : nullptr, out[first + i].data());
          } else {
            std::copy_n(re, to, out[first + i].data());
          }
        }
      });
}

#define FDHT_PROJECT_BALL(Real, From, To)                                                         \
  template void project_ball(const BallTransform<Real>&, View<const From, 2>, const Basis<Real>&, \
                             std::span<const Matrix3>, View<To, 2>)
FDHT_PROJECT_BALL(float, float, float);
FDHT_PROJECT_BALL(float, float, std::complex<float>);
FDHT_PROJECT_BALL(float, std::complex<float>, float);
FDHT_PROJECT_BALL(float, std::complex<float>, std::complex<float>);
FDHT_PROJECT_BALL(double, double, double);
FDHT_PROJECT_BALL(double, double, std::complex<double>);
FDHT_PROJECT_BALL(double, std::complex<double>, double);
FDHT_PROJECT_BALL(double, std::complex<double>, std::complex<double>);
#undef FDHT_PROJECT_BALL

}  // namespace fdht::detail
