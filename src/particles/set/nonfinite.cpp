#include "particles/set/nonfinite.hpp"

#include <algorithm>
#include <cmath>

#include "job/pipeline.hpp"
#include "particles/set/reader.hpp"
#include "support/finite.hpp"

namespace fdht::detail {
namespace {

/// What one reading of all the images finds. Images are counted within the set.
class NonfiniteSearch {
 public:
  NonfiniteSearch(const ParticleSet& set, const std::optional<Region>& region,
                  const Reporter& reporter)
      : columns_(set.stored_shape()[1]),
        pixels_(set.stored_shape()[0] * columns_),
        region_(region),
        is_masked_(pixels_, true) {
    const bool is_complex = std::ranges::any_of(set.source().stacks(), [](const auto& stack) {
      return stack.info.channels == io::Channels::complex;
    });
    const io::Channels channels = is_complex ? io::Channels::complex : io::Channels::grey;
    const std::size_t values = is_masked_.size() * static_cast<int>(channels);
    const std::size_t piece = items_in_cache(values * sizeof(double));
    std::vector<double> pixels(piece * values);
    Reader reader(set);
    reporter.progress("check", 0, set.count());
    for (std::size_t first = 0; first < set.count(); first += piece) {
      const std::size_t count = std::min(piece, set.count() - first);
      reader.read_stored(first, count, pixels.data(), channels);
      for (std::size_t i = 0; i < count; ++i) add(std::span(pixels).subspan(i * values, values));
      reporter.progress("check", first + count, set.count());
    }
  }

  /// The images that are not finite in the region or, if there is none, anywhere.
  const std::vector<std::size_t>& spoilt() const { return spoilt_; }

  /// Whether the image is finite wherever any image is.
  bool is_kept(std::size_t image) const { return bad_pixels_[image] == masked_pixels_; }

  /// Whether leaving out the images that are not kept would leave some, and none that is spoilt.
  bool skipping_helps() const {
    return std::ranges::count(bad_pixels_, masked_pixels_) > 0 &&
           std::ranges::none_of(spoilt_, [&](std::size_t image) { return is_kept(image); });
  }

 private:
  void add(std::span<const double> values) {
    const std::size_t image = bad_pixels_.size();
    int& bad = bad_pixels_.emplace_back(0);
    if (first_not_finite(values.data(), values.size()) == values.size()) {
      masked_pixels_ = 0;
      return;
    }
    const std::size_t parts = values.size() / is_masked_.size();
    bool is_spoilt = false;
    for (int pixel = 0; pixel < pixels_; ++pixel) {
      if (std::isfinite(values[pixel * parts]) && std::isfinite(values[(pixel + 1) * parts - 1])) {
        is_masked_[pixel] = false;
        continue;
      }
      ++bad;
      is_spoilt =
          is_spoilt || !region_ ||
          region_->contains_distance(distance_of(*region_, pixel / columns_, pixel % columns_));
    }
    if (masked_pixels_ > 0) masked_pixels_ = static_cast<int>(std::ranges::count(is_masked_, true));
    if (is_spoilt) spoilt_.push_back(image);
  }

  int columns_, pixels_;
  std::optional<Region> region_;
  std::vector<bool> is_masked_;
  int masked_pixels_ = pixels_;
  std::vector<int> bad_pixels_;
  std::vector<std::size_t> spoilt_;
};

/// Lists images by the numbers that `images` takes, as "2, 7-9, 12".
std::string numbers_of(const ParticleSet& set, const std::vector<std::size_t>& images) {
  constexpr std::size_t most_entries = 500;  // A judgement: they fill a screen.
  std::vector<std::string> entries;
  std::size_t named = 0;
  while (named < images.size() && entries.size() < most_entries) {
    const std::size_t first = set.position(images[named++]) + 1;
    std::size_t last = first;
    for (; named < images.size() && set.position(images[named]) == last; ++named) ++last;
    entries.push_back(last > first ? text(first, "-", last) : text(first));
  }
  return listed(entries) +
         (named < images.size() ? text(" and ", images.size() - named, " more") : "");
}

}  // namespace

std::string describe_all_nonfinite(const ParticleSet& set, const NonfiniteImage& error,
                                   const Reporter& reporter, Skipping skipping) {
  const NonfiniteSearch search(set, error.region(), reporter);
  const std::vector<std::size_t>& spoilt = search.spoilt();
  // The pixel may be finite in its file, and only too large for a float.
  if (spoilt.empty()) return error.what();
  const bool can_skip = skipping == Skipping::possible && search.skipping_helps();
  const std::string_view way_out = can_skip ? " with `skip_nonfinite=true`" : "";
  if (spoilt.size() == 1) return text(error.what(), way_out);
  return text(error.finding(), "; ", spoilt.size(), " of the ", set.count(),
              " images checked are not finite: ", numbers_of(set, spoilt),
              "; repair them or leave them out", way_out);
}

void naming_all_nonfinite(const ParticleSet& set, const Reporter& reporter,
                          const std::function<void()>& read, Skipping skipping) {
  try {
    read();
  } catch (const NonfiniteImage& error) {
    throw DataError(describe_all_nonfinite(set, error, reporter, skipping));
  }
}

ParticleSet without_nonfinite(const ParticleSet& set, Reporter& reporter) {
  const NonfiniteSearch search(set, {}, reporter);
  std::vector<std::size_t> kept, left_out;
  for (std::size_t image = 0; image < set.count(); ++image)
    (search.is_kept(image) ? kept : left_out).push_back(image);
  if (left_out.empty()) return set;
  if (kept.empty()) {
    fail(set.source().path(), "all ", set.count(),
         " images have NaN or infinite pixels, so `skip_nonfinite=true` leaves none; repair them");
  }
  reporter.warn(text("leaving out ", left_out.size(), " of the ", set.count(),
                     " images for their NaN or infinite pixels: ", numbers_of(set, left_out)));
  return set.select(kept);
}

}  // namespace fdht::detail
