#include "particles/passes/classify/crops.hpp"

#include <numeric>

#include "fdht/limits.hpp"
#include "pixels/disk.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// Shifts are periodic, so they bring the step between opposite edges into view. In images with
/// little fine noise, it would be aligned as if it were a particle. `moved` is in boxes.
std::vector<float> seam_window(std::size_t size, double moved) {
  constexpr double width = 1.0 / 12;
  std::vector<float> window;
  for (std::size_t i = 0; i < size; ++i) {
    const double place = (static_cast<double>(i) + 0.5) / static_cast<double>(size) - moved;
    const double depth = std::abs(std::remainder(place, 1)) / width;
    window.push_back(depth < 1 ? static_cast<float>(square(std::sin(pi / 2 * depth))) : 1);
  }
  return window;
}

}  // namespace

Crops::Crops(const Preparation<float>& preparation, const Frame& frame, double band,
             std::size_t count)
    : size_(frame.size),
      pairs_(preparation.basis),
      trip_(preparation.job.set.stored_size(), frame.size) {
  if (preparation.uses_ctfs()) filter_columns_ = pairs_.within(band);
  if (preparation.uses_ctfs() && any_in_state(preparation.job.set, CtfState::premultiplied))
    gain_columns_ = filter_columns_;
  require_memory(static_cast<double>(count * (size_ * size_ + filter_columns_ + gain_columns_) *
                                     sizeof(float)),
                 text("a sample of ", count, " particles"),
                 "ask for fewer classes or a coarser `resolution`");
  make_room(count);
}

void Crops::make_room(std::size_t count) {
  pixels_.resize(count * size_ * size_);
  filters_.resize(count * filter_columns_);
  gains_.resize(count * gain_columns_);
}

Images Crops::first(std::size_t count) const {
  return {{pixels_.data(), {count, size_, size_}},
          {filters_.data(), {count, filter_columns_}},
          {gains_.data(), {count, gain_columns_}}};
}

void Crops::load(Preparation<float>& preparation, std::size_t first, View<float, 3> pixels,
                 std::span<const std::size_t> places) {
  const std::size_t count = pixels.shape(0);
  batch_.resize(count * size_ * size_);
  const View<float, 3> small(batch_.data(), {count, size_, size_});
  const View<const float, 2> multipliers = preparation.prepare_small(first, pixels, trip_, small);
  std::vector<float> gains(gain_columns_ > 0 ? multipliers.size() : 0, 1);
  if (gain_columns_ > 0) preparation.ctfs()->whiten({gains, multipliers.shape()});
  const ParticleSet& set = preparation.job.set;
  const int threads = threads_worth_starting(static_cast<double>(small.size()),
                                             *preparation.basis.options().threads);
  parallel_for(count, threads, [&](std::size_t i, int /*worker*/) {
    const Offset origin = set.origin(first + i);
    const std::vector<float> rows = seam_window(size_, origin.rows / set.size());
    const std::vector<float> columns = seam_window(size_, origin.columns / set.size());
    const float* from = small[i].data();
    float* to = &pixels_[places[i] * size_ * size_];
    for (const float row : rows) {
      for (const float column : columns) *to++ = *from++ * row * column;
    }
    for (std::size_t pair = 0; pair < filter_columns_; ++pair)
      filters_[places[i] * filter_columns_ + pair] = multipliers[i][pairs_.cosine[pair]];
    for (std::size_t pair = 0; pair < gain_columns_; ++pair) {
      gains_[places[i] * gain_columns_ + pair] =
          gains[i * multipliers.shape(1) + pairs_.cosine[pair]];
    }
  });
}

Images Crops::load(Preparation<float>& preparation, std::size_t first, View<float, 3> pixels) {
  std::vector<std::size_t> places(pixels.shape(0));
  std::iota(places.begin(), places.end(), 0);
  make_room(places.size());
  load(preparation, first, pixels, places);
  return this->first(places.size());
}

Images Crops::read(const Preparation<float>& whole, std::span<const std::size_t> images) {
  std::vector<std::size_t> places(images.size()), sorted;
  std::iota(places.begin(), places.end(), 0);
  std::ranges::sort(places, {}, [&](std::size_t place) { return images[place]; });
  for (const std::size_t place : places) sorted.push_back(images[place]);
  SampleOf<float> sample(whole, sorted, /*shows_progress=*/true);
  const auto keep = [&](std::size_t first, View<float, 3> pixels, float* /*out*/) {
    load(sample.preparation, first, pixels, std::span(places).subspan(first));
  };
  sample.preparation.stream_pixels("sample", keep, {});
  return first(images.size());
}

Recipe search_recipe(bool no_ctf) {
  return {.ctf = no_ctf ? CtfUse::ignore : CtfUse::flip_if_known, .centre = true, .repair = true};
}

std::vector<float> cropped_pictures(View<const float, 3> pictures, const Frame& frame) {
  const auto [count, size, width] = pictures.shape();
  if (count == 0) return {};
  const std::size_t side = frame.size;
  std::vector<float> small(count * side * side), picture(size * width);
  const Disk disk{static_cast<int>(size), static_cast<double>(size) / 2};
  const int last_ring = ceil_to_int(disk.radius) - 1;
  const PixelAnnulus whole(disk.size, -1, last_ring);
  const PixelAnnulus rim(disk.size, 7 * last_ring / 8, last_ring);
  double largest = 0;  // Their scale is free, and must not overflow a transform.
  for (std::size_t i = 0; i < count; ++i)
    largest = std::max(largest, std::sqrt(whole.sums(pictures[i].data()).squares));
  for (std::size_t i = 0; i < count; ++i) {
    const float* const given = pictures[i].data();
    const Sums inside = whole.sums(given);
    if (!std::isfinite(inside.sum))
      reject("reference ", i + 1, " is not finite inside the disk; repair it or leave it out");
    if (inside.is_constant()) continue;
    const double level = rim.sums(given).mean();
    whole.for_each_run(picture.data(), [&](std::span<float> run) {
      for (float& value : run)
        value = static_cast<float>((given[&value - picture.data()] - level) / largest);
    });
    downsample(View<const float, 3>(picture, {1, size, size}),
               {&small[i * side * side], {1, side, side}}, 1);
  }
  return small;
}

}  // namespace fdht::detail::class2d
