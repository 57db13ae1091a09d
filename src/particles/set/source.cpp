#include "particles/set/source.hpp"

#include <algorithm>

#include "io/checksum.hpp"
#include "particles/set/reader.hpp"
#include "support/limits.hpp"

namespace fdht::detail {

Source::~Source() { delete left_open_.load(); }

void Source::require_square(std::string_view other_way) const {
  if (stacks_.empty()) fail(path_, "none of its stacks was found");
  const io::StackInfo& stored = stacks_[0].info;
  const auto [shorter, longer] = std::minmax(stored.rows, stored.columns);
  if (shorter != longer && !options_.crop && !options_.pad) {
    fail(stacks_[0].path, "its images are ", stored.rows, " × ", stored.columns,
         ", not square; pass `crop=true` for ", shorter, " × ", shorter, " or `pad=true` for ",
         longer, " × ", longer, other_way);
  }
}

int Source::stored_size() const {
  require_square();
  return stored_shape()[0];
}

std::array<int, 2> Source::unpadded_shape() const {
  const std::array<int, 2> shape = stored_shape();
  return {std::min(shape[0], static_cast<int>(stacks_[0].info.rows)),
          std::min(shape[1], static_cast<int>(stacks_[0].info.columns))};
}

std::array<int, 2> Source::stored_shape() const {
  if (stacks_.empty()) fail(path_, "none of its stacks was found");
  std::array sides = {stacks_[0].info.rows, stacks_[0].info.columns};
  if (options_.crop) sides.fill(std::ranges::min(sides));
  if (options_.pad) sides.fill(std::ranges::max(sides));
  for (const std::size_t side : sides) {
    if (side >= smallest_size && side <= largest_size) continue;
    fail(stacks_[0].path, "its images are ", side, " pixels ", side == sides[1] ? "wide" : "high",
         ", but must be ", smallest_size, " to ", largest_size, "; crop, bin or pad them");
  }
  return {static_cast<int>(sides[0]), static_cast<int>(sides[1])};
}

double Source::pixel_size(std::string_view needed_for) const {
  if (rescaling_.doubt == Rescaling::unsettled)
    throw DataError(
        text(needed_for, " needs a pixel size that is not in doubt: ", rescaling_.message));
  if (!pixel_size_)
    fail(path_, "it gives no pixel size, which ", needed_for, " needs; pass `pixel_size`");
  return *pixel_size();
}

bool Source::overrides_pixel_size() const {
  return options_.pixel_size || std::ranges::any_of(tables_, [](const ParticleTable& table) {
           return table.binning() != 1;
         });
}

std::vector<Path> Source::files() const {
  std::vector<Path> paths;
  for (const StackFile& stack : stacks_) paths.push_back(folder_.locate(stack.path));
  for (const Path& list : lists_) paths.push_back(folder_.locate(list));
  for (const ParticleTable& table : tables_) {
    paths.push_back(folder_.locate(table.path()));
    for (const Path& other : table.files().passthroughs) paths.push_back(folder_.locate(other));
  }
  return paths;
}

std::deque<Source::Run>::const_iterator Source::run_of(std::size_t position) const {
  return std::ranges::upper_bound(runs_, position, {}, &Run::start) - 1;
}

Particle Source::particle(std::size_t position) const {
  const Run& run = *run_of(position);
  if (run.table < 0) {
    fail(stacks_[run.stack].path,
         "its images have no rows of their own in a STAR file, but these are needed here; give a "
         "STAR file that lists each image");
  }
  return {tables_[run.table], run.row + (position - run.start)};
}

Offset Source::origin(const Particle& particle) const {
  const Offset stored = particle.table.origin(particle.row, pixel_size_);
  return {stored.rows / box_scale_, stored.columns / box_scale_};
}

Source::Place Source::place(std::size_t position) const {
  const auto run = run_of(position);
  const std::size_t end = run + 1 == runs_.end() ? count_ : run[1].start;
  return {run->stack, run->first + (position - run->start), end - position};
}

std::string Source::describe(std::size_t position) const {
  const Place found = place(position);
  return text("image ", position + 1, " (", found.first + 1, "@",
              stacks_[found.stack].path.string(), ")");
}

std::uint32_t Source::fingerprint() const {
  std::uint32_t all = 0;
  const auto add = [&](std::uint32_t word) { all = io::checksum(io::as_bytes(&word, 1), all); };
  for (const ParticleTable& table : tables_) add(table.digest());
  for (const StackFile& stack : stacks_) {
    add(static_cast<std::uint32_t>(stack.info.count));
    add(stack.signature.header);
    add(stack.signature.pixels);
  }
  return all;
}

}  // namespace fdht::detail
