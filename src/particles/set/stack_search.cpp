#include "particles/set/stack_search.hpp"

#include <algorithm>
#include <map>

namespace fdht::detail {
namespace {

namespace fs = std::filesystem;

bool is_file(const Path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

class StackSearch {
 public:
  StackSearch(const Path& file, FirstFolder first, const Path& data_directory,
              const WorkingFolder& working) {
    if (!data_directory.empty()) roots_.push_back(working.locate(data_directory));
    given_roots_ = roots_.size();
    roots_.insert(roots_.end(), {working.locate(""), file.parent_path()});
    if (first == FirstFolder::files_own) {
      std::swap(roots_.end()[-1], roots_.end()[-2]);
      ++given_roots_;
    }
    std::error_code ignored;
    for (Path folder = fs::absolute(file, ignored).lexically_normal().parent_path();
         folder.has_relative_path();) {
      folder = folder.parent_path();
      roots_.push_back(folder);
    }
  }

  const std::vector<Path>& roots() const { return roots_; }

  struct Found {
    Path path;
    bool is_guess;                   ///< Whether it was found only under a changed name.
    std::optional<Path> rival = {};  ///< A different file of the same name, under a later root.
  };

  std::optional<Found> find(const Path& name) const {
    if (const auto root = first_root(name, 0))
      return Found{roots_[*root] / name, false, rival(name, *root)};
    for (const Path& spelling : guesses(name)) {
      if (const auto root = first_root(spelling, 0)) return Found{roots_[*root] / spelling, true};
    }
    return {};
  }

 private:
  /// The name with fewer and fewer of its leading folders, and then all those again with .mrc and
  /// .mrcs exchanged.
  static std::vector<Path> guesses(const Path& name) {
    constexpr std::size_t most_folders = 30;
    std::vector<Path> all;
    for (auto part = name.end(); part != name.begin() && all.size() < most_folders;) {
      --part;
      all.insert(all.begin(), all.empty() ? *part : *part / all.front());
    }
    if (name.extension() != ".mrc" && name.extension() != ".mrcs") return all;
    for (std::size_t i = 0, count = all.size(); i < count; ++i)
      all.push_back(Path(all[i]).replace_extension(name.extension() == ".mrc" ? ".mrcs" : ".mrc"));
    return all;
  }

  std::optional<std::size_t> first_root(const Path& name, std::size_t from) const {
    for (std::size_t root = from; root < roots_.size(); ++root) {
      if (is_file(roots_[root] / name)) return root;
    }
    return {};
  }

  /// Looks for a second match if the first was in the working folder. That is the only root
  /// unrelated to the table, so it may hold another project's stack of the same name.
  std::optional<Path> rival(const Path& name, std::size_t used) const {
    if (used != given_roots_) return {};
    const std::optional<std::size_t> other = first_root(name, used + 1);
    std::error_code ignored;
    if (!other || fs::equivalent(roots_[used] / name, roots_[*other] / name, ignored)) return {};
    return roots_[*other] / name;
  }

  std::vector<Path> roots_;  // The folders to search, in order.
  std::size_t given_roots_;  // The number of roots before the working folder.
};

void refuse_merged_names(const std::vector<std::string>& names, const Path& file,
                         const std::vector<std::optional<StackSearch::Found>>& found) {
  std::map<Path, std::size_t> owners;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!found[i]) continue;
    std::error_code ignored;
    const std::size_t first =
        owners.emplace(fs::canonical(found[i]->path, ignored), i).first->second;
    if ((found[i]->is_guess || found[first]->is_guess) &&
        Path(names[i]).lexically_normal() != Path(names[first]).lexically_normal()) {
      fail(file, "it names both ", names[first], " and ", names[i], ", but only ",
           found[i]->path.string(),
           " was found for them; restore their folders, and give the project's folder as "
           "`data_dir`");
    }
  }
}

}  // namespace

std::vector<Path> folders_to_search(const Path& file) {
  return StackSearch(file, FirstFolder::working, {}, {}).roots();
}

std::vector<std::optional<Path>> locate_stacks(const std::vector<std::string>& names,
                                               const Path& file, FirstFolder first,
                                               const Path& data_directory,
                                               const WorkingFolder& working, Reporter& reporter) {
  const StackSearch search(file, first, data_directory, working);
  std::vector<std::optional<StackSearch::Found>> found;
  std::vector<std::optional<Path>> paths;
  std::vector<std::size_t> guessed, shadowed;
  for (const std::string& name : names) {
    reporter.poll();
    const auto& stack = found.emplace_back(search.find(name));
    if (stack && stack->is_guess) guessed.push_back(paths.size());
    if (stack && stack->rival) shadowed.push_back(paths.size());
    paths.push_back(stack ? std::optional(stack->path) : std::nullopt);
  }

  const auto others = [](const std::vector<std::size_t>& all) {
    return all.size() > 1 ? text(" (and likewise for ", all.size() - 1, " more)") : "";
  };
  if (!guessed.empty()) {
    refuse_merged_names(names, file, found);
    reporter.warn(text(file.string(), ": it names ", names[guessed[0]],
                       ", which was not found; using ", paths[guessed[0]]->string(),
                       others(guessed)));
  }
  if (!shadowed.empty()) {
    const StackSearch::Found& stack = *found[shadowed[0]];
    reporter.warn(text(file.string(), ": using ", stack.path.string(),
                       " in the working folder, though there is also ", stack.rival->string(),
                       others(shadowed), "; choose with `data_dir`"));
  }
  return paths;
}

}  // namespace fdht::detail
