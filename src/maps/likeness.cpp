#include "maps/likeness.hpp"

#include <algorithm>
#include <cmath>

#include "support/dot.hpp"
#include "support/sums.hpp"

namespace fdht::detail {
namespace {

// The thresholds in this file are judgements. They would rather miss a noisy map than doubt a
// stack. tests/cli/test_references.py and test_volumes.py check both sides.

/// Fewer sections may be alike by chance.
constexpr std::size_t fewest_sections = 16;
constexpr std::size_t bins_across = 12, bins_in_all = bins_across * bins_across;

/// Returns the means of a section's blocks, less the mean of those.
std::vector<double> binned_section(const std::vector<double>& section, std::size_t rows,
                                   std::size_t columns) {
  std::vector<Sums> blocks(bins_in_all);
  for (std::size_t pixel = 0; pixel < section.size(); ++pixel) {
    const std::size_t block = pixel / columns * bins_across / rows * bins_across +
                              pixel % columns * bins_across / columns;
    blocks[block].add(std::isfinite(section[pixel]) ? section[pixel] : 0);
  }
  Sums all;
  for (const Sums& block : blocks) all += block;
  std::vector<double> means(bins_in_all);
  std::ranges::transform(blocks, means.begin(), [&](const Sums& block) {
    return block.count > 0 ? block.mean() - all.mean() : 0;
  });
  return means;
}

}  // namespace

template <class Read>
void SectionLikeness::measure(const std::array<std::size_t, 3>& shape, const Read& read) {
  constexpr std::size_t most_pairs = 32;
  const auto [count, rows, columns] = shape;
  if (count < 2) return;
  // The pairs of neighbours share no section, and are spread from one end to the other.
  const std::size_t pairs = std::min(most_pairs, count / 2);
  std::vector<double> section(rows * columns), mean(bins_in_all);
  std::vector<std::vector<double>> binned;
  for (std::size_t i = 0; i < 2 * pairs; ++i) {
    read(i / 2 * (count - 2) / std::max<std::size_t>(1, pairs - 1) + i % 2, section.data());
    binned.push_back(binned_section(section, rows, columns));
    for (std::size_t bin = 0; bin < bins_in_all; ++bin)
      mean[bin] += binned[i][bin] / static_cast<double>(2 * pairs);
  }

  const auto product = [&](std::size_t i, std::size_t j) {
    return dot(binned[i].data(), binned[j].data(), bins_in_all);
  };
  Sums own, with_neighbour;
  for (std::size_t i = 0; i < 2 * pairs; ++i) {
    own.add(product(i, i));
    with_neighbour.add(product(i, i ^ 1U));
  }
  const double of_mean = dot(mean.data(), mean.data(), bins_in_all);
  if (!(own.mean() > 0)) return;
  shared_ = of_mean / own.mean();
  constexpr double all_equal = 1 - 1e-9;  // Only rounding is left once the mean is removed.
  if (shared_ > all_equal || count < fewest_sections) return;
  continuity_ = (with_neighbour.mean() - of_mean) / (own.mean() - of_mean);
  at_the_ends_ =
      std::max(product(0, 1), product(2 * pairs - 2, 2 * pairs - 1)) / with_neighbour.mean();
}

template <class Real>
SectionLikeness::SectionLikeness(View<const Real, 3> sections) {
  measure(sections.shape(),
          [&](std::size_t index, double* out) { std::ranges::copy(sections[index], out); });
}

SectionLikeness::SectionLikeness(io::Stack& sections) {
  measure({sections.info.count, sections.info.rows, sections.info.columns},
          [&](std::size_t index, double* out) { sections.read(index, 1, out); });
}

bool SectionLikeness::are_continuous() const {
  constexpr double least_continuity = 0.6;
  return continuity_ > least_continuity;
}

bool SectionLikeness::enclose_something() const {
  constexpr double most_at_the_ends = 0.2;
  return are_continuous() && at_the_ends_ < most_at_the_ends;
}

bool SectionLikeness::share_a_picture() const {
  constexpr double least_shared = 0.25;
  return shared_ > least_shared;
}

bool has_the_contents_of_a_map(const io::Path& path, const io::StackInfo& info) {
  if (info.count != info.rows || info.count != info.columns || info.count < fewest_sections ||
      info.channels != io::Channels::grey)
    return false;
  const SectionLikeness sections(
      *io::open_stack(path, [](const std::string& /*already reported*/) {}));
  // A filament or a crystal fills its box from end to end. Such maps are kept as MRC files, in
  // which a stack of images usually has the extension .mrcs.
  const bool is_named_as_a_map =
      info.format == io::Format::mrc && path.filename().string().find(".mrcs") == std::string::npos;
  return is_named_as_a_map ? sections.are_continuous() : sections.enclose_something();
}

template SectionLikeness::SectionLikeness(View<const float, 3>);
template SectionLikeness::SectionLikeness(View<const double, 3>);

}  // namespace fdht::detail
