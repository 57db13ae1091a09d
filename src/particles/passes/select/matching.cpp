#include "particles/passes/select/matching.hpp"

#include <algorithm>
#include <cmath>

#include "particles/passes/select/image_keys.hpp"
#include "particles/passes/select/places.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail::class2d {
namespace {

const char* name_of(Identity identity) {
  constexpr std::array names = {"uid", "the name of the image that was copied", "image name",
                                "micrograph and coordinates",
                                "micrograph and recentred coordinates"};
  return names[static_cast<int>(identity)];
}

/// Returns a hash of all the values in each row.
std::vector<std::size_t> row_hashes(const ParticleTable& table) {
  std::vector<std::size_t> hashes;
  const std::unique_ptr<io::TableReader> reader = table.reread();
  for (int index = 0; reader->next_table(); ++index) {
    while (index == table.particle_table() && reader->next_row()) {
      std::string line;
      for (const std::string_view value : reader->row()) line.append(value).append("\n");
      hashes.push_back(std::hash<std::string>()(line));
    }
  }
  table.require_unchanged(*reader);
  return hashes;
}

class RowMatcher {
 public:
  RowMatcher(const ParticleTable& run, std::span<const std::size_t> rows,
             const ParticleTable& original, const Reporter& reporter)
      : run_(run), rows_(rows), original_(original), reporter_(reporter) {}

  Matches match() {
    if (by_uid() || by_names() || by_places()) return std::move(matches_);
    if (!problem_.empty()) fail(original_.path(), problem_);
    fail(original_.path(), "it shares no uid, image name, or micrograph and coordinates with the ",
         "kept particles of ", run_.path().string(),
         "; give as `original` the table from which those were made");
  }

 private:
  using Keys = std::vector<std::uint64_t>;
  /// Returns the rows of the original that may be this row of the run.
  using Finder = std::function<std::vector<std::size_t>(std::size_t row)>;

  bool by_uid() {
    return run_.has_label(uid_label) && original_.has_label(uid_label) &&
           by_keys(Identity::uid, read_uids(run_), read_uids(original_));
  }

  /// The images' own names come last, since a copy may have its original's name in another folder.
  bool by_names() {
    ImageKeys keys(reporter_);
    const auto firsts = [&](const ParticleTable& table) {
      return table.has_label(first_name_label) ? keys.of_first_images(table) : Keys();
    };
    const Keys originals = keys.of_images(original_, /*may_be_renamed=*/true);
    const Keys first_originals = firsts(original_), first_runs = firsts(run_);
    const Keys runs = keys.of_images(run_, /*may_be_renamed=*/false);
    return by_keys(Identity::first_image, first_runs, first_originals) ||
           by_keys(Identity::first_image, first_runs, originals) ||
           by_keys(Identity::first_image, runs, first_originals) ||
           by_keys(Identity::image, runs, originals);
  }

  bool by_places() {
    const std::vector<PickPlace> runs = pick_places(run_), originals = pick_places(original_);
    if (by_place(Identity::place, runs, originals)) return true;
    // A table may give only the pixel size of the movies, which are often binned by 2.
    return std::ranges::any_of(std::array{1.0, 2.0}, [&](double binning) {
      return by_place(Identity::centre, recentred(runs, run_, binning),
                      recentred(originals, original_, binning));
    });
  }

  bool by_keys(Identity identity, const Keys& runs, const Keys& originals) {
    if (runs.empty() || originals.empty()) return false;
    using Entry = std::pair<std::uint64_t, std::size_t>;
    std::vector<Entry> sorted;
    for (const std::uint64_t key : originals) sorted.emplace_back(key, sorted.size());
    std::ranges::sort(sorted);
    return attempt(identity, [&](std::size_t row) {
      std::vector<std::size_t> found;
      for (auto entry = std::ranges::lower_bound(sorted, Entry{runs[row], 0});
           entry != sorted.end() && entry->first == runs[row]; ++entry)
        found.push_back(entry->second);
      return found;
    });
  }

  bool by_place(Identity identity, const std::vector<PickPlace>& runs,
                const std::vector<PickPlace>& originals) {
    if (runs.empty() || originals.empty()) return false;
    const PickFinder finder(originals);
    return attempt(identity, [&](std::size_t row) { return finder.rows_at(runs[row]); });
  }

  /// Rows that repeat one another exactly are one particle, so any of them will do.
  bool are_repeats(const std::vector<std::size_t>& rows) {
    if (rows.size() < 2) return true;
    if (hashes_.empty()) hashes_ = row_hashes(original_);
    return std::ranges::all_of(rows, [&](auto row) { return hashes_[row] == hashes_[rows[0]]; });
  }

  bool attempt(Identity identity, const Finder& find) {
    constexpr std::size_t no_row = SIZE_MAX;
    std::vector<std::size_t> partners(original_.size(), no_row), missing;
    for (const std::size_t row : rows_) {
      if (row % (1 << 12) == 0) reporter_.poll();
      const std::vector<std::size_t> found = find(row);
      if (found.empty()) missing.push_back(row);
      if (!are_repeats(found))
        return failed(rows_.size() - missing.size(), ambiguous(identity, row, found));
      const auto unused = std::ranges::find(found, no_row, [&](auto i) { return partners[i]; });
      if (unused != found.end()) partners[*unused] = row;
    }
    if (!missing.empty())
      return failed(rows_.size() - missing.size(), incomplete(identity, missing));

    matches_ = {identity};
    for (std::size_t row = 0; row < partners.size(); ++row) {
      if (partners[row] == no_row) continue;
      matches_.run_rows.push_back(partners[row]);
      matches_.original_rows.push_back(row);
    }
    const std::string difference = difference_despite_names();
    return difference.empty() || failed(rows_.size(), difference);
  }

  /// A stack may have been overwritten, or have the name of another, so names need confirming.
  std::string difference_despite_names() const {
    if (matches_.identity != Identity::image && matches_.identity != Identity::first_image)
      return "";
    // A judgement: refining the CTFs changes hardly any defocus by a tenth.
    constexpr double most_change = 0.1, most_changed_share = 0.1;
    const bool have_defoci = run_.has_defocus() && original_.has_defocus();
    double changed = 0;
    bool boxes_differ = false;
    for (std::size_t i = 0; i < matches_.run_rows.size(); ++i) {
      const std::size_t ours = matches_.run_rows[i], theirs = matches_.original_rows[i];
      if (have_defoci && std::abs(run_.defocus(ours) - original_.defocus(theirs)) >
                             most_change * std::abs(run_.defocus(ours)))
        ++changed;
      const std::optional<double> box = run_.box_size(ours), other = original_.box_size(theirs);
      boxes_differ |= matches_.identity == Identity::image && box && other && box != other;
    }
    if (!boxes_differ && changed <= most_changed_share * matches_.run_rows.size()) return "";
    return text("its images have the names that ", run_.path().string(), " gives, but other ",
                boxes_differ ? "sizes" : "defoci", ", so they seem to be other particles; ",
                "give as `original` the table from which the run's were made");
  }

  std::string incomplete(Identity identity, const std::vector<std::size_t>& missing) const {
    return text("judged by ", name_of(identity), ", it lacks ", missing.size(), " of the ",
                counted(rows_.size(), "kept particle"), ", such as particle ", missing[0] + 1,
                " of ", run_.path().string(), "; give as `original` a table that has them all");
  }

  std::string ambiguous(Identity identity, std::size_t row,
                        const std::vector<std::size_t>& found) const {
    return text("judged by ", name_of(identity), ", both its particles ", found[0] + 1, " and ",
                found[1] + 1, " could be particle ", row + 1, " of ", run_.path().string(),
                "; first take the repeats out of it, by selecting with `unique=true`");
  }

  /// Keeps the problem of the identity that has found the most particles.
  bool failed(std::size_t found, std::string problem) {
    if (found > most_found_) {
      most_found_ = found;
      problem_ = std::move(problem);
    }
    return false;
  }

  const ParticleTable& run_;
  std::span<const std::size_t> rows_;
  const ParticleTable& original_;
  const Reporter& reporter_;
  std::vector<std::size_t> hashes_;
  Matches matches_{};
  std::size_t most_found_ = 0;
  std::string problem_;
};

}  // namespace

Matches match_rows(const ParticleTable& run, std::span<const std::size_t> rows,
                   const ParticleTable& original, const Reporter& reporter) {
  Matches matches = RowMatcher(run, rows, original, reporter).match();
  const std::size_t count = matches.original_rows.size();
  reporter.note(text("they are ", count, " of the ", counted(original.size(), "row"), " of ",
                     original.path().string(), ", by ", name_of(matches.identity),
                     count < rows.size() ? "; a particle that the run repeats counts once" : ""));
  return matches;
}

}  // namespace fdht::detail::class2d
