#include "estimate/class2d/body.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/quantile.hpp"
#include "support/sums.hpp"

namespace fdht::detail::class2d {
namespace {

/// The pictures have this many pixels across the disk. It is a judgement, ample for their detail.
constexpr int body_pixels = 40;

Level body_level(double core) {
  constexpr double band = pi * (body_pixels / 2.0 - 1);
  return {{.size = body_pixels, .fill = 1, .mask = core, .max_shift = 0, .top_band = band},
          band,
          band,
          {.eps = rounding_eps}};
}

/// Returns the highest of a pixel and the eight around it. The pixel is not at the picture's edge.
int uphill(std::span<const float> picture, int pixel) {
  int highest = pixel;
  for (const int row : {-body_pixels, 0, body_pixels}) {
    for (const int near : {pixel + row - 1, pixel + row, pixel + row + 1}) {
      if (picture[near] > picture[highest]) highest = near;
    }
  }
  return highest;
}

/// Divides a picture's positive density into hills, by the top that lies uphill from each pixel.
class Hills {
 public:
  /// The molecule owns the hills whose tops lie within `core`.
  Hills(std::span<const float> picture, std::span<const Point> places, double core)
      : picture_(picture), tops_(picture.size(), -1), is_own_top_(picture.size()) {
    for (int pixel = 0; pixel < std::ssize(picture); ++pixel) {
      if (picture[pixel] > 0 && std::abs(places[pixel]) < 1 - 2.5 / body_pixels)
        falling.push_back(pixel);
    }
    std::ranges::stable_sort(falling, std::greater(), [&](int pixel) { return picture[pixel]; });
    for (const int pixel : falling) {
      const int above = uphill(picture, pixel);
      tops_[pixel] = tops_[above] < 0 ? pixel : tops_[above];
      is_own_top_[pixel] = tops_[pixel] == pixel && std::abs(places[pixel]) < core;
      if (is_own_top_[pixel]) height = std::max<double>(height, picture[pixel]);
    }
  }

  bool is_own(int pixel) const { return tops_[pixel] >= 0 && is_own_top_[tops_[pixel]]; }

  /// Gives the molecule each hill that it meets above `lowest`, and above
  /// `share` of that hill's top.
  void join(double lowest, double share) {
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      for (const int pixel : falling) {
        if (!is_own(pixel)) continue;
        for (const int near : {pixel - body_pixels, pixel - 1, pixel + 1, pixel + body_pixels}) {
          if (tops_[near] < 0 || is_own(near)) continue;
          const double saddle = std::min(picture_[pixel], picture_[near]);
          if (saddle > std::max(lowest, share * picture_[tops_[near]]))
            is_own_top_[tops_[near]] = has_grown = true;
        }
      }
    }
  }

  std::vector<int> falling;  ///< The pixels of all hills, the highest first.
  double height = 0;         ///< The highest top within the core.

 private:
  std::span<const float> picture_;
  std::vector<int> tops_;
  std::vector<bool> is_own_top_;
};

/// Returns whether two opposite quarters of a ring have detail, and the others far less.
bool has_two_ends(const BodyFinder::Sectors& shares) {
  constexpr double at_each_end = 0.15, at_both_ends = 0.6, times_across = 5;  // These were fitted.
  const auto quarter = [&](std::size_t first) {
    return std::max(shares[first % shares.size()], shares[(first + 1) % shares.size()]);
  };
  for (std::size_t first = 0; 2 * first < shares.size(); ++first) {
    const double one = quarter(first), other = quarter(first + 4);
    const double across = quarter(first + 2) + quarter(first + 6);
    if (std::min(one, other) > at_each_end &&
        one + other > std::max(at_both_ends, times_across * across))
      return true;
  }
  return false;
}

}  // namespace

// Between neighbours, the gaps are as striking as the molecules, so a class cannot tell its sign.
BodyFinder::BodyFinder(const Frame& frame, const std::optional<Outline>& outline)
    : core_(outline && outline->is_crowded ? std::min(outline->radius_in(frame), 1 - mask_edge)
                                           : frame.mask),
      sign_(outline && outline->is_crowded ? outline->sign : 0),
      outline_(outline),
      judges_detail_(outline && frame.mask > outline->radius_in(frame) - mask_edge / 4 &&
                     frame.mask < core_ + mask_edge / 4),
      level_(body_level(core_)) {
  constexpr int centre = body_pixels / 2;
  for (int row = -centre; row < centre; ++row) {
    for (int column = -centre; column < centre; ++column)
      places_.push_back(Point(static_cast<float>(row), static_cast<float>(column)) / float{centre});
  }
}

std::vector<float> BodyFinder::density(std::span<const Value> values) const {
  // These are judgements. The picture fades out at 6 waves across the molecule, so that noise makes
  // no hills. The solvent is a low quantile of a ring around it, of which neighbours fill a part.
  constexpr double waves = 6, ring_width = 0.12, solvent_quantile = 0.4;
  std::vector<Value> smooth(std::min(values.size(), level_.pairs.size()));
  for (std::size_t pair = 0; pair < smooth.size(); ++pair) {
    const double fade = std::exp(-square(level_.pairs.root[pair] * core_ / (waves * pi)));
    smooth[pair] = static_cast<float>(fade) * values[pair];
  }
  std::vector<float> picture = level_.picture(smooth);
  double skew = 0;
  for (std::size_t i = 0; i < picture.size(); ++i)
    skew += std::pow(double{picture[i]} * level_.mask[i], 3);
  if (is_crowded() ? sign_ < 0 : skew < 0)
    std::ranges::transform(picture, picture.begin(), std::negate());

  std::vector<double> ring;
  for (std::size_t i = 0; i < picture.size(); ++i) {
    if (std::abs(std::abs(places_[i]) - core_) < ring_width * core_ + 1.0 / body_pixels)
      ring.push_back(picture[i]);
  }
  const auto solvent = static_cast<float>(quantile(ring, solvent_quantile));
  for (float& value : picture) value -= solvent;
  return picture;
}

std::vector<float> BodyFinder::detail(std::vector<Value> values) const {
  // A judgement: fewer waves across the molecule belong to its outline, as round functions do.
  constexpr double waves = 4;
  values.resize(std::min(values.size(), level_.pairs.size()));
  for (std::size_t pair = 0; pair < values.size(); ++pair) {
    const double fineness = level_.pairs.root[pair] * core_ / (waves * pi);
    const double kept = level_.pairs.order[pair] == 0 ? 0 : -std::expm1(-square(square(fineness)));
    values[pair] *= static_cast<float>(kept);
  }
  return level_.picture(values);
}

BodyFinder::Sectors BodyFinder::detail_outside(const ClassEstimate& estimate, double inner) const {
  // These are judgements. The ring is this many cores wide, and stays clear of the disk's rim.
  // Detail counts from twice the noise's power.
  constexpr double width = 0.4, rim = 0.95, least_ratio = 2;
  const std::vector<float> signal = detail(estimate.reference());
  const std::vector<float> noise = detail(estimate.reference_noise());
  Sums inside, ring_noise;
  std::array<Sums, sectors> ring;
  for (std::size_t i = 0; i < signal.size(); ++i) {
    const double radius = std::abs(places_[i]);
    if (radius < core_) inside.add(square(signal[i]) - square(noise[i]));
    if (radius < inner * core_ || radius > std::min(rim, (inner + width) * core_)) continue;
    const int sector = ceil_to_int(std::arg(places_[i]) / (2 * pi) * sectors);
    ring[wrap(sector, sectors)].add(square(signal[i]));
    ring_noise.add(square(noise[i]));
  }
  Sectors shares{};
  for (int sector = 0; sector < sectors; ++sector) {
    const double power = ring[sector].mean() - ring_noise.mean();
    if (power > least_ratio * ring_noise.mean())
      shares[sector] = power / std::max(inside.mean(), ring_noise.mean());
  }
  return shares;
}

bool BodyFinder::goes_on(const ClassEstimate& estimate, bool may_be_a_rod) const {
  if (!judges_detail_) return false;
  // These rings start at multiples of the core, by judgement. The second is past a long molecule's
  // tips.
  constexpr double near_ring = 1.1, far_ring = 1.25;
  if (may_be_a_rod && has_two_ends(detail_outside(estimate, near_ring))) return true;
  // Closely packed neighbours have detail all around too, so the mean density must go on as well.
  if (is_crowded() && outline_->surroundings == 0) return false;
  const Sectors shares = detail_outside(estimate, far_ring);
  // These were fitted. Half of the sectors must have detail, since the edge of a film crosses only
  // a few. More is needed where a halo or a narrow band spreads it.
  constexpr double usual = 0.12, if_spread = 0.3, fewest_waves = 5.5;
  const bool is_spread = is_crowded() || estimate.resolved_band() * core_ < fewest_waves * pi;
  const auto has_detail = [&](double share) { return share > (is_spread ? if_spread : usual); };
  return 2 * std::ranges::count_if(shares, has_detail) >= std::ssize(shares);
}

Body BodyFinder::find(const ClassEstimate& estimate, std::span<const Value> values) const {
  // These are judgements. Density counts for the centre above `faint` times the molecule's height,
  // and for the reach above `solid` times that. A hill is joined to the molecule if the saddle
  // between them is solid, and above `joined` times its own top. A neighbour that touches the
  // molecule is blurred, since its place varies, so among neighbours only higher density is solid.
  constexpr double faint = 0.15, joined = 0.6;
  const double solid = is_crowded() ? 0.6 : 0.25;
  const std::vector<float> picture = density(values);
  Hills hills(picture, places_, core_);
  hills.join(solid * hills.height, joined);

  Body body;
  std::complex<double> moment = 0, squares = 0;
  double mass = 0, norms = 0;
  for (const int pixel : hills.falling) {
    if (!hills.is_own(pixel) || picture[pixel] <= faint * hills.height) continue;
    const double weight = level_.mask[pixel] * (picture[pixel] - faint * hills.height);
    const std::complex<double> place = places_[pixel];
    moment += weight * place;
    squares += weight * place * place;
    norms += weight * std::norm(place);
    mass += weight;
    if (picture[pixel] > solid * hills.height) body.reach = std::max(body.reach, std::abs(place));
  }
  if (!(mass > 0)) return body;
  body.centre = Point(moment / mass);

  // A halo hides a rod's ends from the hills. But two neighbours of a round molecule would pass for
  // such ends, so the body must be twice as long as it is wide, which gives this elongation.
  constexpr double rod_like = 0.6;
  const double elongation =
      std::abs(squares - moment * moment / mass) / (norms - std::norm(moment) / mass);
  const bool may_be_a_rod = is_crowded() && elongation > rod_like && !is_cut(body.reach, core_);
  if (goes_on(estimate, may_be_a_rod)) body.reach = endless;
  return body;
}

Point BodyFinder::tethered(Point centre, Point picked) const {
  constexpr double tether = 0.12;  // A judgement, in radii of the molecule.
  const double distance = std::abs(centre - picked);
  if (!is_crowded() || distance <= tether * core_) return centre;
  return picked + static_cast<float>(tether * core_ / distance) * (centre - picked);
}

double BodyFinder::needed_reach(std::span<const Body> bodies, const ClassStats& stats) const {
  // These are judgements. End views are short, and the classes that reach furthest are often junk,
  // so they count only if they reach `larger` times as far as the others. Among neighbours,
  // those that touch the molecule form such classes too, so there must be more of them.
  constexpr double most = 0.7, larger = 1.45;
  const double nearly_all = is_crowded() ? 0.87 : 0.95;
  std::vector<std::pair<double, double>> reaches;
  double members = 0;
  for (std::size_t label = 0; label < bodies.size(); ++label) {
    if (!stats.is_supported(label)) continue;
    reaches.emplace_back(bodies[label].reach, stats[label].members);
    members += stats[label].members;
  }
  std::ranges::sort(reaches);
  const auto reach_of = [&](double share) {
    for (double below = 0; const auto& [reach, count] : reaches) {
      if ((below += count) >= share * members) return reach;
    }
    return 0.0;
  };
  const double usual = reach_of(most), longest = reach_of(nearly_all);
  return longest > larger * std::min(usual, core_) ? longest : usual;
}

}  // namespace fdht::detail::class2d
