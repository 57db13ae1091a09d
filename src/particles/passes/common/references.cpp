#include "particles/passes/common/references.hpp"

#include <numeric>
#include <set>

#include "particles/set/reader.hpp"

namespace fdht::detail {
namespace {

/// Of those inside the disk.
template <class Real>
int last_whole_ring(const Basis<Real>& basis) {
  return ceil_to_int(*basis.options().radius) - 1;
}

template <class Real>
PixelAnnulus whole_rings(const Basis<Real>& basis) {
  return {basis.size(), -1, last_whole_ring(basis)};
}

template <class Real>
bool is_blank_image(const PixelAnnulus& disk, const Real* image) {
  const Sums sums = disk.sums(image);
  return sums.count > 1 ? sums.is_constant() : sums.squares == 0;
}

std::vector<int> own_classes(const ParticleSet& set) {
  std::vector<int> classes;
  for (std::size_t image = 0; image < set.count(); ++image)
    classes.push_back(set.class_number(image).value_or(0));
  const std::set<int> distinct(classes.begin(), classes.end());
  return distinct.size() == classes.size() && *distinct.begin() > 0 ? classes : std::vector<int>();
}

/// Gives the pictures of each kind of References.
template <class Real>
struct ReferenceReader {
  Pictures<Real> operator()(View<const Real, 3> images) const {
    const std::size_t size = job.set.size();
    Pictures<Real> pictures{size, {}, std::vector<int>(images.shape(0))};
    std::iota(pictures.classes.begin(), pictures.classes.end(), 1);
    if (images.shape(0) == 0) return pictures;
    const std::size_t stored = job.set.stored_size();
    if (stored != size && images.shape(1) == stored && images.shape(2) == stored) {
      pictures.pixels.resize(images.shape(0) * size * size);
      downsample(images, {pictures.pixels, {images.shape(0), size, size}}, 1);
      return pictures;
    }
    if (images.shape(1) != size || images.shape(2) != size) {
      reject("the references are ", images.shape(1), " × ", images.shape(2),
             " pixels, but the images to align are ", size, " × ", size,
             "; rescale the larger, as downsample does");
    }
    pictures.pixels.assign(images.begin(), images.end());
    return pictures;
  }

  Pictures<Real> operator()(const ParticleSet& set) const {
    const int box = job.set.size();
    job.outputs.protect(set.source().files());
    if (set.count() == 0) reject("there are no references in this selection; select one or more");
    if (set.size() != box && set.size() != job.set.stored_size()) {
      fail(set.source().path(), "its images are ", set.size(),
           " pixels wide, but those to align are ", box,
           "; rescale the larger, as downsample does");
    }
    const std::optional<double> theirs = set.source().pixel_size();
    const bool are_as_stored = set.size() != box;
    const std::optional<double> ours =
        are_as_stored ? job.set.source().stored_pixel_size() : job.set.source().pixel_size();
    if (theirs && ours && !same_pixel_size(*theirs, *ours, box)) {
      const std::string message = text(
          set.source().path().string(), ": the references have pixels of ", rounded(*theirs, 6),
          " Å, but the images to align have ", rounded(*ours, 6), " Å; rescale the references");
      if (mismatch == Mismatch::refuse) throw DataError(message);
      job.reporter.warn(message);
    }
    const std::size_t size = set.size();
    std::vector<Real> pixels(set.count() * size * size);
    Reader(set).read(0, set.count(), pixels.data(), radius * set.size() / box);
    Pictures<Real> pictures = (*this)(View<const Real, 3>(pixels, {set.count(), size, size}));
    if (std::vector<int> classes = own_classes(set); !classes.empty())
      pictures.classes = std::move(classes);
    return pictures;
  }

  Pictures<Real> operator()(const Path& path) const {
    const ParticleOptions& given = job.set.source().options();
    return (*this)(open_set({path},
                            {.data_dir = given.data_dir,
                             .crop = given.crop,
                             .pad = given.pad,
                             .luminance = given.luminance},
                            job.reporter));
  }

  Job& job;
  double radius;
  Mismatch mismatch;
};

}  // namespace

template <class Real>
Pictures<Real> load_pictures(Job& job, const References<Real>& references, double radius,
                             Mismatch mismatch) {
  return std::visit(ReferenceReader<Real>{job, radius, mismatch}, references);
}

template <class Real>
Targets<Real> targets_of(Preparation<Real>& preparation, const Pictures<Real>& pictures) {
  const Basis<Real>& basis = preparation.basis;
  const std::size_t size = basis.size();
  const View<const Real, 3> images = pictures.view();
  if (images.shape(0) == 0) return {};
  const PixelAnnulus disk = whole_rings(basis);
  Targets<Real> targets{{}, {}, pictures.classes};
  std::vector<std::string> blank;
  for (std::size_t i = 0; i < images.shape(0); ++i) {
    is_blank_image(disk, images[i].data()) ? blank.push_back(text(i + 1))
                                           : targets.indices.push_back(i);
  }
  if (targets.indices.empty())
    throw DataError("every reference is blank; give one that shows a particle");
  if (!blank.empty()) {
    preparation.job.reporter.warn(
        text("leaving out ", counted(blank.size(), "blank reference"), ": image ", listed(blank)));
  }
  targets.coefficients.resize(targets.indices.size() * basis.count());
  const View<Real, 2> rows(targets.coefficients, {targets.indices.size(), basis.count()});
  // References lose a level that outweighs their picture. Without a CTF they are like the
  // images, and lose any that those do.
  const bool repairs = preparation.repairs() != nullptr;
  const bool all_have_levels =
      repairs && !preparation.uses_ctfs() && preparation.job.survey().has_levels;
  const PixelAnnulus rim(basis.size(), 3 * last_whole_ring(basis) / 4, last_whole_ring(basis));
  for (std::size_t row = 0; row < rows.shape(0); ++row) {
    const std::span<const Real> given = images[targets.indices[row]];
    const Sums background = rim.sums(given.data());
    std::vector<Real> pixels(given.begin(), given.end());
    if (repairs && background.count > 0 &&
        (all_have_levels || std::abs(background.mean()) > disk.sums(given.data()).deviation())) {
      for (Real& value : pixels) value -= static_cast<Real>(background.mean());
    }
    preparation.expand(View<const Real, 3>(pixels, {1, size, size}), rows.slice(row, 1));
  }
  return targets;
}

template <class Real>
Targets<Real> first_as_target(const Preparation<Real>& preparation, const Prepared<Real>& batch) {
  if (is_blank_image(whole_rings(preparation.basis), batch.pixels.data())) {
    throw DataError(text(preparation.job.set.describe(0),
                         " is blank, and so cannot be the reference; give one with `reference`"));
  }
  return {{batch.coefficients[0].begin(), batch.coefficients[0].end()}, {0}, {1}};
}

template Pictures<float> load_pictures(Job&, const References<float>&, double, Mismatch);
template Targets<float> targets_of(Preparation<float>&, const Pictures<float>&);
template Pictures<double> load_pictures(Job&, const References<double>&, double, Mismatch);
template Targets<double> targets_of(Preparation<double>&, const Pictures<double>&);
template Targets<float> first_as_target(const Preparation<float>&, const Prepared<float>&);
template Targets<double> first_as_target(const Preparation<double>&, const Prepared<double>&);

}  // namespace fdht::detail
