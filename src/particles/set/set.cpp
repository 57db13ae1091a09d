#include "particles/set/set.hpp"

#include <algorithm>

#include "io/checksum.hpp"
#include "io/records.hpp"
#include "particles/set/nonfinite.hpp"

namespace fdht::detail {

std::string as_list(const std::vector<NumberRange>& ranges) {
  std::string list;
  for (const auto [first, last] : ranges)
    list += text(list.empty() ? "" : ",", first, first < last ? text("-", last) : "");
  return list;
}

ParticleSet ParticleSet::select(std::span<const std::size_t> images) const {
  auto positions = std::make_shared<std::vector<std::size_t>>();
  positions->reserve(images.size());
  for (const std::size_t image : images) {
    if (image >= count_)
      reject("select: there is no image ", image, " among ", count_, "; count them from 0");
    positions->push_back(position(image));
  }
  ParticleSet selected(source_);
  selected.positions_ = std::move(positions);
  selected.opening_ = opening_;
  selected.count_ = images.size();
  return selected;
}

ParticleSet ParticleSet::slice(std::size_t first, std::size_t count) const {
  if (first > count_ || count > count_ - first) {
    reject("slice: ", count, " images from ", first, " on are not all among the ", count_,
           "; count them from 0");
  }
  ParticleSet sliced = *this;
  sliced.first_ += first;
  sliced.count_ = count;
  return sliced;
}

std::uint32_t ParticleSet::checksum(std::uint32_t start) const {
  for (std::size_t image = 0; image < count_; ++image) {
    const std::uint64_t number = position(image);
    start = io::checksum(io::as_bytes(&number, 1), start);
  }
  return start;
}

Offset ParticleSet::origin(std::size_t image) const {
  return has_row(image) ? source_->origin(particle(image)) : Offset{};
}

double ParticleSet::psi(std::size_t image) const {
  if (!has_row(image)) return 0;
  const auto [table, row] = particle(image);
  return table.psi(row).value_or(0);
}

std::optional<int> ParticleSet::class_number(std::size_t image) const {
  if (!has_row(image)) return 1;
  const auto [table, row] = particle(image);
  return table.class_number(row);
}

CtfState ParticleSet::ctf_state(std::size_t image) const {
  const auto [table, row] = particle(image);
  return table.ctf_state(row);
}

std::vector<const ParticleTable*> ParticleSet::tables() const {
  std::vector<const ParticleTable*> found;
  for (std::size_t image = 0; image < count_ && found.size() < source_->tables().size(); ++image) {
    const ParticleTable* const table = has_row(image) ? &particle(image).table : nullptr;
    if (table != nullptr && std::find(found.rbegin(), found.rend(), table) == found.rend())
      found.push_back(table);
  }
  return found;
}

ParticleSet open_set(const std::vector<Path>& paths, const ParticleOptions& options,
                     Reporter& reporter, Strictness strictness, Shapes shapes) {
  ParticleSet set = open_averages(paths, options, reporter, strictness, shapes);
  for (const ParticleTable& table : set.source().tables()) {
    // Only cryoSPARC's class averages have a resolution.
    if (table.files().dialect != TableFiles::cryosparc || table.has_defocus() ||
        io::Records(table.path()).has("blob/res_A"))
      continue;
    reporter.warn(text(table.path().string(), ": it has no ctf/df1_A, so no CTF is used; if these ",
                       "are particles, give the job's passthrough file too"));
  }
  return set;
}

ParticleSet open_averages(const std::vector<Path>& paths, const ParticleOptions& options,
                          Reporter& reporter, Strictness strictness, Shapes shapes) {
  check_ranges("`images`", options.images);
  const Path& folder = options.working_folder;
  ParticleSet all(
      std::make_shared<const Source>(paths, options, reporter, strictness,
                                     folder.empty() ? WorkingFolder() : WorkingFolder(folder)));
  std::vector<std::size_t> images;
  for (const auto [first, last] : options.images) {
    if (last > all.count()) {
      fail(paths[0], "there are ", all.count(), " images, so `images=", as_list(options.images),
           "` is out of range");
    }
    for (std::size_t number = first; options.images.size() > 1 && number <= last; ++number)
      images.push_back(number - 1);
  }
  if (strictness == Strictness::strict && shapes == Shapes::square_without_centre)
    all.source().require_square(", or give `centre` to take them whole");
  // This throws if the images are not square.
  if (strictness == Strictness::strict && shapes != Shapes::any) all.size();
  const auto finite = [&](const ParticleSet& set) {
    return options.skip_nonfinite && all.source().is_readable() ? without_nonfinite(set, reporter)
                                                                : set;
  };
  if (options.images.size() != 1) return finite(images.empty() ? all : all.select(images));
  const auto [first, last] = options.images[0];
  return finite(all.slice(first - 1, last - first + 1));
}

void check_ranges(std::string_view option, const std::vector<NumberRange>& ranges) {
  for (const auto [first, last] : ranges) {
    if (first == 0) reject(option, " includes 0; count from 1");
    if (last < first) reject(option, " runs from ", first, " back to ", last, "; swap the two");
  }
}

}  // namespace fdht::detail
