// Recognises one image in two tables, which may spell its stack's path from different folders.
#pragma once

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// Gives all the names of one image the same key. The stacks need not exist.
class ImageKeys {
 public:
  explicit ImageKeys(const Reporter& reporter) : reporter_(reporter) {}

  /// Each row's key for its rlnImageName. If `may_be_renamed`, a stack that is missing is looked
  /// for under changed names too, as it is when its images are read.
  std::vector<std::uint64_t> of_images(const ParticleTable& table, bool may_be_renamed);
  /// Each row's key for the image from which its own was first copied.
  std::vector<std::uint64_t> of_first_images(const ParticleTable& table);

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

}  // namespace fdht::detail::class2d
