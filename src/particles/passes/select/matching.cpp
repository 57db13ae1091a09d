#include "particles/passes/select/matching.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "particles/passes/select/image_keys.hpp"
#include "particles/passes/select/places.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail::class2d {
namespace {

const char* name_of(Identity identity) {
  switch (identity) {
    case Identity::uid:
      return "uid";
    case Identity::first_image:
      return "the name of the image that was copied";
    case Identity::image:
      return "image name";
    case Identity::place:
      return "micrograph and coordinates";
    case Identity::centre:
      return "micrograph and recentred coordinates";
  }
  return "";
}

/// The lists of keys, of the run and of the original, that agree where an image is a copy. The
/// first names come first, since a later copy may have its original's name in another folder.
auto keys_of_copies(const KeysOfTables& keys) {
  const ImageKeys &run = keys.run, &original = keys.original;
  return std::array{std::tie(run.first, original.first), std::tie(run.first, original.own),
                    std::tie(run.own, original.first),   std::tie(run.source, original.source),
                    std::tie(run.source, original.own),  std::tie(run.own, original.source)};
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
      : run_(run),
        rows_(rows),
        original_(original),
        reporter_(reporter),
        run_places_(pick_places(run)),
        original_places_(pick_places(original)) {}

  Matches match() {
    if (by_uid() || by_names() || by_places()) {
      add_kinships();
      return std::move(matches_);
    }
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
    keys_ = image_keys(run_, original_, /*may_be_renamed=*/true, reporter_);
    for (const auto& [runs, originals] : keys_of_copies(keys_)) {
      if (by_keys(Identity::first_image, runs, originals)) return true;
    }
    return by_keys(Identity::image, keys_.run.own, keys_.original.own);
  }

  bool by_places() {
    if (by_place(Identity::place, run_places_, original_places_)) return true;
    // A table may give only the pixel size of the movies, which are often binned by 2.
    return std::ranges::any_of(std::array{1.0, 2.0}, [&](double binning) {
      return by_place(Identity::centre, recentred(run_places_, run_, binning),
                      recentred(original_places_, original_, binning));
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

  bool is_by_names() const {
    return matches_.identity == Identity::image || matches_.identity == Identity::first_image;
  }

  /// A stack may have been overwritten, or have the name of another, so names need confirming.
  std::string difference_despite_names() const {
    if (!is_by_names()) return "";
    const bool have_places = !run_places_.empty() && !original_places_.empty();
    // A judgement: refining the CTFs changes hardly any defocus by a tenth.
    constexpr double most_change = 0.1, most_changed_share = 0.1;
    const bool have_defoci = run_.has_defocus() && original_.has_defocus();
    double changed = 0;
    const char* differing = nullptr;
    for (std::size_t i = 0; i < matches_.run_rows.size(); ++i) {
      const std::size_t ours = matches_.run_rows[i], theirs = matches_.original_rows[i];
      if (have_defoci && std::abs(run_.defocus(ours) - original_.defocus(theirs)) >
                             most_change * std::abs(run_.defocus(ours)))
        ++changed;
      const std::optional<double> box = run_.box_size(ours), other = original_.box_size(theirs);
      if (matches_.identity == Identity::image && box && other && box != other) differing = "sizes";
      if (have_places && are_far_apart(run_places_[ours], original_places_[theirs]))
        differing = "micrographs or coordinates";
    }
    if (differing == nullptr && changed > most_changed_share * matches_.run_rows.size())
      differing = "defoci";
    if (differing == nullptr) return "";
    return text("its images have the names that ", run_.path().string(), " gives, but other ",
                differing, ", so they seem to be other particles; ",
                "give as `original` the table from which the run's were made");
  }

  void add_kinships() {
    // A guessed name would not show that two extractions are one.
    if (!is_by_names()) keys_ = image_keys(run_, original_, /*may_be_renamed=*/false, reporter_);
    for (std::size_t i = 0; i < matches_.run_rows.size(); ++i)
      matches_.kinships.push_back(kinship(matches_.run_rows[i], matches_.original_rows[i]));
  }

  Kinship kinship(std::size_t ours, std::size_t theirs) const {
    const auto agree = [&](const Keys& runs, const Keys& originals) {
      return !runs.empty() && !originals.empty() && runs[ours] == originals[theirs];
    };
    const auto are_alike = [&](const Keys& runs, const Keys& originals) {
      return (runs.empty() && originals.empty()) || agree(runs, originals);
    };
    // A copy may have its original's name in another folder, but not its earlier names too.
    const ImageKeys &run = keys_.run, &original = keys_.original;
    const std::optional<double> box = run_.box_size(ours), other = original_.box_size(theirs);
    const bool have_one_name = agree(run.own, original.own) && (!box || !other || box == other);
    if (have_one_name && are_alike(run.first, original.first) &&
        are_alike(run.source, original.source))
      return Kinship::same;
    const bool is_copy = std::ranges::any_of(
        keys_of_copies(keys_), [&](const auto& lists) { return std::apply(agree, lists); });
    return have_one_name || is_copy ? Kinship::copy : Kinship::none;
  }

  std::string incomplete(Identity identity, const std::vector<std::size_t>& missing) const {
    return text("judged by ", name_of(identity), ", it lacks ", missing.size(), " of the ",
                counted(rows_.size(), "kept particle"), ", such as particle ", missing[0] + 1,
                " of ", run_.path().string(), "; give as `original` a table that has them all");
  }

  std::string ambiguous(Identity identity, std::size_t row,
                        const std::vector<std::size_t>& found) const {
    return text(
        "judged by ", name_of(identity), ", both its particles ", found[0] + 1, " and ",
        found[1] + 1, " could be particle ", row + 1, " of ", run_.path().string(),
        "; if they are repeats, first take them out by selecting with `unique=true`; ",
        "if they come from symmetry expansion, which that would undo, do without `original`");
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
  std::vector<PickPlace> run_places_, original_places_;
  KeysOfTables keys_;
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
