#include "disk/polar/radial_rule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/bessel_table.hpp"
#include "math/windows.hpp"

namespace fdht::detail {

void RadialRule::image_factors(std::span<double> squared_radii) const {
  std::fill(squared_radii.begin(), squared_radii.end(), 1);
}

namespace {

/// A windowed sinc over samples j = 0, 1, ..., which are mirrored at j = -½ and at count - ½.
class MirroredSinc {
 public:
  static constexpr int endless = 1 << 20;

  MirroredSinc(double oversampling, double eps, int count)
      : sinc_(windowed_sinc(oversampling, eps)), count_(count), taps_(sinc_.taps()) {}

  RingRange support(Extended position) const {
    const int first = sinc_.first_tap(position);
    const int end = first + sinc_.taps();
    return {std::max(0, std::min(first, 2 * count_ - end)),
            std::min(count_, std::max(end, -first))};
  }

  /// Adds `scale` times the weights to `out`, whose first entry is for sample `begin`.
  void add(Extended position, double scale, bool odd, int begin, std::span<double> out) {
    const int first = sinc_.evaluate(position, taps_.data());
    for (int tap = 0; tap < sinc_.taps(); ++tap) {
      int j = first + tap;
      double weight = scale * taps_[tap];
      while (j < 0 || j >= count_) {
        j = j < 0 ? -1 - j : 2 * count_ - 1 - j;
        if (odd) weight = -weight;
      }
      out[j - begin] += weight;
    }
  }

 private:
  TapWeights sinc_;
  int count_;
  std::vector<double> taps_;
};

/// With ρ = middle - half cos t, the nodes are evenly spaced in t, and β_n is even and periodic.
class ChebyshevRule : public RadialRule {
 public:
  ChebyshevRule(int count, double smallest_root, double largest_root, double eps)
      : half_(std::max(1.0, largest_root - smallest_root) / 2),
        middle_(smallest_root + half_),
        sinc_(count / std::min<double>(count - 1,
                                       last_significant_order(static_cast<double>(half_), eps)),
              eps, count) {
    for (int j = 0; j < count; ++j) {
      radii_.push_back(middle_ - half_ * extended::wave(extended::pi * (j + 0.5) / count).real);
    }
  }

  RingRange support(double root) const final { return sinc_.support(position(root)); }

  void weights(int /*order*/, double root, std::span<double> out) final {
    std::fill(out.begin(), out.end(), 0);
    sinc_.add(position(root), 1, false, support(root).begin, out);
  }

 private:
  Extended position(double root) const {
    const Extended cos = std::clamp<Extended>((middle_ - root) / half_, -1, 1);
    const Extended angle = extended::atan2(extended::sqrt((1 - cos) * (1 + cos)), cos);
    return angle / extended::pi * static_cast<double>(radii_.size()) - 0.5;
  }

  Extended half_, middle_;
  MirroredSinc sinc_;
};

struct Quadrature {
  std::vector<double> nodes, weights;
};

Quadrature gauss_legendre(int count, double length) {
  Quadrature rule;
  for (int i = 0; i < count; ++i) {
    double x = std::cos(pi * (i + 0.75) / (count + 0.5));
    double slope = 0;
    for (int iteration = 0; iteration < 4; ++iteration) {
      double value = 1;
      double previous = 0;
      for (int j = 0; j < count; ++j) {
        previous = std::exchange(value, ((2 * j + 1) * x * value - j * previous) / (j + 1));
      }
      slope = count * (previous - x * value) / (1 - x * x);
      x -= value / slope;
    }
    rule.nodes.push_back(length * (1 - x) / 2);
    rule.weights.push_back(length / ((1 - x * x) * slope * slope));
  }
  return rule;
}

/// The spectrum of an image is that of image / taper, convolved with the blob. In polar
/// coordinates, β_n(root) = ∫ K_n(root, ρ) β_n(ρ) ρ dρ, where K_n is the n-th Fourier coefficient
/// of the blob on the ring ρ. The rings are the nodes of the trapezoidal rule for that integral.
class BlobRule : public RadialRule {
 public:
  BlobRule(Extended step, double largest_root, double width, double eps)
      : step_(step),
        oversampling_(pi / static_cast<double>(step)),
        blob_(width, oversampling_, eps),
        central_(gauss_legendre(ceil_to_int(oversampling_ * blob_.radius() + width / 2) + 4,
                                2 * blob_.radius())),
        sinc_(oversampling_, eps / sinc_margin, MirroredSinc::endless) {
    const int rings = std::max(support(0).end, support(largest_root).end);
    for (int j = 0; j < rings; ++j) radii_.push_back((j + 0.5) * step);
  }

  RingRange support(double root) const final {
    if (root < blob_.radius()) return {0, sinc_.support(2 * blob_.radius() / step_ - 0.5).end};
    const auto step = static_cast<double>(step_);
    return {ceil_to_int((root - blob_.radius()) / step - 0.5),
            ceil_to_int((root + blob_.radius()) / step - 0.5)};
  }

  void weights(int order, double root, std::span<double> out) final {
    if (root < blob_.radius()) return central_weights(order, root, out);
    const int begin = support(root).begin;
    for (std::size_t j = 0; j < out.size(); ++j) {
      out[j] = static_cast<double>(radii_[begin + j] - root);
    }
    integrand(order, root, static_cast<double>(step_), out);
  }

  void image_factors(std::span<double> squared_radii) const final {
    blob_.inverse_taper().evaluate(squared_radii);
  }

 private:
  /// A blob that covers the origin meets the end of the integral, which the trapezoidal rule
  /// handles poorly. These few roots use Gauss's nodes, reached from the rings by a sinc.
  void central_weights(int order, double root, std::span<double> out) {
    std::vector<double> values = central_.nodes;
    for (double& value : values) value -= root;
    integrand(order, root, 1, values);
    std::fill(out.begin(), out.end(), 0);
    for (std::size_t i = 0; i < values.size(); ++i) {
      sinc_.add(central_.nodes[i] / step_ - 0.5, values[i] * central_.weights[i], order % 2 != 0, 0,
                out);
    }
  }

  /// Replaces each ρ - root by scale ρ K_n(root, ρ), with K_n by the trapezoidal rule in angle.
  void integrand(int order, double root, double scale, std::span<double> offsets) {
    const int angles = ceil_to_int(order + (2 * oversampling_ - 1) * (root + blob_.radius())) | 1;
    const double spacing = 2 * pi / angles;
    const double inverse_area = 1 / square(blob_.radius());
    const double nearest = std::max(0.0, root - blob_.radius());

    // For each angle α within the blob's reach: sin²(α/2), and cos nα doubled to cover -α.
    // Both follow from their second differences, which stay accurate for small steps.
    const double first_sine = square(std::sin(spacing / 2));
    const double wave_bend = 4 * square(std::sin(order * spacing / 2));
    const double reach = 4 * root * nearest * inverse_area;
    sines_.resize(std::max<std::size_t>(sines_.size(), angles));
    cosines_.resize(sines_.size());
    sines_[0] = 0;
    cosines_[0] = 1;
    std::size_t used = 1;
    double sine = first_sine;
    double sine_step = first_sine;
    double cosine = 2 - wave_bend;
    double cosine_step = -wave_bend;
    for (; 2 * used < static_cast<std::size_t>(angles) && reach * sine < 1; ++used) {
      sines_[used] = sine;
      cosines_[used] = cosine;
      sine += sine_step += first_sine * (2 - 4 * sine);
      cosine += cosine_step -= wave_bend * cosine;
    }

    profile_.resize(std::max(profile_.size(), offsets.size() * used + Polynomial::chunk));
    counts_.resize(offsets.size());
    std::size_t total = 0;
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      const double on_axis = 1 - square(offsets[i]) * inverse_area;
      const double fall = 4 * root * (root + offsets[i]) * inverse_area;
      std::size_t j = 0;
      for (; j < used && on_axis > fall * sines_[j]; ++j) {
        profile_[total++] = on_axis - fall * sines_[j];
      }
      counts_[i] = j;
    }
    std::fill_n(&profile_[total], Polynomial::chunk, 0);
    blob_.profile().evaluate({profile_.data(), round_up(total, Polynomial::chunk)});

    const double* value = profile_.data();
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      double sum = 0;
      for (std::size_t j = 0; j < counts_[i]; ++j) sum += *value++ * cosines_[j];
      offsets[i] = scale * (root + offsets[i]) * spacing * sum;
    }
  }

  static constexpr double sinc_margin = 8;  // A judgement, which keeps the sinc's error below eps.

  Extended step_;
  double oversampling_;
  Blob blob_;
  Quadrature central_;
  MirroredSinc sinc_;
  std::vector<double> sines_, cosines_, profile_;
  std::vector<std::size_t> counts_;
};

}  // namespace

std::unique_ptr<RadialRule> blob_rule(Extended step, double largest_root, double width,
                                      double eps) {
  return std::make_unique<BlobRule>(step, largest_root, width, eps);
}

std::unique_ptr<RadialRule> chebyshev_rule(int count, double smallest_root, double largest_root,
                                           double eps) {
  return std::make_unique<ChebyshevRule>(count, smallest_root, largest_root, eps);
}

}  // namespace fdht::detail
