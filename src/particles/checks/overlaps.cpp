#include "particles/checks/overlaps.hpp"

#include <numeric>

#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

template <class Index>
std::vector<Index> all_indices(std::size_t count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// Sets that grow by merging. Each is named by its lowest member.
class Unions {
 public:
  explicit Unions(std::size_t count) : parents_(all_indices<std::uint32_t>(count)) {}

  void join(std::size_t one, std::size_t other) {
    const std::uint32_t a = name(one), b = name(other);
    parents_[std::max(a, b)] = std::min(a, b);
  }
  std::vector<std::uint32_t> names() && {
    for (std::uint32_t& parent : parents_) parent = parents_[parent];
    return std::move(parents_);
  }

 private:
  std::uint32_t name(std::size_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return static_cast<std::uint32_t>(member);
  }

  std::vector<std::uint32_t> parents_;
};

/// Sites, from which those within a fixed reach of another can be looked up.
class SiteMap {
 public:
  explicit SiteMap(double reach) : reach_(reach) {}

  void add(const Site& site, std::size_t particle) {
    if (site.has_coordinates())
      sites_.insert({{site.micrograph, strip_of(site), site.column}, {site.row, particle}});
  }
  /// Calls visit(particle, distance) for each site within the reach.
  template <class Visit>
  void visit_near(const Site& site, const Visit& visit) const {
    if (!site.has_coordinates()) return;
    for (const double strip : {strip_of(site) - 1, strip_of(site), strip_of(site) + 1}) {
      const Key last{site.micrograph, strip, site.column + reach_};
      for (auto it = sites_.lower_bound({site.micrograph, strip, site.column - reach_});
           it != sites_.end() && it->first <= last; ++it) {
        const auto [row, particle] = it->second;
        const double distance = std::hypot(row - site.row, std::get<2>(it->first) - site.column);
        if (distance <= reach_) visit(particle, distance);
      }
    }
  }

 private:
  /// The micrograph, a strip of rows that is at least as wide as the reach, and the column.
  using Key = std::tuple<std::uint32_t, double, double>;

  double strip_of(const Site& site) const { return std::floor(site.row / std::max(1.0, reach_)); }

  double reach_;
  std::multimap<Key, std::pair<float, std::size_t>> sites_;
};

Site centre_of(Site site, Offset origin) {
  site.row -= static_cast<float>(origin.rows);
  site.column -= static_cast<float>(origin.columns);
  return site;
}

Site moved(std::span<const Site> sites, std::size_t particle, std::span<const Offset> moves) {
  if (sites.empty()) return {};
  return moves.empty() ? sites[particle] : centre_of(sites[particle], moves[particle]);
}

std::uint64_t image_key(std::uint64_t stack, std::uint64_t index) { return stack << 32 | index; }

}  // namespace

Overlaps::Overlaps(const ParticleSet& set) {
  const Source& source = set.source();
  // A stack that two inputs name is listed twice, perhaps under different paths.
  std::map<Path, std::uint32_t> files;
  std::vector<std::uint32_t> stacks;
  for (const Source::StackFile& stack : source.stacks()) {
    std::error_code error;
    const Path path = canonical(source.folder().locate(stack.path), error);
    stacks.push_back(files.try_emplace(error ? stack.path : path, files.size()).first->second);
  }
  SiteReader reader;
  std::map<const ParticleTable*, std::vector<Site>> tables;
  for (const ParticleTable* const table : set.tables()) tables[table] = reader.read(*table);

  std::vector<std::uint64_t> images;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const Source::Place place = source.place(set.position(image));
    images.push_back(image_key(stacks[place.stack], place.first));
    Site& site = sites_.emplace_back();
    if (!set.has_row(image)) continue;
    const auto [table, row] = set.particle(image);
    site = tables[&table][row];
    site.row /= static_cast<float>(source.box_scale());
    site.column /= static_cast<float>(source.box_scale());
    if (site.has_coordinates()) site = centre_of(site, set.origin(image));
  }
  find_originals(images);
}

Overlaps::Overlaps(const ParticleTable& table, std::span<const std::size_t> rows,
                   std::vector<Site> sites)
    : sites_(std::move(sites)) {
  std::vector<std::uint64_t> images;
  for (std::size_t i = 0; const std::size_t row : rows) {
    images.push_back(image_key(table.image(row).stack, table.image(row).number));
    Site& site = sites_[i++];
    if (!site.has_coordinates()) continue;
    site = centre_of(site, table.origin(row, {}));
    if (const double ratio = table.pixel_size(row).value_or(0) / table.pixel_size(0).value_or(NAN);
        ratio > 0) {
      site.row *= static_cast<float>(ratio);
      site.column *= static_cast<float>(ratio);
    }
  }
  find_originals(images);
}

void Overlaps::find_originals(std::span<const std::uint64_t> images) {
  originals_ = all_indices<std::uint32_t>(images.size());
  std::vector<std::uint32_t> sorted = originals_;
  std::ranges::stable_sort(sorted, {}, [&](std::uint32_t particle) { return images[particle]; });
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (images[sorted[i]] == images[sorted[i - 1]])
      originals_[sorted[i]] = originals_[sorted[i - 1]];
  }
}

void Overlaps::set_repeats(std::span<const Repeat> repeats) {
  // These are the shifts that take a particle's centre to those of the ones that it overlaps.
  std::multimap<std::size_t, std::pair<std::size_t, Offset>> steps;
  for (const auto& [image, earlier, shift] : repeats) {
    steps.insert({earlier, {image, shift}});
    steps.insert({image, {earlier, {-shift.rows, -shift.columns}}});
  }
  seen_sites_.assign(repeats.empty() ? 0 : count(), {});
  for (const auto& entry : steps) {
    const std::size_t first = entry.first;
    if (seen_sites_[first].micrograph > 0) continue;
    seen_sites_[first] = {static_cast<std::uint32_t>(first + 1), 0, 0, 0};
    std::vector waiting{first};
    while (!waiting.empty()) {
      const std::size_t particle = waiting.back();
      waiting.pop_back();
      for (auto [step, end] = steps.equal_range(particle); step != end; ++step) {
        const auto& [other, shift] = step->second;
        if (seen_sites_[other].micrograph > 0) continue;
        seen_sites_[other] = centre_of(seen_sites_[particle], shift);
        waiting.push_back(other);
      }
    }
  }
}

std::vector<std::uint32_t> Overlaps::groups(double reach, std::span<const Offset> moves) const {
  Unions unions(count());
  std::map<std::uint32_t, std::size_t> filaments;
  for (std::size_t particle = 0; particle < count(); ++particle) {
    unions.join(particle, originals_[particle]);
    if (const std::uint32_t filament = sites_[particle].filament; filament > 0)
      unions.join(particle, filaments.try_emplace(filament, particle).first->second);
  }
  for (std::size_t particle = 0; particle < seen_sites_.size(); ++particle) {
    if (const std::uint32_t first = seen_sites_[particle].micrograph; first > 0)
      unions.join(particle, first - 1);
  }

  // A site this close to a listed one is not listed, so that many copies take no quadratic time.
  constexpr double close_share = 0.1;
  const auto join_near = [&](std::span<const Offset> by) {
    SiteMap listed(reach);
    for (std::size_t particle = 0; particle < count(); ++particle) {
      bool is_new = true;
      listed.visit_near(moved(sites_, particle, by), [&](std::size_t other, double distance) {
        unions.join(particle, other);
        is_new = is_new && distance > close_share * reach;
      });
      if (is_new) listed.add(moved(sites_, particle, by), particle);
    }
  };
  join_near({});
  if (!moves.empty()) join_near(moves);
  std::vector<std::uint32_t> groups = std::move(unions).names();
  cut_large_groups(groups, reach);
  return groups;
}

void Overlaps::cut_large_groups(std::vector<std::uint32_t>& groups, double reach) const {
  // These are judgements. A group with over a third of the set leaves its halves too unequal. It is
  // cut into at most 4 stretches, each at least 6 reaches long.
  constexpr std::size_t large_share = 3;
  constexpr double most_stretches = 4, shortest = 6;
  const std::vector<std::uint32_t> sizes = group_sizes(groups);
  for (std::size_t group = 0; group < count(); ++group) {
    if (large_share * sizes[group] <= count()) continue;
    std::vector<std::size_t> members;
    std::vector<float> rows, columns;
    for (std::size_t particle = 0; particle < count(); ++particle) {
      const std::size_t original = originals_[particle];
      const bool is_placed = sites_[original].has_coordinates() || seen_sites_.empty();
      const Site& site = is_placed ? sites_[original] : seen_sites_[original];
      if (groups[particle] != group || !site.has_coordinates()) continue;
      members.push_back(particle);
      rows.push_back(site.row);
      columns.push_back(site.column);
    }
    if (members.size() < sizes[group]) continue;
    const auto extent = [](const std::vector<float>& places) {
      return double{std::ranges::max(places)} - std::ranges::min(places);
    };
    const std::vector<float>& along = extent(rows) > extent(columns) ? rows : columns;
    const double start = std::ranges::min(along);
    const double length = std::max(extent(along) / most_stretches, shortest * reach);
    std::map<double, std::uint32_t> stretches;
    for (std::size_t i = 0; i < members.size(); ++i) {
      groups[members[i]] =
          stretches.try_emplace(std::floor((along[i] - start) / length), members[i]).first->second;
    }
  }
}

std::vector<std::uint32_t> Overlaps::repeated(double distance, std::span<const std::size_t> order,
                                              std::span<const Offset> moves) const {
  constexpr std::uint32_t none = UINT32_MAX;
  // For the original of each image that has been met, this is the particle that stands for it.
  std::vector<std::uint32_t> shown_by(count(), none);
  std::vector<std::uint32_t> repeated = all_indices<std::uint32_t>(count());
  SiteMap kept(distance), seen_kept(distance);
  for (const std::size_t particle : order) {
    const Site site = moved(sites_, particle, moves), seen = moved(seen_sites_, particle, moves);
    std::uint32_t& shown = shown_by[originals_[particle]];
    const auto offer = [&](std::size_t other, double /*distance*/) {
      if (shown == none && (site.filament == 0 || site.filament != sites_[other].filament))
        shown = static_cast<std::uint32_t>(other);
    };
    kept.visit_near(site, offer);
    seen_kept.visit_near(seen, offer);
    if (shown == none) {
      shown = static_cast<std::uint32_t>(particle);
      kept.add(site, particle);
      seen_kept.add(seen, particle);
    }
    repeated[particle] = shown;
  }
  return repeated;
}

std::vector<std::uint32_t> Overlaps::repeated(double distance,
                                              std::span<const Offset> moves) const {
  return repeated(distance, all_indices<std::size_t>(count()), moves);
}

std::vector<std::uint32_t> group_sizes(std::span<const std::uint32_t> groups) {
  std::vector<std::uint32_t> sizes(groups.size());
  for (const std::uint32_t group : groups) ++sizes[group];
  return sizes;
}

std::size_t count_repeats(std::span<const std::uint32_t> repeated) {
  std::size_t count = 0;
  for (std::size_t particle = 0; particle < repeated.size(); ++particle)
    count += repeated[particle] != particle ? 1 : 0;
  return count;
}

void note_duplicates(const ParticleSet& set, const Reporter& reporter) {
  const std::size_t count = count_repeats(Overlaps(set).repeated(
      duplicate_distance * std::ranges::max(set.shape()) / box_over_molecule));
  if (count == 0) return;
  reporter.note(text(count, " of the ", set.count(), " particles ", count == 1 ? "has" : "have",
                     " the image of another, or its coordinates; classify allows for that, and "
                     "select removes them with `unique=true`"));
}

}  // namespace fdht::detail
