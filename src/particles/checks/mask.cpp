#include "particles/checks/mask.hpp"

#include <algorithm>

namespace fdht::detail {
namespace {

// A mask shows as a fall of the high-pass power, which is mostly noise, towards the corners.
//
// All thresholds in this file are judgements, and none is derived. They trade a missed mask, which
// makes the noise seem too weak, against taking an object's edge for a mask.
// tests/cli/test_repairs.py checks both sides on simulated particles. Each is a ratio of two
// powers, unless its comment says otherwise.

/// Power below this fraction of the image's is rounding error, or the tail of a smooth object.
constexpr double negligible_power = 1e-4;
/// A ring with less than this fraction of the power just inside it is on a mask's slope.
constexpr double steep_fall = 0.3;

/// The power in each ring, pooled over images that are each scaled to unit variance.
class PooledRings {
 public:
  explicit PooledRings(int size)
      : size_(size),
        last_(last_ring(size)),
        high_pass_(size),
        ring_variance_(size),
        flat_share_(size) {}

  void add(const RingProfile& image) {
    const double scale = image.between(-1, last_).variance();
    for (int ring = 0; ring <= last_; ++ring) {
      const Sums pixels = image.between(ring - 1, ring);
      if (pixels.count > 0)
        ring_variance_[ring] += {pixels.count, 0, pixels.count * pixels.variance() / scale};
      flat_share_[ring] += image.flat_share[ring];
      high_pass_[ring] += {image.high_pass[ring].count, 0, image.high_pass[ring].squares / scale};
    }
  }

  /// Whether a soft mask has weakened the noise in the corners without removing it. Either the
  /// noise still falls towards the tips, or it is white, fills the disk and drops outside it.
  bool fades() const {
    // The tips count as weaker than the rest of the corners, or than the rim, below these.
    constexpr double below_corners = 0.8, below_rim = 0.5;
    // Both limits are lowered by exp(-margin / √pixels), since few pixels can be weak by chance.
    constexpr double margin = 15;
    // The rim holds white noise if its high-pass power is above these fractions of the disk's, and
    // of its own variance.
    constexpr double fills_disk = 0.6, white = 0.5;

    const int rim = size_ / 2;
    const double tips = high_pass_.power(before_tips(size_), last_);
    const double chance =
        std::exp(-margin / std::sqrt(high_pass_.between(before_tips(size_), last_).count));
    const double at_rim = high_pass_.power(5 * rim / 6, rim);
    return tips < below_corners * chance * high_pass_.power(rim, before_tips(size_)) ||
           (tips < below_rim * chance * at_rim && at_rim > fills_disk * high_pass_.power(-1, rim) &&
            at_rim > white * ring_variance_.power(5 * rim / 6, rim));
  }

  /// Locates the mask's edge, and decides whether the band of rings just inside it is noise.
  Mask mask() const {
    // The band is flat if the next one inwards has less than this many times its variance.
    constexpr double most_rise = 1.4;
    // The high-pass power over the variance is 1 for white noise. The band is smooth below the
    // first limit, and the whole image has no noise below the second.
    constexpr double smooth = 0.1, noiseless = 0.08;
    // Noise is no stronger at the edge than inside, so a band this much stronger than the inner two
    // thirds is an object's own rim. A band this much weaker is background.
    constexpr double bright_rim = 2, faint_band = 0.2;
    // An image in which more than this fraction of the pixels is flat shows a noiseless object.
    constexpr double mostly_flat = 0.6;
    // Sparse counts are mostly flat too, but their high-pass power is above this share of their
    // variance.
    constexpr double white = 0.8;

    const int end = last_with_noise();
    const bool is_sharp = end < before_tips(size_) && slope(high_pass_, end - 2) > steep_fall;
    Mask mask{NoisePlace::high_frequencies, is_sharp ? inside_cut(end) : inside_fade(end)};

    const int width = mask.ring_width();
    const double in_ring = ring_variance_.power(mask.edge - width, mask.edge);
    const bool is_flat =
        ring_variance_.power(mask.edge - 2 * width, mask.edge - width) < most_rise * in_ring;
    mask.is_smooth = high_pass_.power(mask.edge - width, mask.edge) <= smooth * in_ring;
    const int body = 2 * mask.edge / 3;
    const bool is_a_rim =
        in_ring > bright_rim * ring_variance_.power(-1, body) &&
        high_pass_.power(mask.edge - width, mask.edge) > bright_rim * high_pass_.power(-1, body);
    const bool is_white =
        is_flat && high_pass_.power(mask.edge - width, mask.edge) > white * in_ring;
    const bool is_an_object =
        is_a_rim || (flat_share_.power(-1, mask.edge) > mostly_flat && !is_white);
    // A smooth image that fades out has no noise. One with a sharp edge has low-passed noise.
    const bool ring_is_noise =
        is_sharp ? is_flat || in_ring < faint_band * ring_variance_.power(-1, body)
                 : is_flat && !mask.is_smooth;
    if (ring_is_noise && !is_an_object)
      mask.noise_place = NoisePlace::ring;
    else if (is_an_object ||
             (!is_sharp && high_pass_.power(-1, end) < noiseless * ring_variance_.power(-1, end)))
      mask.noise_place = NoisePlace::nowhere;
    return mask;
  }

 private:
  static constexpr int innermost = 3;  // The smallest radius of a mask, in pixels.

  /// A ring's power divided by that of the few rings just inside it.
  static double slope(const RingSums& sums, int ring) {
    return sums.power(ring - 1, ring) / sums.power(ring - 1 - Mask::width_at(ring), ring - 1);
  }

  /// The outermost ring whose high-pass power is clearly above that of the tips.
  int last_with_noise() const {
    constexpr double above_tips = 2;
    const double floor = std::max(above_tips * high_pass_.power(before_tips(size_), last_),
                                  negligible_power * high_pass_.power(-1, size_ / 2));
    int ring = before_tips(size_);
    while (ring > innermost && high_pass_.power(ring - 1, ring) <= floor) --ring;
    return ring;
  }

  /// The last untouched ring inside a sharp mask that ends at ring `end`.
  int inside_cut(int end) const {
    // A ring that the mask cuts loses variance, or gains some if the fill differs from the
    // background's level.
    constexpr double lost = 0.6, gained = 1.3;
    // The high-pass power has levelled out above these slopes: in the last two rings, and further
    // in.
    constexpr double level_at_end = 0.9, level_inside = 0.85;
    int edge = end;
    const auto is_touched = [&] {
      const double change = slope(ring_variance_, edge);
      return change < lost || change > gained ||
             (edge > end - 2 ? slope(high_pass_, edge) < level_at_end
                             : is_fading(edge, level_inside));
    };
    while (edge > std::max(innermost, end - 2 - Mask::width_at(end)) && is_touched()) --edge;
    return edge;
  }

  /// Whether the ring is on a mask's slope. Going inwards, that slope levels out before the slope
  /// of a strong particle begins.
  bool is_fading(int ring, double level_slope) const {
    const double here = slope(high_pass_, ring);
    return here < steep_fall ||
           (here < level_slope && slope(high_pass_, ring - Mask::width_at(ring) / 2) > here);
  }

  /// The last untouched ring inside a soft mask that ends at ring `end`.
  int inside_fade(int end) const {
    constexpr double level = 0.93;  // The high-pass power has levelled out above this slope.
    int edge = end;
    while (edge > std::max(innermost, end / 2) && is_fading(edge, level)) --edge;
    return edge;
  }

  int size_, last_;
  RingSums high_pass_;
  RingSums ring_variance_;  // About the ring's own mean.
  RingSums flat_share_;
};

}  // namespace

Mask find_mask(std::span<const RingProfile> images, int size) {
  constexpr int smallest_with_a_ring = 10;  // The image size, in pixels.
  // A few particles from a micrograph's edge have flat corners too. So more than one image in 20
  // must have them, and either more than two images or the majority.
  constexpr std::size_t one_in = 20, stray_images = 2;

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
  const bool has_empty_corners =
      one_in * empty > images.size() && (empty > stray_images || 2 * empty > images.size());
  if (has_empty_corners) return emptied.mask();
  return all.fades() ? all.mask() : none;
}

}  // namespace fdht::detail
