#include "particles/passes/report/spread.hpp"

#include <algorithm>
#include <map>

#include "particles/tables/sites.hpp"
#include "support/quantile.hpp"

namespace fdht::detail::report {
namespace {

/// Counts the values that are finite. Those beyond the edges go to the outer bins.
io::Histograms histograms_of(std::span<const double> values, std::span<const int> labels,
                             std::size_t classes, double first, double last, std::size_t bins) {
  io::Histograms counts{first, last, std::vector<std::size_t>(bins), {}};
  counts.of_class.assign(classes, counts.all);
  for (std::size_t image = 0; image < values.size(); ++image) {
    if (!std::isfinite(values[image])) continue;
    const double place = (values[image] - first) / (last - first) * static_cast<double>(bins);
    const auto bin =
        static_cast<std::size_t>(std::clamp(place, 0.0, static_cast<double>(bins - 1)));
    ++counts.all[bin];
    if (labels[image] >= 0) ++counts.of_class[labels[image]][bin];
  }
  return counts;
}

/// Returns each particle's defocus in µm, or NaN.
std::vector<double> defoci_of(const ParticleSet& set) {
  std::vector<double> defoci(set.count(), NAN);
  try {
    for (std::size_t image = 0; image < set.count(); ++image) {
      if (!set.has_row(image)) continue;
      const auto [table, row] = set.particle(image);
      if (table.has_defocus()) defoci[image] = table.defocus(row) / 1e4;
    }
  } catch (const DataError&) {
    return {};  // A run without CTFs may have a malformed column.
  }
  return defoci;
}

void add_defoci(io::ClassGrid& grid, const ParticleSet& set, std::span<const int> labels) {
  constexpr std::size_t bins = 24;
  constexpr double step = 0.1;  // The edges are multiples of this many µm.
  // A judgement: a few wrong fits must not squeeze the rest into one bin.
  constexpr double outlying_share = 0.005;
  const std::vector<double> defoci = defoci_of(set);
  std::vector<double> known, sums(grid.cards.size()), counts(grid.cards.size());
  for (std::size_t image = 0; image < defoci.size(); ++image) {
    if (!std::isfinite(defoci[image])) continue;
    known.push_back(defoci[image]);
    if (labels[image] < 0) continue;
    sums[labels[image]] += defoci[image];
    ++counts[labels[image]];
  }
  if (known.empty() || std::ranges::min(known) == std::ranges::max(known)) return;
  const double first = step * std::floor(quantile(known, outlying_share) / step);
  const double last = step * (std::floor(quantile(known, 1 - outlying_share) / step) + 1);
  grid.defoci = histograms_of(defoci, labels, grid.cards.size(), first, last, bins);
  for (std::size_t label = 0; label < sums.size(); ++label)
    sums[label] = counts[label] > 0 ? sums[label] / counts[label] : NAN;
  grid.figures.push_back({"Mean defocus", "µm", std::move(sums), /*sorts_rising=*/true});
}

/// Returns the number of each particle's micrograph, from 1, or NaN.
std::vector<double> micrographs_of(const ParticleSet& set, SiteReader& reader) {
  std::map<const ParticleTable*, std::vector<Site>> sites;
  for (const ParticleTable* const table : set.tables()) sites[table] = reader.read(*table);
  std::vector<double> numbers(set.count(), NAN);
  for (std::size_t image = 0; image < set.count(); ++image) {
    if (!set.has_row(image)) continue;
    const auto [table, row] = set.particle(image);
    if (const std::uint32_t number = sites[&table][row].micrograph; number > 0)
      numbers[image] = number;
  }
  return numbers;
}

void add_micrographs(io::ClassGrid& grid, const ParticleSet& set, std::span<const int> labels) {
  constexpr std::size_t most_bins = 60, most_named = 3;
  SiteReader reader;
  const std::vector<double> numbers = micrographs_of(set, reader);
  const std::vector<std::string> names = reader.micrograph_names();
  if (names.size() < 2) return;
  grid.micrographs =
      histograms_of(numbers, labels, grid.cards.size(), 1, static_cast<double>(names.size() + 1),
                    std::min(most_bins, names.size()));

  std::vector<std::size_t> totals(names.size());
  std::vector<std::vector<std::uint32_t>> of_class(grid.cards.size());
  for (std::size_t image = 0; image < numbers.size(); ++image) {
    if (!std::isfinite(numbers[image])) continue;
    const auto micrograph = static_cast<std::uint32_t>(numbers[image] - 1);
    ++totals[micrograph];
    if (labels[image] >= 0) of_class[labels[image]].push_back(micrograph);
  }
  io::ClassFigure used{"Micrographs", "", {}}, largest{"Share from one micrograph", "%", {}};
  for (std::size_t label = 0; label < grid.cards.size(); ++label) {
    std::map<std::uint32_t, std::size_t> counts;
    for (const std::uint32_t micrograph : of_class[label]) ++counts[micrograph];
    std::vector<std::pair<std::uint32_t, std::size_t>> ranked(counts.begin(), counts.end());
    std::ranges::stable_sort(ranked, std::greater(),
                             [](const auto& entry) { return entry.second; });
    ranked.resize(std::min(most_named, ranked.size()));
    for (const auto& [micrograph, count] : ranked)
      grid.cards[label].main_micrographs.push_back({names[micrograph], count, totals[micrograph]});
    used.values.push_back(static_cast<double>(counts.size()));
    largest.values.push_back(ranked.empty() ? NAN
                                            : 100.0 * static_cast<double>(ranked[0].second) /
                                                  static_cast<double>(of_class[label].size()));
  }
  grid.figures.push_back(std::move(used));
  grid.figures.push_back(std::move(largest));
}

}  // namespace

void add_spreads(io::ClassGrid& grid, const ParticleSet& set, std::span<const int> labels) {
  add_defoci(grid, set, labels);
  add_micrographs(grid, set, labels);
}

}  // namespace fdht::detail::report
