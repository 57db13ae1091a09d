// Recognises one image in two tables, which may spell its stack's path from different folders.
#pragma once

#include "particles/tables/table.hpp"

namespace fdht::detail::class2d {

/// A key for each row's image, and for the earlier images from which it was copied. All the names
/// of one image have the same key. A list is empty if the table lacks that column.
struct ImageKeys {
  std::vector<std::uint64_t> own, first, source;
};

struct KeysOfTables {
  ImageKeys run, original;
};

/// The stacks need not exist. If `may_be_renamed`, a missing stack of the original is looked for
/// under changed names too, as it is when its images are read.
KeysOfTables image_keys(const ParticleTable& run, const ParticleTable& original,
                        bool may_be_renamed, const Reporter& reporter);

/// Returns where each of the table's stacks would be read from, without any warning.
std::vector<std::optional<Path>> stacks_as_read(const ParticleTable& table,
                                                const Reporter& reporter);

}  // namespace fdht::detail::class2d
