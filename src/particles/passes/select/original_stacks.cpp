#include "particles/passes/select/original_stacks.hpp"

#include <algorithm>

#include "particles/passes/select/image_keys.hpp"
#include "particles/set/stack_search.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail::class2d {
namespace {

/// The file need not exist.
bool are_one_file(const Path& a, const Path& b) {
  std::error_code ignored;
  return weakly_canonical(absolute(a, ignored), ignored) ==
         weakly_canonical(absolute(b, ignored), ignored);
}

/// The different files that have this name in the folders, in their order.
std::vector<Path> files_named(const Path& name, const std::vector<Path>& folders) {
  std::vector<Path> files;
  for (const Path& folder : folders) {
    const Path path = folder / name;
    if (std::error_code ignored;
        is_regular_file(path, ignored) &&
        std::ranges::none_of(files, [&](const Path& known) { return are_one_file(known, path); }))
      files.push_back(path);
  }
  return files;
}

class OriginalStacks {
 public:
  OriginalStacks(const ParticleTable& run, const ParticleTable& original, const Reporter& reporter)
      : run_(run),
        original_(original),
        run_folders_(folders_to_search(run.path())),
        original_folders_(folders_to_search(original.path())),
        as_read_(stacks_as_read(original, reporter)) {
    if (const char* const label = label_for_copies(original);
        label != nullptr && run.has_label(label))
      copied_names_ = run.texts(label);
  }

  /// Returns the path of a stack of the original, which has the particle in this row of the run.
  Path find(std::size_t stack, std::size_t run_row) {
    Path name = original_.stacks()[stack];
    const std::vector<Path> files = files_named(name, original_folders_);
    if (files.empty()) {
      if (!as_read_[stack] || is_the_copy(*as_read_[stack], run_row)) return name;
      doubts_.push_back(text("it names ", name.string(), ", which was not found; using ",
                             as_read_[stack]->string()));
      return *as_read_[stack];
    }
    // A stack that has been deleted counts only if its name now leads to the copy.
    std::error_code ignored;
    if (const std::optional<Path> copied = copied_stack(run_row);
        copied && (exists(*copied, ignored) || is_the_copy(files[0], run_row))) {
      for (const Path& folder : original_folders_) {
        if (are_one_file(folder / name, *copied)) return folder / name;
      }
    }
    if (files.size() > 1) {
      doubts_.push_back(text("using ", files[0].string(), ", though there is also ",
                             files[1].string(),
                             "; for that one, run select in the table's folder"));
    }
    return files[0];
  }

  void warn_of_doubts(Reporter& reporter) const {
    if (doubts_.empty()) return;
    reporter.warn(
        text(original_.path().string(), ": ", doubts_[0],
             doubts_.size() > 1 ? text(" (and likewise for ", doubts_.size() - 1, " more)") : ""));
  }

 private:
  /// The stack from which this row's image was copied, if the run names it beyond doubt.
  std::optional<Path> copied_stack(std::size_t run_row) const {
    if (copied_names_.empty()) return {};
    const std::optional<ImageName> image = split_image_name(copied_names_[run_row]);
    if (!image) return {};
    const std::vector<Path> files = files_named(image->stack, run_folders_);
    if (files.size() > 1) return {};
    return files.empty() ? Path(image->stack) : files[0];
  }

  /// Whether this file holds the run's own image, which is a copy of the original's.
  bool is_the_copy(const Path& file, std::size_t run_row) const {
    return !copied_names_.empty() &&
           std::ranges::any_of(files_named(run_.stacks()[run_.image(run_row).stack], run_folders_),
                               [&](const Path& own) { return are_one_file(own, file); });
  }

  const ParticleTable& run_;
  const ParticleTable& original_;
  std::vector<Path> run_folders_, original_folders_;
  std::vector<std::optional<Path>> as_read_;
  std::vector<std::string> copied_names_, doubts_;
};

}  // namespace

std::vector<Path> original_stacks(const ParticleTable& run, const ParticleTable& original,
                                  const Matches& matches, Reporter& reporter) {
  OriginalStacks search(run, original, reporter);
  std::vector<Path> paths(original.stacks().begin(), original.stacks().end());
  std::vector<bool> is_done(paths.size());
  for (std::size_t i = 0; i < matches.original_rows.size(); ++i) {
    const std::size_t stack = original.image(matches.original_rows[i]).stack;
    if (is_done[stack]) continue;
    reporter.poll();
    paths[stack] = search.find(stack, matches.run_rows[i]);
    is_done[stack] = true;
  }
  search.warn_of_doubts(reporter);
  return paths;
}

}  // namespace fdht::detail::class2d
