#include "draw/shading.hpp"

#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::io {
namespace {

class SurfaceShader {
 public:
  SurfaceShader(const std::vector<SurfaceHit>& hits, const MapCamera& camera)
      : hits_(hits),
        side_(camera.pixels),
        pitch_(side_ + 2 * shadow_reach),
        depths_(pitch_ * pitch_, INFINITY) {
    for (int i = 0; i < side_ * side_; ++i)
      depths_[index(i % side_, i / side_)] = hits[i].depth / camera.pixel_size;
    // The probes lie on a sunflower's spiral, which is densest near its centre.
    constexpr double golden_angle = detail::radians(137.508);
    for (int i = 0; i < probe_count; ++i) {
      const double distance = 2 + (shadow_reach - 2) * std::pow((i + 0.5) / probe_count, 1.5);
      const int x = std::lround(distance * std::cos(i * golden_angle));
      const int y = std::lround(distance * std::sin(i * golden_angle));
      probes_[i] = {y * pitch_ + x, static_cast<float>(1 / std::hypot(x, y))};
    }
  }

  /// Returns the share of the sky that nearer parts hide from each pixel of a row.
  std::vector<float> occlusion(int row) const {
    std::vector<float> hidden(side_);
    const float* const depths = &depths_[index(0, row)];
    for (const auto [offset, nearness] : probes_) {
      for (int x = 0; x < side_; ++x) {
        const float slope = (depths[x] - depths[x + offset]) * nearness;
        const float rise = slope > 0 ? slope : 0;
        hidden[x] += rise / ((1 + rise) * probe_count);
      }
    }
    return hidden;
  }

  Colour colour(int column, int row, float hidden) const {
    constexpr Colour dark = {14, 24, 42}, bright = {186, 212, 242};
    const SurfaceHit& hit = hits_[row * side_ + column];
    if (!hit.exists()) return paper_colour;
    const auto [right, up, facing] = hit.normal;
    // The main light comes from the upper left, and a weaker one from the viewer.
    const float key = std::max(0.0F, -0.42F * right + 0.52F * up + 0.74F * facing);
    const float open = std::max(0.0F, 1.06F - 1.1F * hidden);
    const float light = std::min(1.0F, (0.3F + 0.22F * facing + 0.6F * key) * open);
    // The highlight is the 32nd power of the cosine to the direction halfway between those two.
    float gloss = std::max(0.0F, -0.225F * right + 0.279F * up + 0.933F * facing);
    for (int i = 0; i < 5; ++i) gloss *= gloss;
    const float haze = std::clamp(0.12F + 0.6F * depths_[index(column, row)] / side_, 0.0F, 0.4F);
    const Colour lit = mixed(mixed(dark, bright, light), paper_colour, 0.4F * gloss * open);
    return mixed(mixed(lit, dark, is_outline(column, row) ? 0.45 : 0), paper_colour, haze);
  }

  /// Whether a neighbour lies far behind this pixel.
  bool is_outline(int column, int row) const {
    constexpr float least_drop = 10;  // Pixels, by judgement.
    const float* const depth = &depths_[index(column, row)];
    return std::max({depth[-1], depth[1], depth[-pitch_], depth[pitch_]}) > *depth + least_drop;
  }

 private:
  static constexpr int shadow_reach = 36;  // Pixels.
  static constexpr int probe_count = 32;
  struct Probe {
    int offset;
    float nearness;
  };

  int index(int column, int row) const {
    return (row + shadow_reach) * pitch_ + column + shadow_reach;
  }

  const std::vector<SurfaceHit>& hits_;
  int side_, pitch_;
  std::vector<float> depths_;  // In pixels, with an empty border for the probes.
  std::array<Probe, probe_count> probes_{};
};

/// Blurs a little, which takes the steps out of outlines for far less than more rays would cost.
std::vector<Colour> softened(const std::vector<Colour>& sharp, int side) {
  std::vector<Colour> soft = sharp;
  for (int row = 1; row < side - 1; ++row) {
    for (int i = row * side + 1; i < (row + 1) * side - 1; ++i) {
      for (int c = 0; c < 3; ++c)
        soft[i][c] = (6 * sharp[i][c] + sharp[i - 1][c] + sharp[i + 1][c] + sharp[i - side][c] +
                      sharp[i + side][c]) /
                     10;
    }
  }
  return soft;
}

}  // namespace

std::vector<Colour> shaded_surface(const std::vector<SurfaceHit>& hits, const MapCamera& camera,
                                   int threads) {
  const SurfaceShader shader(hits, camera);
  std::vector<Colour> colours(hits.size());
  detail::parallel_for(camera.pixels, threads, [&](int row, int /*worker*/) {
    const std::vector<float> hidden = shader.occlusion(row);
    for (int column = 0; column < camera.pixels; ++column)
      colours[row * camera.pixels + column] = shader.colour(column, row, hidden[column]);
  });
  return softened(colours, camera.pixels);
}

}  // namespace fdht::io
