#include "particles/passes/select/image_keys.hpp"

#include <algorithm>

#include "particles/set/stack_search.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail::class2d {
namespace {

std::uint64_t image_key(std::uint64_t stack, std::uint32_t number) {
  return stack << 32 | std::max(number, 1U);
}

/// Gives a stack the same number in every table.
class ImageNumbering {
 public:
  explicit ImageNumbering(const Reporter& reporter) : reporter_(reporter) {}

  std::vector<std::uint64_t> of_images(const ParticleTable& table, bool may_be_renamed);
  std::vector<std::uint64_t> of_earlier_images(const ParticleTable& table, const char* label);

 private:
  /// The files for which a name may stand, the most likely first. If none of them exists, these are
  /// the places where it would be looked for.
  struct Stack {
    std::vector<Path> paths;
    bool exists = false;
  };

  static Stack stack_named(const Path& name, const Path& table);
  std::uint64_t number_of(const Path& name, Stack stack);

  const Reporter& reporter_;
  std::vector<Stack> stacks_;
  std::map<Path, std::size_t> by_name_, by_path_;
};

ImageNumbering::Stack ImageNumbering::stack_named(const Path& name, const Path& table) {
  Stack found{{}, true}, missing;
  for (const Path& root : folders_to_search(table)) {
    std::error_code ignored;
    if (const Path path = root / name; is_regular_file(path, ignored)) {
      found.paths.push_back(canonical(path, ignored));
    } else {
      missing.paths.push_back(absolute(path, ignored).lexically_normal());
    }
  }
  return found.paths.empty() ? missing : found;
}

std::uint64_t ImageNumbering::number_of(const Path& name, Stack stack) {
  reporter_.poll();
  // Equal names stand for one stack, unless they lead to different files.
  if (const auto known = by_name_.find(name.lexically_normal()); known != by_name_.end()) {
    const Stack& other = stacks_[known->second];
    if (!stack.exists || !other.exists ||
        std::ranges::find_first_of(stack.paths, other.paths) != stack.paths.end())
      return known->second;
  }
  for (const Path& path : stack.paths) {
    if (const auto known = by_path_.find(path); known != by_path_.end()) return known->second;
  }
  by_name_.emplace(name.lexically_normal(), stacks_.size());
  for (const Path& path : stack.paths) by_path_.emplace(path, stacks_.size());
  stacks_.push_back(std::move(stack));
  return stacks_.size() - 1;
}

std::vector<std::uint64_t> ImageNumbering::of_images(const ParticleTable& table,
                                                     bool may_be_renamed) {
  const std::vector<std::string>& names = table.stacks();
  const auto as_read = may_be_renamed ? stacks_as_read(table, reporter_)
                                      : std::vector<std::optional<Path>>(names.size());
  std::vector<std::uint64_t> numbers, keys;
  for (std::size_t i = 0; i < names.size(); ++i) {
    Stack stack = stack_named(names[i], table.path());
    if (std::error_code ignored; !stack.exists && as_read[i])
      stack.paths.push_back(canonical(*as_read[i], ignored));
    numbers.push_back(number_of(names[i], std::move(stack)));
  }
  for (std::size_t row = 0; row < table.size(); ++row)
    keys.push_back(image_key(numbers[table.image(row).stack], table.image(row).number));
  return keys;
}

std::vector<std::uint64_t> ImageNumbering::of_earlier_images(const ParticleTable& table,
                                                             const char* label) {
  if (!table.has_label(label)) return {};
  std::map<std::string, std::uint64_t, std::less<>> numbers;
  std::vector<std::uint64_t> keys;
  for (const std::string& name : table.texts(label)) {
    const auto [stack, number] = split_image_name(name).value_or(ImageName{name, 0});
    auto known = numbers.find(stack);
    if (known == numbers.end()) {
      Stack first = stack_named(stack, table.path());
      // A later folder may hold the copy itself, under the same name.
      if (first.exists) first.paths.resize(1);
      known = numbers.emplace(stack, number_of(stack, std::move(first))).first;
    }
    keys.push_back(image_key(known->second, number));
  }
  return keys;
}

}  // namespace

KeysOfTables image_keys(const ParticleTable& run, const ParticleTable& original,
                        bool may_be_renamed, const Reporter& reporter) {
  ImageNumbering numbering(reporter);
  KeysOfTables keys;
  keys.original.own = numbering.of_images(original, may_be_renamed);
  keys.original.first = numbering.of_earlier_images(original, first_name_label);
  keys.run.first = numbering.of_earlier_images(run, first_name_label);
  keys.run.own = numbering.of_images(run, /*may_be_renamed=*/false);
  keys.original.source = numbering.of_earlier_images(original, source_name_label);
  keys.run.source = numbering.of_earlier_images(run, source_name_label);
  return keys;
}

std::vector<std::optional<Path>> stacks_as_read(const ParticleTable& table,
                                                const Reporter& reporter) {
  Reporter quiet = reporter.silenced();
  try {
    return locate_stacks(table.stacks(), table.path(), FirstFolder::working, {}, {}, quiet);
  } catch (const DataError&) {
    return std::vector<std::optional<Path>>(table.stacks().size());
  }
}

}  // namespace fdht::detail::class2d
