#include "particles/checks/mask.hpp"

#include <algorithm>

namespace fdht::detail {
namespace {

/// A power this far below the image's is rounding, or the tail of something smooth.
constexpr double negligible_power = 1e-4;

/// Many images' power by ring, each on its own scale.
class PooledRings {
 public:
  explicit PooledRings(int size)
      : size_(size),
        last_(last_ring(size)),
        high_pass_(size),
        ring_variance_(size),
        evenness_(size) {}

  void add(const RingProfile& image) {
    const double scale = image.between(-1, last_).variance();
    for (int ring = 0; ring <= last_; ++ring) {
      const Sums pixels = image.between(ring - 1, ring);
      if (pixels.count > 0)
        ring_variance_[ring] += {pixels.count, 0, pixels.count * pixels.variance() / scale};
      evenness_[ring] += image.evenness[ring];
      high_pass_[ring] += {image.high_pass[ring].count, 0, image.high_pass[ring].squares / scale};
    }
  }

  /// Whether the noise still falls at the tips, or is white, fills the disk and drops outside it.
  bool fades() const {
    const int rim = size_ / 2;
    const double tips = high_pass_.power(before_tips(size_), last_);
    const double chance =
        std::exp(-15 / std::sqrt(high_pass_.between(before_tips(size_), last_).count));
    const double at_rim = high_pass_.power(5 * rim / 6, rim);
    return tips < 0.8 * chance * high_pass_.power(rim, before_tips(size_)) ||
           (tips < 0.5 * chance * at_rim && at_rim > 0.6 * high_pass_.power(-1, rim) &&
            at_rim > 0.5 * ring_variance_.power(5 * rim / 6, rim));
  }

  Mask mask() const {
    const int end = last_with_noise();
    const bool is_sharp = end < before_tips(size_) && slope(high_pass_, end - 2) > 0.3;
    Mask mask{NoisePlace::top_of_band, is_sharp ? inside_cut(end) : inside_fade(end)};

    const int width = mask.ring_width();
    const double in_ring = ring_variance_.power(mask.edge - width, mask.edge);
    const bool is_flat =
        ring_variance_.power(mask.edge - 2 * width, mask.edge - width) < 1.4 * in_ring;
    mask.is_smooth = high_pass_.power(mask.edge - width, mask.edge) <= 0.1 * in_ring;
    const int body = 2 * mask.edge / 3;
    // Noise is no stronger at the edge than inside: such a ring is an object's own rim.
    const bool is_a_rim =
        in_ring > 2 * ring_variance_.power(-1, body) &&
        high_pass_.power(mask.edge - width, mask.edge) > 2 * high_pass_.power(-1, body);
    const bool is_an_object = is_a_rim || evenness_.power(-1, mask.edge) > 0.6;
    // Smooth images that fade out have no noise at all. With a sharp edge, they were filtered.
    const bool ring_is_noise = is_sharp ? is_flat || in_ring < 0.2 * ring_variance_.power(-1, body)
                                        : is_flat && !mask.is_smooth;
    if (ring_is_noise && !is_an_object)
      mask.noise_place = NoisePlace::ring;
    else if (is_an_object ||
             (!is_sharp && high_pass_.power(-1, end) < 0.08 * ring_variance_.power(-1, end)))
      mask.noise_place = NoisePlace::nowhere;
    return mask;
  }

 private:
  static constexpr int innermost = 3;

  /// A ring's power, over that of the few just inside it.
  static double slope(const RingSums& sums, int ring) {
    return sums.power(ring - 1, ring) / sums.power(ring - 1 - Mask::width_at(ring), ring - 1);
  }

  int last_with_noise() const {
    const double floor = std::max(2 * high_pass_.power(before_tips(size_), last_),
                                  negligible_power * high_pass_.power(-1, size_ / 2));
    int ring = before_tips(size_);
    while (ring > innermost && high_pass_.power(ring - 1, ring) <= floor) --ring;
    return ring;
  }

  /// A ring that is cut has less power, or with a background more.
  int inside_cut(int end) const {
    int edge = end;
    const auto is_touched = [&] {
      const double ring_variance = slope(ring_variance_, edge);
      return ring_variance < 0.6 || ring_variance > 1.3 ||
             (edge > end - 2 ? slope(high_pass_, edge) < 0.9 : is_fading(edge, 0.85));
    };
    while (edge > std::max(innermost, end - 2 - Mask::width_at(end)) && is_touched()) --edge;
    return edge;
  }

  /// Going inwards, a mask's slope levels out before a strong particle's sets in.
  bool is_fading(int ring, double level_slope) const {
    const double here = slope(high_pass_, ring);
    return here < 0.3 ||
           (here < level_slope && slope(high_pass_, ring - Mask::width_at(ring) / 2) > here);
  }

  int inside_fade(int end) const {
    int edge = end;
    while (edge > std::max(innermost, end / 2) && is_fading(edge, 0.93)) --edge;
    return edge;
  }

  int size_, last_;
  RingSums high_pass_;
  RingSums ring_variance_;  // About the ring's own mean.
  RingSums evenness_;
};

}  // namespace

Mask find_mask(std::span<const RingProfile> images, int size) {
  constexpr int smallest_with_a_ring = 10;
  const int last = last_ring(size);
  const Mask none{NoisePlace::corners, last};
  if (size < smallest_with_a_ring || images.empty()) return none;
  PooledRings all(size), emptied(size);
  std::size_t empty = 0;
  for (const RingProfile& image : images) {
    all.add(image);
    if (image.high_pass.power(before_tips(size), last) >=
        negligible_power * image.high_pass.power(-1, size / 2))
      continue;
    emptied.add(image);
    ++empty;
  }
  // A few particles from a micrograph's edge have flat corners too.
  const bool has_empty_corners =
      20 * empty > images.size() && (empty > 2 || 2 * empty > images.size());
  if (has_empty_corners) return emptied.mask();
  return all.fades() ? all.mask() : none;
}

}  // namespace fdht::detail
