#include "particles/passes/common/references.hpp"

#include <numeric>
#include <set>

#include "maps/likeness.hpp"
#include "particles/set/nonfinite.hpp"
#include "particles/set/reader.hpp"
#include "pixels/hole.hpp"

namespace fdht::detail {
namespace {

/// References at the particles' stored size are shrunk to the box, as the particles are.
template <class Real>
References<Real> in_box_of(const ParticleSet& particles, View<const Real, 3> images) {
  const auto [count, rows, columns] = images.shape();
  const std::size_t size = particles.size();
  const std::size_t stored = particles.stored_size();
  References<Real> references{size, std::vector<Real>(count * size * size),
                              std::vector<int>(count)};
  std::iota(references.classes.begin(), references.classes.end(), 1);
  if (count == 0 || (rows == size && columns == size)) {
    std::ranges::copy(images, references.pixels.begin());
  } else if (rows == stored && columns == stored) {
    downsample(images, {references.pixels, {count, size, size}}, 1);
  } else {
    reject("the references are ", rows, " × ", columns, " pixels, but the images to align are ",
           size, " × ", size, "; rescale the larger, as downsample does");
  }
  return references;
}

/// Returns the end of a message if the references are the sections of a map.
template <class Real>
std::optional<std::string> why_a_map(View<const Real, 3> images) {
  // Empty classes are exactly 0, and would pass for the solvent at a map's ends.
  const auto is_blank = [&](std::size_t i) {
    return std::ranges::all_of(images[i], [](Real value) { return value == 0; });
  };
  std::size_t first = 0, end = images.shape(0);
  while (first < end && is_blank(first)) ++first;
  while (first < end && is_blank(end - 1)) --end;
  // A judgement: a map is at least half as deep as it is wide.
  if (2 * images.shape(0) < images.shape(1) ||
      !SectionLikeness(images.slice(first, end - first)).enclose_something())
    return {};
  return text("a map, whose ", images.shape(0),
              " sections are no views of its molecule; give projections of the map or class "
              "averages, or if these are such images, leave out the blank ones");
}

/// A path is opened with those of the particles' options that say where files are and how to make
/// their images square and grey.
ParticleSet open_references(ParticleJob& job, const ReferenceFiles& files) {
  if (const auto* const open = std::get_if<Particles>(&files)) return ParticleSet(*open);
  const ParticleOptions& given = job.set.source().options();
  return open_averages({std::get<Path>(files)},
                       {.data_dir = given.data_dir,
                        .crop = given.crop,
                        .pad = given.pad,
                        .luminance = given.luminance},
                       job.reporter);
}

void check_sizes(ParticleJob& job, const ParticleSet& references, Mismatch mismatch) {
  const int box = job.set.size();
  const Path& path = references.source().path();
  if (references.size() != box && references.size() != job.set.stored_size()) {
    fail(path, "its images are ", references.size(), " pixels wide, but those to align are ", box,
         "; rescale the larger, as downsample does");
  }
  const std::optional<double> theirs = references.source().pixel_size();
  const std::optional<double> ours = references.size() == box
                                         ? job.set.source().pixel_size()
                                         : job.set.source().stored_pixel_size();
  if (!theirs || !ours || same_pixel_size(*theirs, *ours, box)) return;
  const std::string message =
      text(path.string(), ": the references have pixels of ", rounded(*theirs, 6),
           " Å, but the images to align have ", rounded(*ours, 6), " Å; rescale the references");
  if (mismatch == Mismatch::refuse) throw DataError(message);
  job.reporter.warn(message);
}

}  // namespace

template <class Real>
References<Real> load_references(ParticleJob& job, View<const Real, 3> pixels,
                                 const ReferenceFiles& files, const Region& region,
                                 Mismatch mismatch) {
  if (std::holds_alternative<std::monostate>(files)) {
    std::vector<Real> levelled;
    if (region.inner_radius > 0 && pixels.shape(1) == pixels.shape(2) && pixels.size() > 0) {
      const int side = static_cast<int>(pixels.shape(1));
      levelled.assign(pixels.begin(), pixels.end());
      const View<Real, 3> images(levelled, pixels.shape());
      for (std::size_t i = 0; i < images.shape(0); ++i)
        level_hole(rescaled(region, {side, side}), images[i].data());
      pixels = images;
    }
    if (const auto why = why_a_map(pixels)) reject("the references seem to be ", *why);
    return in_box_of(job.set, pixels);
  }
  if (pixels.shape(0) > 0) reject("references are given as pixels and as `reference`; choose one");
  const ParticleSet set = open_references(job, files);
  job.outputs.protect(set.source().files());
  if (set.count() == 0) reject("there are no references in this selection; select one or more");
  check_sizes(job, set, mismatch);

  const std::size_t size = set.size();
  std::vector<Real> stored(set.count() * size * size);
  const auto read = [&] {
    Reader(set).read(0, set.count(), stored.data(), rescaled(region, set.shape()));
  };
  naming_all_nonfinite(set, job.reporter, read, Skipping::impossible);
  if (const auto why = why_a_map<Real>({stored, {set.count(), size, size}}))
    fail(set.source().path(), "it seems to be ", *why);
  References<Real> references = in_box_of<Real>(job.set, {stored, {set.count(), size, size}});
  std::vector<int> classes;
  for (std::size_t image = 0; image < set.count(); ++image)
    classes.push_back(set.class_number(image).value_or(0));
  const std::set<int> distinct(classes.begin(), classes.end());
  if (distinct.size() == classes.size() && *distinct.begin() > 0) references.classes = classes;
  return references;
}

template References<float> load_references(ParticleJob&, View<const float, 3>,
                                           const ReferenceFiles&, const Region&, Mismatch);
template References<double> load_references(ParticleJob&, View<const double, 3>,
                                            const ReferenceFiles&, const Region&, Mismatch);

}  // namespace fdht::detail
