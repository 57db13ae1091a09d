#include "particles/passes/report/members.hpp"

#include <numeric>

#include "draw/report/tiles.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/set/reader.hpp"
#include "pixels/fourier_edit.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::report {
namespace {

// These are judgements. One particle shows little but noise beyond a few waves across its box.
constexpr int member_side = 48;
constexpr std::size_t most_members = 24;
/// Derived: all the members then take at most 8 MB of the page, however little they compress.
constexpr std::size_t member_pixels = 6'000'000;

/// The filter, for a number of waves across the box. It was fitted by eye to the real particles of
/// two molecules. It takes nothing from the averages, and so cannot put their shape into noise.
double gain_at(double waves) {
  constexpr double corner = 2.5, deviation = 12;
  return std::exp(-square(waves / deviation) / 2) / std::hypot(1, waves / corner);
}

/// Returns members of each class that are evenly spaced in the table, so that none is flattered.
std::vector<std::vector<std::size_t>> chosen_members(const io::ClassGrid& grid,
                                                     std::span<const int> labels) {
  const std::size_t used =
      std::ranges::count_if(grid.cards, [](const io::ClassCard& card) { return card.count > 0; });
  const std::size_t each = std::clamp<std::size_t>(
      member_pixels / square(member_side) / std::max<std::size_t>(used, 1), 1, most_members);
  std::vector<std::vector<std::size_t>> chosen(grid.cards.size());
  std::vector<std::size_t> seen(grid.cards.size());
  for (std::size_t image = 0; image < labels.size(); ++image) {
    const int label = labels[image];
    if (label >= 0 && chosen[label].size() * grid.cards[label].count <= seen[label]++ * each)
      chosen[label].push_back(image);
  }
  return chosen;
}

/// Brings an image to a mean of 0 and a deviation of about 1. Pixels that are not finite are a
/// mask, and become 0. Hot pixels are clipped, or they would be all that the picture shows.
void standardise(std::span<const double> stored, std::span<float> out) {
  // Both are judgements. Each round finds the deviation without the last one's outliers.
  constexpr double most_deviations = 6;
  constexpr int most_rounds = 4;
  double mean = 0, reach = INFINITY;
  for (int round = 0; round < most_rounds; ++round) {
    double sum = 0, squares = 0, count = 0, peak = 0;
    for (const double value : stored) {
      if (!(std::abs(value - mean) < reach)) continue;
      sum += value - mean;
      squares += square(value - mean);
      peak = std::max(peak, std::abs(value - mean));
      ++count;
    }
    const double variance = count > 0 ? squares / count - square(sum / count) : 0;
    if (!(variance > 0)) break;
    mean += sum / count;
    reach = most_deviations * std::sqrt(variance);
    if (peak < reach) break;
  }
  std::ranges::transform(stored, out.begin(), [&](double value) {
    const double share = (value - mean) / reach;
    return std::isfinite(share) ? static_cast<float>(most_deviations * std::clamp(share, -1.0, 1.0))
                                : 0;
  });
}

class MemberPainter {
 public:
  explicit MemberPainter(const MemberSource& source)
      : source_(source),
        set_(source.set),
        side_(std::min(member_side, set_.size())),
        into_tile_(set_.stored_size(), static_cast<int>(side_)),
        basis_(static_cast<int>(side_), {.threads = 1}),
        blur_(basis_.multipliers(
            [&](double frequency) { return gain_at(frequency * static_cast<double>(side_)); })) {}

  /// Returns the flipped and centred tile of each image. They are read in the order of the files,
  /// since a compressed stack cannot go back.
  std::vector<float> tiles_of(std::span<const std::size_t> images, int threads,
                              const Reporter& reporter) const {
    std::vector<std::size_t> order(images.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) {
      const Source::Place place = set_.source().place(set_.position(images[i]));
      return std::pair(place.stack, place.first);
    });
    constexpr std::size_t batch_pixels = 1 << 21;  // 16 MB.
    const std::size_t size = set_.stored_size(), pixels = size * size;
    const std::size_t batch = std::min(images.size(), divide_up(batch_pixels, pixels));
    std::vector<double> stored(batch * pixels);
    std::vector<float> standard(stored.size()), tiles(images.size() * side_ * side_);
    Reader reader(set_);
    for (std::size_t first = 0; first < order.size(); first += batch) {
      reporter.poll();
      const std::size_t count = std::min(batch, order.size() - first);
      for (std::size_t i = 0; i < count; ++i)
        reader.read_stored(images[order[first + i]], 1, &stored[i * pixels]);
      parallel_for(count, threads, [&](std::size_t i, int /*worker*/) {
        const std::size_t member = order[first + i];
        const std::span own(&standard[i * pixels], pixels);
        standardise({&stored[i * pixels], pixels}, own);
        into_tile_.apply({own, {1, size, size}}, std::array{edit_of(images[member])},
                         {&tiles[member * side_ * side_], {1, side_, side_}}, 1);
      });
    }
    return tiles;
  }

  /// Turns and filters the tiles of these images, which start at number `first` in `all`.
  std::string png_of(std::span<const std::size_t> images, std::span<float> all,
                     std::size_t first) const {
    const std::size_t count = images.size();
    const View<float, 3> tiles(&all[first * side_ * side_], {count, side_, side_});
    std::vector<double> angles;
    for (const std::size_t image : images) angles.push_back(-source_.placement(image).psi);
    std::vector<float> values(count * basis_.count());
    const View<float, 2> coefficients(values, {count, basis_.count()});
    basis_.analyze(tiles, coefficients);
    basis_.rotate(coefficients, angles, coefficients);
    basis_.convolve(coefficients, {blur_, {1, blur_.size()}}, coefficients);
    basis_.synthesize(coefficients, tiles);
    return io::tiles_png(tiles);
  }

 private:
  Edit edit_of(std::size_t image) const {
    const Offset origin = source_.placement(image).origin;
    const double scale = static_cast<double>(side_) / set_.size();
    Edit edit{.offset = {scale * origin.rows, scale * origin.columns}};
    if (source_.uses_ctfs && set_.has_row(image) && set_.particle(image).table.has_defocus() &&
        set_.ctf_state(image) == CtfState::raw) {
      edit.flip = checked_ctf(set_, image, {.repair = false});
      edit.flip->pixel_size /= scale;
    }
    return edit;
  }

  const MemberSource& source_;
  const ParticleSet& set_;
  std::size_t side_;
  FourierEdit<float> into_tile_;
  Basis<float> basis_;
  std::vector<float> blur_;
};

}  // namespace

void add_members(io::ClassGrid& grid, const MemberSource& source, std::span<const int> labels,
                 int threads, const Reporter& reporter) {
  const std::vector<std::vector<std::size_t>> chosen = chosen_members(grid, labels);
  std::vector<std::size_t> images, firsts;
  for (const std::vector<std::size_t>& members : chosen) {
    firsts.push_back(images.size());
    images.insert(images.end(), members.begin(), members.end());
  }
  const MemberPainter painter(source);
  std::vector<float> tiles = painter.tiles_of(images, threads, reporter);
  std::vector<std::string> pictures(chosen.size());
  parallel_for(chosen.size(), threads, [&](std::size_t label, int /*worker*/) {
    if (!chosen[label].empty())
      pictures[label] = painter.png_of(chosen[label], tiles, firsts[label]);
  });
  for (std::size_t label = 0; label < chosen.size(); ++label) {
    grid.cards[label].members = std::move(pictures[label]);
    for (const std::size_t image : chosen[label])
      grid.cards[label].member_names.push_back(source.set.describe(image));
  }
}

}  // namespace fdht::detail::report
