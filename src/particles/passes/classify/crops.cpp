#include "particles/passes/classify/crops.hpp"

#include <numeric>

#include "fdht/limits.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/passes/common/stream.hpp"
#include "pixels/disk.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::class2d {
namespace {

/// Returns a window along one axis that hides the seam between an image's opposite edges, once the
/// image is `moved` by this fraction of its box. Shifts are periodic, so they bring that seam into
/// view, and in images with little fine noise it would be aligned as if it were a particle.
std::vector<float> seam_window(std::size_t size, double moved) {
  constexpr double width = 1.0 / 12;  // A judgement, as a fraction of the box.
  const double seam = std::remainder(moved, 1);
  std::vector<float> window(size, 1);
  for (std::size_t i = 0; i < size; ++i) {
    const double place = (static_cast<double>(i) + 0.5) / static_cast<double>(size) - seam;
    const double depth = std::min(std::abs(place), std::abs(place - 1)) / width;
    if (depth < 1) window[i] = static_cast<float>(square(std::sin(pi / 2 * depth)));
  }
  return window;
}

}  // namespace

Crops::Crops(const ParticleSet& set, const Recipe<float>& recipe, const Frame& frame, double band)
    : recipe_(recipe),
      size_(frame.size),
      pairs_(recipe.basis),
      shrink_(recipe.stored_size, frame.size) {
  if (!recipe.steps.uses_ctfs()) return;
  filter_columns_ = pairs_.within(band);
  if (any_in_state(set, CtfState::premultiplied)) gain_columns_ = filter_columns_;
}

Images Crops::make_room(std::size_t count) {
  pixels_.resize(count * size_ * size_);
  filters_.resize(count * filter_columns_);
  gains_.resize(count * gain_columns_);
  return {{pixels_.data(), {count, size_, size_}},
          {filters_.data(), {count, filter_columns_}},
          {gains_.data(), {count, gain_columns_}}};
}

void Crops::load(const Prepared<float>& batch, std::span<const std::size_t> places) {
  // The batch's edits are in the pixels of the box, and the crops have larger ones.
  const int box = recipe_.basis.size();
  const double scale = static_cast<double>(size_) / box;
  std::vector<Edit> edits = batch.edits;
  for (Edit& edit : edits) {
    edit.offset = {scale * edit.offset.rows, scale * edit.offset.columns};
    if (edit.flip) edit.flip->pixel_size /= scale;
  }
  shrunk_.resize(batch.count() * size_ * size_);
  const View<float, 3> small(shrunk_.data(), {batch.count(), size_, size_});
  shrink_.apply(batch.pixels, edits, small, recipe_.threads());

  const View<const float, 2> multipliers = batch.multipliers;
  std::vector<float> gains(gain_columns_ > 0 ? multipliers.size() : 0, 1);
  if (gain_columns_ > 0) batch.noise_filters.divide({gains, multipliers.shape()});
  const int threads = threads_worth_starting(static_cast<double>(small.size()), recipe_.threads());
  parallel_for(batch.count(), threads, [&](std::size_t i, int /*worker*/) {
    const Offset origin = batch.particles[i].origin;
    const std::vector<float> rows = seam_window(size_, origin.rows / box);
    const std::vector<float> columns = seam_window(size_, origin.columns / box);
    const float* from = small[i].data();
    float* to = &pixels_[places[i] * size_ * size_];
    for (const float row : rows) {
      for (const float column : columns) *to++ = *from++ * row * column;
    }
    for (std::size_t pair = 0; pair < filter_columns_; ++pair)
      filters_[places[i] * filter_columns_ + pair] = multipliers[i][pairs_.cosine[pair]];
    for (std::size_t pair = 0; pair < gain_columns_; ++pair)
      gains_[places[i] * gain_columns_ + pair] =
          gains[i * multipliers.shape(1) + pairs_.cosine[pair]];
  });
}

Images Crops::load(const Prepared<float>& batch) {
  std::vector<std::size_t> places(batch.count());
  std::iota(places.begin(), places.end(), 0);
  const Images crops = make_room(places.size());
  load(batch, places);
  return crops;
}

Images Crops::read(const ParticleJob& job, std::span<const std::size_t> images) {
  const std::size_t values = size_ * size_ + filter_columns_ + gain_columns_;
  require_memory(static_cast<double>(images.size() * values * sizeof(float)),
                 text("a sample of ", images.size(), " particles"),
                 "ask for fewer classes or a coarser `resolution`");
  const Images crops = make_room(images.size());
  const FileOrder order(images);
  const auto keep = [&](const Prepared<float>& batch, std::size_t first, float* /*out*/) {
    load(batch, std::span(order.places).subspan(first));
  };
  stream(job.sample(order.images), recipe_, {.name = "sample", .last = Stage::planned}, keep);
  return crops;
}

// The crops are swapped, since a second copy of a sample could double the run's memory.
Images Crops::keep(std::span<const std::size_t> places) {
  for (std::size_t to = 0; to < places.size(); ++to) {
    std::size_t from = places[to];
    while (from < to) from = places[from];  // An earlier swap has taken it there.
    const auto swap_rows = [&](SmallPageBuffer<float>& values, std::size_t width) {
      float* const row = values.data() + to * width;
      if (from != to) std::swap_ranges(row, row + width, values.data() + from * width);
    };
    swap_rows(pixels_, size_ * size_);
    swap_rows(filters_, filter_columns_);
    swap_rows(gains_, gain_columns_);
  }
  return make_room(places.size());
}

Recipe<float> search_recipe(ParticleJob& job, const Frame& frame, CtfUse ctf, int threads) {
  return job.recipe(basis_in(frame, job.set.size(), frame.top_band, threads),
                    {.ctf = ctf, .centre = true, .repair = true});
}

std::vector<float> cropped_references(View<const float, 3> references, const Frame& frame) {
  const auto [count, size, width] = references.shape();
  if (count == 0) return {};
  const std::size_t side = frame.size;
  std::vector<float> small(count * side * side), picture(size * width);
  const Disk disk{static_cast<int>(size), static_cast<double>(size) / 2};
  const int last_ring = ceil_to_int(disk.radius) - 1;
  const PixelAnnulus whole(disk.size, -1, last_ring);
  const PixelAnnulus outer_eighth(disk.size, 7 * last_ring / 8, last_ring);
  // References may have any scale, so they are brought to one that cannot overflow a transform.
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i)
    largest = std::max(largest, std::sqrt(whole.sums(references[i].data()).squares));
  for (std::size_t i = 0; i < count; ++i) {
    const float* const given = references[i].data();
    const Sums inside = whole.sums(given);
    if (!std::isfinite(inside.sum))
      reject("reference ", i + 1, " is not finite inside the disk; repair it or leave it out");
    if (inside.is_constant()) continue;
    const double level = outer_eighth.sums(given).mean();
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
