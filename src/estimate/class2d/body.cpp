#include "estimate/class2d/body.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/quantile.hpp"

namespace fdht::detail::class2d {
namespace {

/// The pictures have this many pixels across the disk. It is a judgement, ample for their detail.
constexpr int body_pixels = 40;

Level body_level(double core) {
  constexpr double band = pi * (body_pixels / 2.0 - 1);
  return {
      {.size = body_pixels, .fill = 1, .mask = core, .max_shift = 0, .top_band = band}, band, band};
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

}  // namespace

// Between neighbours, the gaps are as striking as the molecules, so a class cannot tell its sign.
BodyFinder::BodyFinder(const Frame& frame, const std::optional<Outline>& outline)
    : core_(outline && outline->is_crowded ? std::min(frame.mask, outline->radius_in(frame))
                                           : frame.mask),
      sign_(outline && outline->is_crowded ? outline->sign : 0),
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
  if (sign_ != 0 ? sign_ < 0 : skew < 0)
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

Body BodyFinder::find(std::span<const Value> values) const {
  // These are judgements. Density counts for the centre above `faint` times the molecule's height,
  // and for the reach above `solid` times that. A hill is joined to the molecule if the saddle
  // between them is above `joined` times its own top.
  constexpr double faint = 0.15, solid = 0.25;
  const double joined = sign_ == 0 ? 0.6 : 0.9;
  const std::vector<float> picture = density(values);
  std::vector<int> falling;
  for (int pixel = 0; pixel < std::ssize(picture); ++pixel) {
    if (picture[pixel] > 0 && std::abs(places_[pixel]) < 1 - 2.5 / body_pixels)
      falling.push_back(pixel);
  }
  std::ranges::stable_sort(falling, std::greater(), [&](int pixel) { return picture[pixel]; });
  // Each pixel belongs to the hill whose top is reached by going uphill from it.
  std::vector<int> tops(picture.size(), -1);
  std::vector<bool> is_own(picture.size());  // This is kept for the tops.
  double height = 0;
  for (const int pixel : falling) {
    const int above = uphill(picture, pixel);
    tops[pixel] = tops[above] < 0 ? pixel : tops[above];
    is_own[pixel] = tops[pixel] == pixel && std::abs(places_[pixel]) < core_;
    if (is_own[pixel]) height = std::max<double>(height, picture[pixel]);
  }

  std::complex<double> moment = 0;
  double mass = 0;
  for (const int pixel : falling) {
    if (!is_own[tops[pixel]]) continue;
    const double weight = level_.mask[pixel] * std::max(0.0, picture[pixel] - faint * height);
    moment += weight * std::complex<double>(places_[pixel]);
    mass += weight;
  }
  if (!(mass > 0)) return {};

  Body body{Point(moment / mass)};
  std::erase_if(falling, [&](int pixel) { return picture[pixel] < solid * height; });
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const int pixel : falling) {
      if (!is_own[tops[pixel]]) continue;
      body.reach = std::max<double>(body.reach, std::abs(places_[pixel]));
      for (const int near : {pixel - body_pixels, pixel - 1, pixel + 1, pixel + body_pixels}) {
        const int top = tops[near];
        if (top >= 0 && !is_own[top] &&
            std::min(picture[pixel], picture[near]) > joined * picture[top])
          is_own[top] = has_grown = true;
      }
    }
  }
  return body;
}

double usual_reach(std::span<const Body> bodies, const ClassStats& stats) {
  // A judgement: end views are short, and the classes that reach furthest are often junk.
  constexpr double usual_share = 0.7;
  std::vector<std::pair<double, double>> reaches;
  double members = 0, below = 0;
  for (std::size_t label = 0; label < bodies.size(); ++label) {
    if (!stats.is_supported(label)) continue;
    reaches.emplace_back(bodies[label].reach, stats[label].members);
    members += stats[label].members;
  }
  std::ranges::sort(reaches);
  for (const auto& [reach, count] : reaches) {
    if ((below += count) >= usual_share * members) return reach;
  }
  return 0;
}

}  // namespace fdht::detail::class2d
