#include "particles/passes/report/members.hpp"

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

/// Brings an image to a mean of 0 and a peak of 1, which no transform can overflow. Pixels that are
/// not finite are a mask, and become 0.
void standardise(std::span<const double> stored, float* out) {
  double sum = 0, count = 0, peak = 0;
  for (const double value : stored) {
    if (!std::isfinite(value)) continue;
    sum += value;
    ++count;
  }
  const double mean = sum / std::max(count, 1.0);
  for (const double value : stored)
    peak = std::isfinite(value) ? std::max(peak, std::abs(value - mean)) : peak;
  for (const double value : stored)
    *out++ = std::isfinite(value) && peak > 0 ? static_cast<float>((value - mean) / peak) : 0;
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

  std::string png_of(std::span<const std::size_t> images, Reader& reader) const {
    const std::size_t count = images.size(), size = set_.stored_size();
    std::vector<double> stored(size * size), angles;
    std::vector<float> standard(size * size), pixels(count * side_ * side_);
    const View<float, 3> tiles(pixels, {count, side_, side_});
    for (std::size_t i = 0; i < count; ++i) {
      reader.read_stored(images[i], 1, stored.data());
      standardise(stored, standard.data());
      const Placement placement = source_.placement(images[i]);
      into_tile_.apply({standard, {1, size, size}},
                       std::array{edit_of(images[i], placement.origin)}, tiles.slice(i, 1), 1);
      angles.push_back(-placement.psi);
    }
    std::vector<float> values(count * basis_.count());
    const View<float, 2> coefficients(values, {count, basis_.count()});
    basis_.analyze(tiles, coefficients);
    basis_.rotate(coefficients, angles, coefficients);
    basis_.convolve(coefficients, {blur_, {1, blur_.size()}}, coefficients);
    basis_.synthesize(coefficients, tiles);
    return io::tiles_png(tiles);
  }

 private:
  Edit edit_of(std::size_t image, Offset origin) const {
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
  const MemberPainter painter(source);
  std::deque<Reader> readers;
  for (int worker = 0; worker < threads; ++worker) readers.emplace_back(source.set);
  std::vector<std::string> pictures(chosen.size());
  // Only the caller's thread may poll, so the classes go in rounds.
  const std::size_t round = 4 * static_cast<std::size_t>(threads);
  for (std::size_t first = 0; first < chosen.size(); first += round) {
    reporter.poll();
    parallel_for(std::min(round, chosen.size() - first), threads, [&](std::size_t i, int worker) {
      if (!chosen[first + i].empty())
        pictures[first + i] = painter.png_of(chosen[first + i], readers[worker]);
    });
  }
  for (std::size_t label = 0; label < chosen.size(); ++label) {
    grid.cards[label].members = std::move(pictures[label]);
    for (const std::size_t image : chosen[label])
      grid.cards[label].member_names.push_back(source.set.describe(image));
  }
}

}  // namespace fdht::detail::report
